//! Every primitive under every mix of workers, with all the peers that support it.

use std::time::Duration;

use super::Benchmark;
use super::barrier::BarrierLoad;
use super::channel::ChannelLoad;
use super::channel_subjects as channels;
use super::lock::{Lock, LockLoad, Mix};
use super::lock_subjects::{Bypass, ParkingLotFairRwLock, PhaseFair, Run};
use super::recorder::Probe;
use super::workers::Workers;

const WORKER_MIXES: [Workers; 8] = [
    Workers::threads(2),
    Workers::threads(8),
    Workers::threads(32),
    Workers::tasks(2),
    Workers::tasks(64),
    Workers::tasks(10_000),
    Workers::mixed(4, 4),
    Workers::threads(8).with_busy_threads(2),
];

/// One load, bound to each subject in turn. fairline comes first.
pub struct Scenario {
    pub primitive: &'static str,
    pub name: String,
    /// What each worker does.
    pub work: String,
    pub workers: Workers,
    pub benchmarks: Vec<Benchmark>,
}

impl Scenario {
    fn new(
        primitive: &'static str,
        name: String,
        work: String,
        workers: Workers,
        benchmarks: impl Into<Vec<Benchmark>>,
    ) -> Self {
        let mut benchmarks = benchmarks.into();
        benchmarks.retain(|benchmark| benchmark.label.serves_tasks || workers.tasks == 0);
        Self { primitive, name, work, workers, benchmarks }
    }

    fn of_lock(
        primitive: &'static str,
        load: LockLoad,
        benchmarks: impl Into<Vec<Benchmark>>,
    ) -> Self {
        let LockLoad { workers, held, outside, mix } = load;
        let name = match mix {
            Mix::Writes if held == LockLoad::new(workers).held => workers.to_string(),
            Mix::Writes => format!("{workers}, {held:?} held"),
            Mix::Reads => format!("{workers}, all reading"),
            Mix::OneWriteInTen => format!("{workers}, one write in ten"),
            Mix::ReaderFlood => format!("{workers}, one writer in a flood of readers"),
            Mix::OneWriter => format!("{workers}, one writer"),
            Mix::WriterFlood => format!("{workers}, one reader in a flood of writers"),
        };
        let flood = matches!(mix, Mix::ReaderFlood | Mix::WriterFlood);
        let exception = if flood { " The flood never pauses." } else { "" };
        let work = format!("Hold for {held:?}, then work for {outside:?} outside.{exception}");
        Self::new(primitive, name, work, workers, benchmarks)
    }
}

pub fn all<P: Probe>() -> Vec<Scenario> {
    let floods = [Workers::threads(8), Workers::tasks(64)].into_iter().flat_map(|workers| {
        [Mix::ReaderFlood, Mix::WriterFlood].map(|mix| LockLoad::new(workers).with(mix))
    });
    let loads = WORKER_MIXES.map(LockLoad::new);

    let mut scenarios = Vec::new();
    scenarios.extend(loads.map(mutex::<P>));
    scenarios.push(mutex::<P>(loads[1].holding_for(Duration::from_nanos(20))));
    scenarios.extend(loads.map(semaphore::<P>));
    scenarios.extend(loads.map(|load| rwlock::<P>(load.with(Mix::OneWriteInTen))));
    scenarios.extend(floods.map(rwlock::<P>));
    scenarios.extend(WORKER_MIXES.map(BarrierLoad).map(barrier::<P>));
    scenarios.extend(WORKER_MIXES.map(split_in_half).map(channel::<P>));
    scenarios.push(channel::<P>(ChannelLoad::new(Workers::threads(8), Workers::threads(1))));
    scenarios.push(channel::<P>(ChannelLoad::new(Workers::tasks(8), Workers::tasks(1))));
    // A pool of workers.
    scenarios.extend([Workers::threads, Workers::tasks].map(|workers| {
        channel::<P>(ChannelLoad::new(workers(1), workers(8)).with_work(Duration::from_nanos(100)))
    }));
    scenarios
}

/// The bypass limit that suits these workers. Switching tasks is cheaper than waking a thread.
const fn usual_limit(has_threads: bool) -> u16 {
    if has_threads { 256 } else { 64 }
}

fn with_usual_limit<L, P: Probe>(load: LockLoad) -> Benchmark
where
    Bypass<L, { usual_limit(true) }>: Lock,
    Bypass<L, { usual_limit(false) }>: Lock,
{
    match load.workers.threads {
        0 => load.on::<Bypass<L, { usual_limit(false) }>, P>(),
        _ => load.on::<Bypass<L, { usual_limit(true) }>, P>(),
    }
}

