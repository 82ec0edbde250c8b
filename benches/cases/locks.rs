//! Cases for the locks, the semaphore and the barrier.

use std::hint::black_box;

use fairline::Wait;

use super::Case;
use crate::workloads::Entry;
use crate::workloads::barrier::BarrierLoad;
use crate::workloads::label::{FAIRLINE, STD, TOKIO};
use crate::workloads::lock::LockLoad;
use crate::workloads::lock::Mix;
use crate::workloads::lock_subjects::Run;
use crate::workloads::meter::Count;
use crate::workloads::stage::Crew;

type Ours = fairline::Mutex<()>;
type Tokio = tokio::sync::Mutex<()>;
type ParkingLotFair = parking_lot::FairMutex<()>;

pub fn uncontended_block() -> Entry {
    on_thread!(FAIRLINE, mutex = fairline::Mutex::new(0_u64), *mutex.lock().block() += 1)
}

pub fn uncontended_std() -> Entry {
    use std::sync::Mutex;

    on_thread!(STD, mutex = Mutex::new(0_u64), *Mutex::lock(mutex).expect("poisoned") += 1)
}

pub fn mutex() -> Vec<Case> {
    let awaited = Case::new(
        "mutex, uncontended, await",
        in_task!(FAIRLINE, mutex = fairline::Mutex::new(0_u64), *mutex.lock().await += 1),
    )
    .at_least(
        3.0,
        in_task!(TOKIO, mutex = tokio::sync::Mutex::new(0_u64), *mutex.lock().await += 1),
    );
    let blocking = Case::new("mutex, uncontended, block", uncontended_block())
        .at_least(0.8, uncontended_std());

    let contended = [
        (Crew::tasks(2), 1.5),
        (Crew::tasks(64), 1.2),
        (Crew::threads(2), 1.2),
        (Crew::threads(8), 2.0),
        (Crew::threads(32), 1.3),
        (Crew::threads(8).beside_busy(2), 0.9),
    ]
    .map(|(crew, target)| {
        let load = LockLoad::new(crew);
        let mut peers = vec![load.on::<Tokio, Count>()];
        if crew.tasks == 0 {
            peers.push(load.on::<ParkingLotFair, Count>());
        }
        Case::new(format!("mutex, {crew}"), load.on::<Ours, Count>()).against(Some(target), peers)
    });
    [awaited, blocking].into_iter().chain(contended).collect()
}

pub fn semaphore() -> Vec<Case> {
    use {fairline::Semaphore as Ours, tokio::sync::Semaphore as Tokio};

    let uncontended = Case::new(
        "semaphore, uncontended",
        in_task!(FAIRLINE, pool = Ours::new(1), drop(pool.acquire().await.expect("closed"))),
    )
    .at_least(
        2.5,
        in_task!(TOKIO, pool = Tokio::new(1), drop(pool.acquire().await.expect("closed"))),
    );
    let contended = [Crew::tasks(64), Crew::threads(8)].map(|crew| {
        let load = LockLoad::new(crew);
        Case::new(format!("semaphore, {crew}"), load.on::<Ours, Count>())
            .beside(load.on::<Tokio, Count>())
    });
    [uncontended].into_iter().chain(contended).collect()
}

pub fn run() -> Vec<Case> {
    let case = |load: LockLoad| Case::new(format!("run, {}", load.crew), load.on::<Run, Count>());
    let threads = LockLoad::new(Crew::threads(8));
    let crowded = LockLoad::new(Crew::threads(8).beside_busy(2));
    let tasks = LockLoad::new(Crew::tasks(64));
    vec![
        case(threads)
            .at_least(4.0, threads.on::<ParkingLotFair, Count>())
            .at_least(0.6, threads.on::<std::sync::Mutex<()>, Count>()),
        case(crowded)
            .beside(crowded.on::<ParkingLotFair, Count>())
            .beside(crowded.on::<std::sync::Mutex<()>, Count>()),
        case(tasks).at_least(2.0, tasks.on::<Tokio, Count>()),
    ]
}

pub fn rwlock() -> Vec<Case> {
    use {fairline::RwLock as Ours, tokio::sync::RwLock as Tokio};

    let uncontended = Case::new(
        "rwlock, uncontended read",
        in_task!(FAIRLINE, lock = Ours::new(0_u64), black_box(*lock.read().await)),
    )
    .at_least(2.5, in_task!(TOKIO, lock = Tokio::new(0_u64), black_box(*lock.read().await)));
    let contended =
        [("reading", Mix::Reads), ("one write in ten", Mix::OneWriteInTen)].map(|(name, mix)| {
            let load = LockLoad::new(Crew::tasks(64)).with(mix);
            Case::new(format!("rwlock, {}, {name}", load.crew), load.on::<Ours<()>, Count>())
                .at_least(1.2, load.on::<Tokio<()>, Count>())
        });
    [uncontended].into_iter().chain(contended).collect()
}

pub fn barrier() -> Vec<Case> {
    let case = |load: BarrierLoad| {
        Case::new(format!("barrier, {}", load.0), load.on::<fairline::Barrier, Count>())
    };
    let (tasks, threads) = (BarrierLoad(Crew::tasks(8)), BarrierLoad(Crew::threads(8)));
    vec![
        case(tasks).at_least(1.5, tasks.on::<tokio::sync::Barrier, Count>()),
        case(threads).at_least(1.0, threads.on::<std::sync::Barrier, Count>()),
    ]
}
