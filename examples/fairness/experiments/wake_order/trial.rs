//! One trial: ten waiters wait in a loop, and a driver wakes one at each interval.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::lines::{Line, Subject};
use crate::experiments::priority;
use crate::workloads::workers::{Spawner, WorkerKind, Workers};

pub const WAITERS: usize = 10;

/// Each waiter's first wake is not counted: that wait is short, since the line has just formed.
pub const WARM_UP_WAKES: usize = WAITERS;

/// How often the driver polls while the waiters start and stop.
const POLL_INTERVAL: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub struct Trial {
    pub subject: Subject,
    pub workers: Workers,
    pub interval: Duration,
    pub wakes: usize,
    /// Whether waiter 0 has the higher priority.
    pub favoured: bool,
    /// The time between being woken and waiting again.
    pub pause: Duration,
}

/// The order in which the waiters entered and left the line, as they recorded it.
#[derive(Debug, Default)]
pub struct Log {
    pub entered: Vec<usize>,
    pub left: Vec<Wakeup>,
    waiting: VecDeque<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Wakeup {
    pub waiter: usize,
    pub waited: Duration,
    /// Whether nobody else had waited longer.
    pub in_order: bool,
}

impl Log {
    pub fn enter(&mut self, waiter: usize) {
        self.entered.push(waiter);
        self.waiting.push_back(waiter);
    }

    pub fn leave(&mut self, waiter: usize, waited: Duration) {
        let in_order = self.waiting.front() == Some(&waiter);
        self.waiting.retain(|&other| other != waiter);
        self.left.push(Wakeup { waiter, waited, in_order });
    }

    pub fn counted(&self) -> &[Wakeup] {
        self.left.get(WARM_UP_WAKES..).unwrap_or_default()
    }
}

struct Shared {
    line: Line,
    log: Mutex<Log>,
    is_over: AtomicBool,
}

impl Trial {
    pub fn run(self) -> Log {
        let (_, open) = self.subject;
        let shared = Arc::new(Shared {
            line: open(),
            log: Mutex::default(),
            is_over: AtomicBool::new(false),
        });
        let mut spawner = Spawner::default();
        let mut waiters = Vec::new();
        for (waiter, kind) in self.workers.kinds().enumerate() {
            waiters.push(
                spawner.spawn(kind, Box::pin(self.wait_in_a_loop(shared.clone(), waiter, kind))),
            );
            while shared.log.lock().entered.len() <= waiter {
                thread::sleep(POLL_INTERVAL);
            }
        }

        let total = WARM_UP_WAKES + self.wakes;
        for _ in 0..total {
            thread::sleep(self.interval);
            shared.line.wake_one();
        }
        // The last waiter to be woken has yet to record it. A lost wake must not hang the run.
        let deadline = Instant::now() + Duration::from_millis(100);
        while shared.log.lock().left.len() < total && Instant::now() < deadline {
            thread::sleep(POLL_INTERVAL);
        }

        shared.is_over.store(true, Relaxed);
        while Arc::strong_count(&shared) > 1 {
            shared.line.wake_one();
            thread::sleep(self.interval / WAITERS as u32);
        }
        waiters.into_iter().for_each(|join| join());
        std::mem::take(&mut shared.log.lock())
    }

    async fn wait_in_a_loop(self, shared: Arc<Shared>, waiter: usize, kind: WorkerKind) {
        let favoured = self.favoured && waiter == 0;
        if favoured && kind == WorkerKind::Thread {
            priority::raise(1).expect("this worked a moment ago");
        }
        loop {
            let entered = Instant::now();
            shared.log.lock().enter(waiter);
            shared.line.wait(kind, favoured).await;
            if shared.is_over.load(Relaxed) {
                return;
            }
            shared.log.lock().leave(waiter, entered.elapsed());
            match kind {
                _ if self.pause.is_zero() => {}
                WorkerKind::Thread => thread::sleep(self.pause),
                WorkerKind::Task => tokio::time::sleep(self.pause).await,
            }
        }
    }
}