fn mutex<P: Probe>(load: LockLoad) -> Scenario {
    type Mutex = fairline::Mutex<()>;

    let mut benchmarks = vec![load.on::<Mutex, P>(), load.on::<Run, P>()];
    // These loads show every limit, for a user to pick one.
    if [Workers::threads(8), Workers::tasks(64)].contains(&load.workers) {
        benchmarks.extend([
            load.on::<Bypass<Mutex, 4>, P>(),
            load.on::<Bypass<Mutex, 16>, P>(),
            load.on::<Bypass<Mutex, 64>, P>(),
            load.on::<Bypass<Mutex, 256>, P>(),
            load.on::<Bypass<Mutex, 1024>, P>(),
            load.on::<Bypass<Mutex, 4096>, P>(),
        ]);
    } else {
        benchmarks.push(with_usual_limit::<Mutex, P>(load));
    }
    benchmarks.extend([
        load.on::<tokio::sync::Mutex<()>, P>(),
        load.on::<asyncband::mutex::Mutex<()>, P>(),
        load.on::<saa::Lock, P>(),
        load.on::<xutex::Mutex<()>, P>(),
        load.on::<parking_lot::FairMutex<()>, P>(),
        load.on::<parking_lot::Mutex<()>, P>(),
        load.on::<async_lock::Mutex<()>, P>(),
        load.on::<std::sync::Mutex<()>, P>(),
    ]);
    Scenario::of_lock("Mutex", load, benchmarks)
}

fn semaphore<P: Probe>(load: LockLoad) -> Scenario {
    let benchmarks = [
        load.on::<fairline::Semaphore, P>(),
        with_usual_limit::<fairline::Semaphore, P>(load),
        load.on::<tokio::sync::Semaphore, P>(),
        load.on::<saa::Semaphore, P>(),
        load.on::<asyncband::semaphore::Semaphore, P>(),
        load.on::<async_lock::Semaphore, P>(),
    ];
    Scenario::of_lock("Semaphore", load, benchmarks)
}

fn rwlock<P: Probe>(load: LockLoad) -> Scenario {
    let benchmarks = [
        load.on::<fairline::RwLock<()>, P>(),
        load.on::<PhaseFair, P>(),
        with_usual_limit::<fairline::RwLock<()>, P>(load),
        load.on::<tokio::sync::RwLock<()>, P>(),
        load.on::<saa::Lock, P>(),
        load.on::<asyncband::rwlock::RwLock<()>, P>(),
        load.on::<ParkingLotFairRwLock, P>(),
        load.on::<parking_lot::RwLock<()>, P>(),
        load.on::<async_lock::RwLock<()>, P>(),
        load.on::<std::sync::RwLock<()>, P>(),
    ];
    Scenario::of_lock("Read-write lock", load, benchmarks)
}

fn barrier<P: Probe>(load: BarrierLoad) -> Scenario {
    let BarrierLoad(workers) = load;
    let benchmarks = [
        load.on::<fairline::Barrier, P>(),
        load.on::<tokio::sync::Barrier, P>(),
        load.on::<asyncband::barrier::Barrier, P>(),
        load.on::<async_lock::Barrier, P>(),
        load.on::<std::sync::Barrier, P>(),
    ];
    let work = "Meet again at once. An operation is one party's wait.";
    Scenario::new("Barrier", workers.to_string(), work.into(), workers, benchmarks)
}

/// Half of the workers send, and half receive.
fn split_in_half(workers: Workers) -> ChannelLoad {
    let half = Workers::mixed(workers.threads / 2, workers.tasks / 2);
    ChannelLoad::new(half, half.with_busy_threads(workers.busy_threads))
}

fn channel<P: Probe>(load: ChannelLoad) -> Scenario {
    let mut benchmarks = vec![
        load.on::<channels::Fairline, P>(),
        load.on::<channels::AsyncChannel, P>(),
        load.on::<channels::Kanal, P>(),
        load.on::<channels::Crossfire, P>(),
        load.on::<channels::Crossbeam, P>(),
    ];
    // Dropping a woken receive future takes blocked threads off flume 0.12's list, and they never wake.
    if load.receivers.threads == 0 || load.receivers.tasks == 0 {
        benchmarks.insert(2, load.on::<channels::Flume, P>());
    }
    if load.receivers.size() == 1 {
        benchmarks.insert(1, load.on::<channels::Tokio, P>());
    }
    let pause = if load.work.is_zero() { "without a pause" } else { "and work on it" };
    let work = format!("Send or receive a u64 {pause}. An operation is one message.");
    Scenario::new("Channel", load.to_string(), work, load.workers(), benchmarks)
}
