//! Cases for the locks with a bypass limit, beside the unfair locks.

use std::time::Duration;

use fairline::Semaphore;

use super::Case;
use crate::workloads::lock::{Lock, LockLoad, Mix};
use crate::workloads::lock_subjects::Bypass;
use crate::workloads::recorder::CountOnly;
use crate::workloads::workers::Workers;

type Mutex = fairline::Mutex<()>;
type RwLock = fairline::RwLock<()>;

fn case<L, const LIMIT: u16, A: Lock, B: Lock>(primitive: &str, load: LockLoad) -> Case
where
    Bypass<L, LIMIT>: Lock,
{
    let name = format!("bypass {LIMIT}, {primitive}, {}, {:?} held", load.workers, load.held);
    Case::new(name, load.on::<Bypass<L, LIMIT>, CountOnly>())
        .compare_with(load.on::<A, CountOnly>())
        .compare_with(load.on::<B, CountOnly>())
}

pub fn cases() -> Vec<Case> {
    let (threads, tasks) = (LockLoad::new(Workers::threads(8)), LockLoad::new(Workers::tasks(64)));
    let short = threads.holding_for(Duration::from_nanos(20));
    let on_threads = [
        LockLoad::new(Workers::threads(2)).holding_for(short.held),
        short,
        threads,
        LockLoad::new(Workers::threads(32)),
        LockLoad::new(Workers::threads(8).with_busy_threads(2)),
    ];
    let mixed = |load: LockLoad| load.with(Mix::OneWriteInTen);
    let mutex =
        |load| case::<Mutex, 256, std::sync::Mutex<()>, parking_lot::Mutex<()>>("mutex", load);
    let mut cases = Vec::from(on_threads.map(mutex));
    cases.extend([
        case::<Mutex, 64, tokio::sync::Mutex<()>, async_lock::Mutex<()>>("mutex", tasks),
        case::<Semaphore, 256, tokio::sync::Semaphore, async_lock::Semaphore>("semaphore", threads),
        case::<Semaphore, 64, tokio::sync::Semaphore, async_lock::Semaphore>("semaphore", tasks),
        case::<RwLock, 256, std::sync::RwLock<()>, parking_lot::RwLock<()>>(
            "rwlock, one write in ten",
            mixed(threads),
        ),
        case::<RwLock, 64, tokio::sync::RwLock<()>, async_lock::RwLock<()>>(
            "rwlock, one write in ten",
            mixed(tasks),
        ),
    ]);
    cases
}
