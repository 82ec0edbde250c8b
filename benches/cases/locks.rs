//! Cases for the locks, the semaphore and the barrier.

use std::hint::black_box;

use fairline::Wait;

use super::Case;
use crate::workloads::Benchmark;
use crate::workloads::barrier::BarrierLoad;
use crate::workloads::label::{FAIRLINE, STD, TOKIO};
use crate::workloads::lock::LockLoad;
use crate::workloads::lock::Mix;
use crate::workloads::lock_subjects::Run;
use crate::workloads::recorder::CountOnly;
use crate::workloads::workers::Workers;

type Ours = fairline::Mutex<()>;
type Tokio = tokio::sync::Mutex<()>;
type ParkingLotFair = parking_lot::FairMutex<()>;

pub fn uncontended_block() -> Benchmark {
    on_thread!(FAIRLINE, mutex = fairline::Mutex::new(0_u64), *mutex.lock().block() += 1)
}

pub fn uncontended_std() -> Benchmark {
    use std::sync::Mutex;

    on_thread!(STD, mutex = Mutex::new(0_u64), *Mutex::lock(mutex).expect("poisoned") += 1)
}

pub fn mutex() -> Vec<Case> {
    let awaited = Case::new(
        "mutex, uncontended, await",
        in_task!(FAIRLINE, mutex = fairline::Mutex::new(0_u64), *mutex.lock().await += 1),
    )
    .compare_with(in_task!(
        TOKIO,
        mutex = tokio::sync::Mutex::new(0_u64),
        *mutex.lock().await += 1
    ));
    let blocking =
        Case::new("mutex, uncontended, block", uncontended_block()).compare_with(uncontended_std());

    let contended = [
        Workers::tasks(2),
        Workers::tasks(64),
        Workers::threads(2),
        Workers::threads(8),
        Workers::threads(32),
        Workers::threads(8).with_busy_threads(2),
    ]
    .map(|workers| {
        let load = LockLoad::new(workers);
        let case = Case::new(format!("mutex, {workers}"), load.on::<Ours, CountOnly>())
            .compare_with(load.on::<Tokio, CountOnly>());
        if workers.tasks > 0 {
            case
        } else {
            case.compare_with(load.on::<ParkingLotFair, CountOnly>())
        }
    });
    [awaited, blocking].into_iter().chain(contended).collect()
}

pub fn semaphore() -> Vec<Case> {
    use {fairline::Semaphore as Ours, tokio::sync::Semaphore as Tokio};

    let uncontended = Case::new(
        "semaphore, uncontended",
        in_task!(FAIRLINE, pool = Ours::new(1), drop(pool.acquire().await.expect("closed"))),
    )
    .compare_with(in_task!(
        TOKIO,
        pool = Tokio::new(1),
        drop(pool.acquire().await.expect("closed"))
    ));
    let contended = [Workers::tasks(64), Workers::threads(8)].map(|workers| {
        let load = LockLoad::new(workers);
        Case::new(format!("semaphore, {workers}"), load.on::<Ours, CountOnly>())
            .compare_with(load.on::<Tokio, CountOnly>())
    });
    [uncontended].into_iter().chain(contended).collect()
}

pub fn run() -> Vec<Case> {
    let case =
        |load: LockLoad| Case::new(format!("run, {}", load.workers), load.on::<Run, CountOnly>());
    let threads = LockLoad::new(Workers::threads(8));
    let oversubscribed = LockLoad::new(Workers::threads(8).with_busy_threads(2));
    let tasks = LockLoad::new(Workers::tasks(64));
    vec![
        case(threads)
            .compare_with(threads.on::<ParkingLotFair, CountOnly>())
            .compare_with(threads.on::<std::sync::Mutex<()>, CountOnly>()),
        case(oversubscribed)
            .compare_with(oversubscribed.on::<ParkingLotFair, CountOnly>())
            .compare_with(oversubscribed.on::<std::sync::Mutex<()>, CountOnly>()),
        case(tasks).compare_with(tasks.on::<Tokio, CountOnly>()),
    ]
}

pub fn rwlock() -> Vec<Case> {
    use {fairline::RwLock as Ours, tokio::sync::RwLock as Tokio};

    let uncontended = Case::new(
        "rwlock, uncontended read",
        in_task!(FAIRLINE, lock = Ours::new(0_u64), black_box(*lock.read().await)),
    )
    .compare_with(in_task!(TOKIO, lock = Tokio::new(0_u64), black_box(*lock.read().await)));
    let contended =
        [("reading", Mix::Reads), ("one write in ten", Mix::OneWriteInTen)].map(|(name, mix)| {
            let load = LockLoad::new(Workers::tasks(64)).with(mix);
            Case::new(format!("rwlock, {}, {name}", load.workers), load.on::<Ours<()>, CountOnly>())
                .compare_with(load.on::<Tokio<()>, CountOnly>())
        });
    [uncontended].into_iter().chain(contended).collect()
}

pub fn barrier() -> Vec<Case> {
    let case = |load: BarrierLoad| {
        Case::new(format!("barrier, {}", load.0), load.on::<fairline::Barrier, CountOnly>())
    };
    let (tasks, threads) = (BarrierLoad(Workers::tasks(8)), BarrierLoad(Workers::threads(8)));
    vec![
        case(tasks).compare_with(tasks.on::<tokio::sync::Barrier, CountOnly>()),
        case(threads).compare_with(threads.on::<std::sync::Barrier, CountOnly>()),
    ]
}
