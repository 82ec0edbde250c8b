//! Times a set of threads from a common start, and cancels them at a time limit, the cap.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// One run of a problem.
#[derive(Debug)]
#[repr(align(128))]
pub struct TimedRun {
    pub threads: usize,
    cap: Duration,
    cancelled: AtomicBool,
}

impl TimedRun {
    pub fn new(threads: usize, cap: Duration) -> Self {
        Self { threads, cap, cancelled: AtomicBool::new(false) }
    }

    #[inline]
    pub fn is_running(&self) -> bool {
        !self.cancelled.load(Relaxed)
    }

    /// Repeats `step` up to `times` until the run is cancelled, and returns how often it ran.
    #[inline]
    pub fn repeat(&self, times: usize, mut step: impl FnMut()) -> usize {
        (0..times).take_while(|_| self.is_running()).fold(0, |done, _| {
            step();
            done + 1
        })
    }

    /// Runs `work(index)` on each thread. Returns the time from the first start to the last
    /// finish, or `None` if that reached the cap, and each thread's result.
    pub fn run(&self, work: &(dyn Fn(usize) -> usize + Sync)) -> (Option<Duration>, Vec<usize>) {
        let arrived = AtomicUsize::new(0);
        let (running, all_finished) = mpsc::channel::<()>();
        let spans: Vec<(Instant, usize, Instant)> = thread::scope(|scope| {
            let start = |index| {
                let (arrived, running) = (&arrived, running.clone());
                scope.spawn(move || {
                    let _running = running;
                    // Threads that slept until the start would wake one by one, and never contend.
                    arrived.fetch_add(1, Relaxed);
                    while arrived.load(Relaxed) < self.threads {
                        thread::yield_now();
                    }
                    (Instant::now(), work(index), Instant::now())
                })
            };
            let threads: Vec<_> = (0..self.threads).map(start).collect();
            drop(running);
            if all_finished.recv_timeout(self.cap) == Err(RecvTimeoutError::Timeout) {
                self.cancelled.store(true, Relaxed);
            }
            threads.into_iter().map(|thread| thread.join().expect("a worker panicked")).collect()
        });
        let first_start = spans.iter().map(|&(start, _, _)| start).min().expect("a thread");
        let time = spans.iter().map(|&(_, _, finish)| finish - first_start).max();
        let results = spans.into_iter().map(|(_, result, _)| result).collect();
        (time.filter(|&time| self.is_running() && time < self.cap), results)
    }
}
