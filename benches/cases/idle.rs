//! The CPU time that a thread spends inside a call that waits a long time.

use std::thread;
use std::time::{Duration, Instant};

use futures::FutureExt;

use super::Case;
use crate::workloads::channel::Channel;
use crate::workloads::channel_subjects::{Crossbeam, Fairline};
use crate::workloads::lock::Lock;
use crate::workloads::workers::WorkerKind::Thread;
use crate::workloads::{Benchmark, Measurement, cpu};

/// This thread's CPU time so far, or zero where the platform does not tell it.
fn cpu_time() -> Duration {
    cpu::thread().unwrap_or_default()
}

/// Runs `waiters` threads, each of which returns its count of events and its CPU time for them.
fn measure(
    waiters: impl Iterator<Item = impl FnOnce() -> (u64, Duration) + Send>,
    drive: impl FnOnce(),
) -> Measurement {
    let start = Instant::now();
    let results: Vec<(u64, Duration)> = thread::scope(|scope| {
        let threads = Vec::from_iter(waiters.map(|waiter| scope.spawn(waiter)));
        drive();
        threads.into_iter().map(|thread| thread.join().expect("a waiter panicked")).collect()
    });
    Measurement {
        operations: results.iter().map(|result| result.0).sum(),
        elapsed: start.elapsed(),
        cpu: Some(results.iter().map(|result| result.1).sum()),
        groups: Vec::new(),
    }
}

/// One message is sent every `interval` to a pool of `receivers`.
fn paced_channel<C: Channel>(receivers: usize, interval: Duration) -> Benchmark {
    Benchmark::new(C::LABEL, move |window| {
        let (sender, receivers) = C::open(Some(128), receivers);
        let receive = |mut receiver| {
            move || {
                let before = cpu_time();
                let messages =
                    std::iter::from_fn(|| C::recv(&mut receiver, Thread).now_or_never()?);
                (messages.count() as u64, cpu_time() - before)
            }
        };
        measure(receivers.into_iter().map(receive), move || {
            let mut next = Instant::now();
            let end = next + window.warm_up + window.measure;
            while next < end {
                next += interval;
                // Sleeping is too coarse for the shorter interval.
                while Instant::now() < next {}
                assert_eq!(C::send(&sender, Thread, 1).now_or_never(), Some(true));
            }
        })
    })
}

/// Two threads take turns to hold a lock for `held`. The time spent holding it is not counted.
fn long_holds<L: Lock>(held: Duration) -> Benchmark {
    Benchmark::new(L::LABEL, move |window| {
        let (lock, end) = (L::create(), Instant::now() + window.warm_up + window.measure);
        let take_turns = || {
            let (mut turns, mut spent) = (0, Duration::ZERO);
            while Instant::now() < end {
                let (report, holding) = std::sync::mpsc::sync_channel(1);
                let hold = move || {
                    let before = cpu_time();
                    thread::sleep(held);
                    report.send(cpu_time() - before).ok().and(None)
                };
                let before = cpu_time();
                lock.exclusive(Thread, hold).now_or_never();
                spent += cpu_time() - before - holding.recv().expect("the section ran");
                turns += 1;
                // Long enough for the other thread to get in, even if the lock is unfair.
                thread::sleep(held / 4);
            }
            (turns, spent)
        };
        measure([take_turns; 2].into_iter(), || ())
    })
}

pub fn cases() -> Vec<Case> {
    let (short, long) = (Duration::from_micros(100), Duration::from_millis(1));
    let channels = [(1, short), (1, long), (8, short), (8, long)].map(|(receivers, interval)| {
        let name = format!("idle CPU, a message every {interval:?} for a pool of {receivers}");
        Case::new(name, paced_channel::<Fairline>(receivers, interval))
            .compare_with(paced_channel::<Crossbeam>(receivers, interval))
    });
    let mutex = Case::new(
        "idle CPU, 2 threads hold a mutex 1ms in turn",
        long_holds::<fairline::Mutex<()>>(long),
    )
    .compare_with(long_holds::<parking_lot::Mutex<()>>(long));
    let cost =
        |run: &Measurement| run.cpu.unwrap_or_default().as_nanos() as f64 / run.operations as f64;
    channels.into_iter().chain([mutex]).map(|case| Case { cost, ..case }).collect()
}
