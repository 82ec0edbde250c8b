//! One trial: ten waiters wait in a loop, and a driver wakes one at each interval.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::lines::{Line, Subject};
use super::priority;
use crate::workloads::stage::{Crew, Kind, Spawner};

pub const WAITERS: usize = 10;

/// The first lap is not counted: its waits are short, since the line had only just formed.
pub const WARM_UP_WAKES: usize = WAITERS;

/// How often the driver looks while the waiters start and stop.
const GLANCE: Duration = Duration::from_micros(200);

#[derive(Clone, Copy)]
pub struct Trial {
    pub subject: Subject,
    pub crew: Crew,
    pub interval: Duration,
    pub wakes: usize,
    /// Whether waiter 0 has the higher priority.
    pub favoured: bool,
    /// The time between being woken and waiting again.
    pub pause: Duration,
}

/// The comings and goings of a trial, as the waiters noted them.
#[derive(Debug, Default)]
pub struct Log {
    pub entered: Vec<usize>,
    pub left: Vec<Departure>,
    waiting: VecDeque<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Departure {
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
        self.left.push(Departure { waiter, waited, in_order });
    }

    pub fn counted(&self) -> &[Departure] {
        self.left.get(WARM_UP_WAKES..).unwrap_or_default()
    }
}

struct Room {
    line: Line,
    log: Mutex<Log>,
    over: AtomicBool,
}

impl Trial {
    pub fn run(self) -> Log {
        let (_, open) = self.subject;
        let room =
            Arc::new(Room { line: open(), log: Mutex::default(), over: AtomicBool::new(false) });
        let mut spawner = Spawner::default();
        let mut waiters = Vec::new();
        for (waiter, kind) in self.crew.kinds().enumerate() {
            waiters.push(
                spawner.spawn(kind, Box::pin(self.wait_in_a_loop(room.clone(), waiter, kind))),
            );
            while room.log.lock().entered.len() <= waiter {
                thread::sleep(GLANCE);
            }
        }

        let total = WARM_UP_WAKES + self.wakes;
        for _ in 0..total {
            thread::sleep(self.interval);
            room.line.wake_one();
        }
        // The last waiter to be woken has yet to note it. A lost wake must not hang the run.
        let deadline = Instant::now() + Duration::from_millis(100);
        while room.log.lock().left.len() < total && Instant::now() < deadline {
            thread::sleep(GLANCE);
        }

        room.over.store(true, Relaxed);
        while Arc::strong_count(&room) > 1 {
            room.line.wake_one();
            thread::sleep(self.interval / WAITERS as u32);
        }
        waiters.into_iter().for_each(|join| join());
        std::mem::take(&mut room.log.lock())
    }

    async fn wait_in_a_loop(self, room: Arc<Room>, waiter: usize, kind: Kind) {
        let favoured = self.favoured && waiter == 0;
        if favoured && kind == Kind::Thread {
            priority::raise().expect("this worked a moment ago");
        }
        loop {
            let entered = Instant::now();
            room.log.lock().enter(waiter);
            room.line.wait(kind, favoured).await;
            if room.over.load(Relaxed) {
                return;
            }
            room.log.lock().leave(waiter, entered.elapsed());
            match kind {
                _ if self.pause.is_zero() => {}
                Kind::Thread => thread::sleep(self.pause),
                Kind::Task => tokio::time::sleep(self.pause).await,
            }
        }
    }
}
