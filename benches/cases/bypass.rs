//! Cases for the locks with a bypass limit, beside the unfair locks.

use std::time::Duration;

use fairline::Semaphore;

use super::Case;
use crate::workloads::lock::{Lock, LockLoad, Mix};
use crate::workloads::lock_subjects::Bypass;
use crate::workloads::recorder::CountOnly;
use crate::workloads::workers::Workers;
use crate::workloads::{Group, Measurement};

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

fn nanos_per_write(measurement: &Measurement) -> f64 {
    let writer = measurement.groups.iter().find(|group| group.counts.len() == 1);
    measurement.elapsed.as_nanos() as f64 / writer.map_or(0, Group::total).max(1) as f64
}

pub fn cases() -> Vec<Case> {
    let (threads, tasks) = (LockLoad::new(Workers::threads(8)), LockLoad::new(Workers::tasks(64)));
    let holds = [5, 20, 100, 1_000].map(Duration::from_nanos);
    let crowds = [8, 32].map(|count| LockLoad::new(Workers::threads(count)));
    let mut loads = vec![
        LockLoad::new(Workers::threads(2)).holding_for(holds[1]),
        LockLoad::new(Workers::threads(8).with_busy_threads(2)),
    ];
    loads.extend(crowds.into_iter().flat_map(|load| holds.map(|held| load.holding_for(held))));
    let mixed = |load: LockLoad| load.with(Mix::OneWriteInTen);
    let mut cases = Vec::from_iter(loads.into_iter().flat_map(|load| {
        [
            case::<Mutex, 256, std::sync::Mutex<()>, parking_lot::Mutex<()>>("mutex", load),
            case::<Mutex, 4096, std::sync::Mutex<()>, parking_lot::Mutex<()>>("mutex", load),
        ]
    }));
    let held = Duration::from_nanos(250);
    let one_writer = LockLoad { held, outside: 10 * held, ..threads.with(Mix::OneWriter) };
    let one_writer = case::<RwLock, 256, std::sync::RwLock<()>, RwLock>(
        "rwlock, the turns of one writer",
        one_writer,
    );
    cases.push(Case { cost: nanos_per_write, ..one_writer });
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
