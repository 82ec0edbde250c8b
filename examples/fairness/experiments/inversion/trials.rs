//! The threads of the priority inversion. One above them all starts each in turn, and sleeps meanwhile.

use std::sync::{Mutex, mpsc};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};
use std::{io, mem};

use fairline::raw::InheritLock;

use super::{MIDDLING_WORK, REST, SECTION, SUBJECTS};
use crate::experiments::priority;
use crate::progress::Progress;
use crate::results::{Inversion, InversionResult};
use crate::workloads::inherit::{PosixInherit, ThreadLock};
use crate::workloads::label::Label;
use crate::workloads::stats::Spread;
use crate::workloads::{cpu, run_interleaved};

const LOW: i32 = 1;
const MIDDLE: i32 = 4;
const URGENT: i32 = 8;
const DIRECTOR: i32 = 9;
/// The priorities of a line, in order of arrival.
const ARRIVALS: [i32; 5] = [2, 5, 3, 7, 6];
/// Long enough for a thread that has the CPU to block on the lock.
const TIME_TO_BLOCK: Duration = Duration::from_millis(2);

type Subject = (Label, fn() -> Duration, fn() -> Vec<i32>);

fn subject<L: ThreadLock>() -> Subject {
    (L::LABEL, urgent_wait::<L>, order_served::<L>)
}

pub fn run(rounds: usize) -> Result<Inversion, String> {
    let subjects: [_; SUBJECTS as usize] = [
        subject::<InheritLock>(),
        subject::<PosixInherit>(),
        subject::<fairline::Mutex<()>>(),
        subject::<Mutex<()>>(),
    ];
    let direct = move || {
        priority::raise(DIRECTOR)?;
        pin_to_this_cpu()?;
        let progress = Progress::new(rounds * subjects.len());
        let waits = run_interleaved(&subjects, rounds, |(label, urgent_wait, _)| {
            progress.step("An urgent thread behind a preempted holder", label.name);
            (urgent_wait().as_nanos() as f64, thread::sleep(REST)).0
        });
        let result = |((label, _, order_served), waits): (Subject, Vec<f64>)| InversionResult {
            subject: label.into(),
            wait_nanos: Spread::of(waits).expect("at least one round"),
            served: order_served(),
        };
        Ok(Inversion {
            work: format!(
                "On one CPU, a low-priority thread holds a lock for {SECTION:?} of work, an urgent one asks for it, and a middling one computes for {MIDDLING_WORK:?}."
            ),
            rounds,
            arrived: ARRIVALS.into(),
            locks: subjects.into_iter().zip(waits).map(result).collect(),
        })
    };
    thread::spawn(direct).join().expect("a trial panicked")
}

/// The threads that this one starts stay there too.
fn pin_to_this_cpu() -> Result<(), String> {
    // SAFETY: an all-zero set is a valid empty one, and the size passed is its own.
    let outcome = unsafe {
        let mut cpus: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(libc::sched_getcpu().max(0) as usize, &mut cpus);
        libc::sched_setaffinity(0, size_of_val(&cpus), &cpus)
    };
    if outcome == 0 {
        Ok(())
    } else {
        Err(format!("A thread could not be pinned: {}.", io::Error::last_os_error()))
    }
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    priority: i32,
    work: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    scope.spawn(move || {
        priority::raise(priority).expect("a higher priority has been allowed");
        work()
    })
}

/// Time in which this thread is preempted does not count.
fn compute_for(duration: Duration) {
    let used = || cpu::thread().expect("Linux tells a thread's CPU time");
    let end = used() + duration;
    while used() < end {}
}

fn urgent_wait<L: ThreadLock>() -> Duration {
    let (lock, (has_locked, locked)) = (&L::default(), mpsc::channel());
    thread::scope(|scope| {
        spawn(scope, LOW, move || lock.with(|| (has_locked.send(()), compute_for(SECTION)).1));
        locked.recv().expect("the holder has started");
        let urgent = spawn(scope, URGENT, || {
            let (asked, mut waited) = (Instant::now(), Duration::ZERO);
            lock.with(|| waited = asked.elapsed());
            waited
        });
        spawn(scope, MIDDLE, || compute_for(MIDDLING_WORK));
        urgent.join().expect("the urgent thread panicked")
    })
}

fn order_served<L: ThreadLock>() -> Vec<i32> {
    let (lock, (report, served)) = (&L::default(), mpsc::channel());
    thread::scope(|scope| {
        lock.with(|| {
            for priority in ARRIVALS {
                let report = report.clone();
                spawn(scope, priority, move || lock.with(|| _ = report.send(priority)));
                thread::sleep(TIME_TO_BLOCK);
            }
        });
    });
    served.try_iter().collect()
}
