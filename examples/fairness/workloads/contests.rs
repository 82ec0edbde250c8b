//! Every primitive under every crew, with all the peers that can take part.

use super::Entry;
use super::barrier::BarrierLoad;
use super::channel::ChannelLoad;
use super::channel_subjects as channels;
use super::lock::{LockLoad, Mix};
use super::lock_subjects::{FairlyUnlocked, PhaseFair, Run};
use super::meter::Probe;
use super::stage::Crew;

const CREWS: [Crew; 8] = [
    Crew::threads(2),
    Crew::threads(8),
    Crew::threads(32),
    Crew::tasks(2),
    Crew::tasks(64),
    Crew::tasks(10_000),
    Crew::mixed(4, 4),
    Crew::threads(8).beside_busy(2),
];

/// One load, bound to each subject in turn. fairline comes first.
pub struct Contest {
    pub primitive: &'static str,
    pub scenario: String,
    /// What each worker does.
    pub work: String,
    pub crew: Crew,
    pub entries: Vec<Entry>,
}

impl Contest {
    fn new(
        primitive: &'static str,
        scenario: String,
        work: String,
        crew: Crew,
        entries: impl Into<Vec<Entry>>,
    ) -> Self {
        let mut entries = entries.into();
        entries.retain(|entry| entry.label.serves_tasks || crew.tasks == 0);
        Self { primitive, scenario, work, crew, entries }
    }

    fn of_lock(primitive: &'static str, load: LockLoad, entries: impl Into<Vec<Entry>>) -> Self {
        let LockLoad { crew, held, outside, mix } = load;
        let scenario = match mix {
            Mix::Writes => crew.to_string(),
            Mix::Reads => format!("{crew}, all reading"),
            Mix::OneWriteInTen => format!("{crew}, one write in ten"),
            Mix::ReaderFlood => format!("{crew}, one writer in a flood of readers"),
            Mix::WriterFlood => format!("{crew}, one reader in a flood of writers"),
        };
        let flood = matches!(mix, Mix::ReaderFlood | Mix::WriterFlood);
        let exception = if flood { " The flood never pauses." } else { "" };
        let work = format!("Hold for {held:?}, then work for {outside:?} outside.{exception}");
        Self::new(primitive, scenario, work, crew, entries)
    }
}

pub fn all<P: Probe>() -> Vec<Contest> {
    let floods = [Crew::threads(8), Crew::tasks(64)].into_iter().flat_map(|crew| {
        [Mix::ReaderFlood, Mix::WriterFlood].map(|mix| LockLoad::new(crew).with(mix))
    });
    let loads = CREWS.map(LockLoad::new);

    let mut contests = Vec::new();
    contests.extend(loads.map(mutex::<P>));
    contests.extend(loads.map(semaphore::<P>));
    contests.extend(loads.map(|load| rwlock::<P>(load.with(Mix::OneWriteInTen))));
    contests.extend(floods.map(rwlock::<P>));
    contests.extend(CREWS.map(BarrierLoad).map(barrier::<P>));
    contests.extend(CREWS.map(halves).map(channel::<P>));
    contests.push(channel::<P>(ChannelLoad::new(Crew::threads(8), Crew::threads(1))));
    contests.push(channel::<P>(ChannelLoad::new(Crew::tasks(8), Crew::tasks(1))));
    contests
}

fn mutex<P: Probe>(load: LockLoad) -> Contest {
    let entries = [
        load.on::<fairline::Mutex<()>, P>(),
        load.on::<Run, P>(),
        load.on::<tokio::sync::Mutex<()>, P>(),
        load.on::<asyncband::mutex::Mutex<()>, P>(),
        load.on::<parking_lot::FairMutex<()>, P>(),
        load.on::<parking_lot::Mutex<()>, P>(),
        load.on::<async_lock::Mutex<()>, P>(),
        load.on::<std::sync::Mutex<()>, P>(),
    ];
    Contest::of_lock("Mutex", load, entries)
}

fn semaphore<P: Probe>(load: LockLoad) -> Contest {
    let entries = [
        load.on::<fairline::Semaphore, P>(),
        load.on::<tokio::sync::Semaphore, P>(),
        load.on::<asyncband::semaphore::Semaphore, P>(),
        load.on::<async_lock::Semaphore, P>(),
    ];
    Contest::of_lock("Semaphore", load, entries)
}

fn rwlock<P: Probe>(load: LockLoad) -> Contest {
    let entries = [
        load.on::<fairline::RwLock<()>, P>(),
        load.on::<PhaseFair, P>(),
        load.on::<tokio::sync::RwLock<()>, P>(),
        load.on::<asyncband::rwlock::RwLock<()>, P>(),
        load.on::<FairlyUnlocked, P>(),
        load.on::<parking_lot::RwLock<()>, P>(),
        load.on::<async_lock::RwLock<()>, P>(),
        load.on::<std::sync::RwLock<()>, P>(),
    ];
    Contest::of_lock("Read-write lock", load, entries)
}

fn barrier<P: Probe>(load: BarrierLoad) -> Contest {
    let BarrierLoad(crew) = load;
    let entries = [
        load.on::<fairline::Barrier, P>(),
        load.on::<tokio::sync::Barrier, P>(),
        load.on::<asyncband::barrier::Barrier, P>(),
        load.on::<async_lock::Barrier, P>(),
        load.on::<std::sync::Barrier, P>(),
    ];
    let work = "Meet again at once. An operation is one party's wait.";
    Contest::new("Barrier", crew.to_string(), work.into(), crew, entries)
}

/// Half of the crew sends and half receives.
fn halves(crew: Crew) -> ChannelLoad {
    let half = Crew::mixed(crew.threads / 2, crew.tasks / 2);
    ChannelLoad::new(half, half.beside_busy(crew.bystanders))
}

fn channel<P: Probe>(load: ChannelLoad) -> Contest {
    let mut entries = vec![
        load.on::<channels::Fairline, P>(),
        load.on::<channels::AsyncChannel, P>(),
        load.on::<channels::Flume, P>(),
        load.on::<channels::Kanal, P>(),
        load.on::<channels::Crossfire, P>(),
        load.on::<channels::Crossbeam, P>(),
    ];
    if load.receivers.size() == 1 {
        entries.insert(1, load.on::<channels::Tokio, P>());
    }
    let work = "Send or receive a u64 without a pause. An operation is one message.";
    Contest::new("Channel", load.to_string(), work.into(), load.crew(), entries)
}
