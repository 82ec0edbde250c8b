//! Requests that arrive whatever becomes of the earlier ones, as a service's do, in simulated time.

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, VecDeque};
use alloc::sync::Arc;
use alloc::task::Wake;
use alloc::vec::Vec;
use core::ops::Range;
use core::task::{Context, Poll, Waker};
use std::sync::Mutex;

use super::{Limiter, Nanos, Permit, Refused, Request, set_time};

/// What became of one request.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub key: u32,
    pub asked: Nanos,
    pub answered: Nanos,
    pub outcome: Result<(), Refused>,
    pub hold: Nanos,
}

impl Record {
    pub fn wait(&self) -> Nanos {
        self.answered - self.asked
    }
}

enum Step {
    Arrive { key: u32, hold: Nanos },
    Finish(Permit<u32>, Nanos),
}

struct Alarm(u64, Arc<Mutex<Vec<u64>>>);

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.1.lock().unwrap().push(self.0);
    }
}

/// A limiter in front of a pool, which serves its own line in order of arrival.
pub struct Service {
    pub limiter: Limiter<u32>,
    pub now: Nanos,
    pub records: Vec<Record>,
    pub random: fastrand::Rng,
    pub pool_size: usize,
    /// Work that starts now takes this many times as long.
    pub slowdown: u64,
    /// No work ends before this.
    pub stalled_until: Nanos,
    /// The time that the pool's places have been busy, in all.
    pub busy_time: Nanos,
    /// Checks the scheduler's invariants at every step, which takes time in proportion to the keys.
    pub checks: bool,
    pool_in_use: usize,
    pool_line: VecDeque<(Permit<u32>, Nanos)>,
    steps: BTreeMap<(Nanos, u64), Step>,
    waiting: BTreeMap<u64, (Request, Record)>,
    woken: Arc<Mutex<Vec<u64>>>,
    last_id: u64,
}

impl Service {
    pub fn new(build: impl FnOnce() -> Limiter<u32>) -> Self {
        set_time(0);
        Self {
            limiter: build(),
            now: 0,
            records: Vec::new(),
            random: fastrand::Rng::with_seed(3),
            pool_size: usize::MAX,
            slowdown: 1,
            stalled_until: 0,
            busy_time: 0,
            checks: false,
            pool_in_use: 0,
            pool_line: VecDeque::new(),
            steps: BTreeMap::new(),
            waiting: BTreeMap::new(),
            woken: Arc::default(),
            last_id: 0,
        }
    }

    pub fn send(&mut self, time: Nanos, key: u32, hold: Nanos) {
        self.schedule(time, Step::Arrive { key, hold });
    }

    /// Sends a Poisson stream that would keep `permits` busy, each request for any of `keys`.
    pub fn load(&mut self, span: Range<Nanos>, keys: Range<u32>, permits: f64, hold: Nanos) {
        let mut time = span.start;
        loop {
            time += (-(1.0 - self.random.f64()).ln() * hold as f64 / permits) as Nanos;
            if time >= span.end {
                return;
            }
            let (key, spread) = (self.random.u32(keys.clone()), hold / 10);
            let hold = self.random.u64(hold - spread..=hold + spread);
            self.send(time, key, hold);
        }
    }

    pub fn run_until(&mut self, end: Nanos) {
        self.settle();
        while let Some(entry) = self.steps.first_entry().filter(|entry| entry.key().0 <= end) {
            let ((now, id), step) = entry.remove_entry();
            self.now = now;
            set_time(now);
            match step {
                Step::Arrive { key, hold } => {
                    let record = Record { key, asked: now, answered: now, outcome: Ok(()), hold };
                    self.waiting.insert(id, (Box::pin(self.limiter.acquire(key)), record));
                    self.poll(id);
                }
                Step::Finish(..) if now < self.stalled_until => {
                    self.schedule(self.stalled_until, step)
                }
                Step::Finish(permit, work) => {
                    self.pool_in_use -= 1;
                    self.busy_time += work;
                    drop(permit);
                }
            }
            self.settle();
        }
        self.now = end;
        set_time(end);
    }

    pub fn of(&self, key: u32) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(move |record| record.key == key)
    }

    /// The part of a key's requests that were refused.
    pub fn refused(&self, key: u32) -> f64 {
        self.of(key).filter(|record| record.outcome.is_err()).count() as f64
            / self.of(key).count() as f64
    }

    fn schedule(&mut self, time: Nanos, step: Step) {
        self.last_id += 1;
        self.steps.insert((time, self.last_id), step);
    }

    fn settle(&mut self) {
        loop {
            let woken = core::mem::take(&mut *self.woken.lock().unwrap());
            if woken.is_empty() {
                break;
            }
            woken.into_iter().for_each(|id| self.poll(id));
        }
        while self.pool_in_use < self.pool_size
            && let Some((permit, hold)) = self.pool_line.pop_front()
        {
            self.pool_in_use += 1;
            self.schedule(
                self.now + hold * self.slowdown,
                Step::Finish(permit, hold * self.slowdown),
            );
        }
        if self.checks {
            self.limiter.shared.queue.lock().scheduler.check();
        }
    }

    fn poll(&mut self, id: u64) {
        let Some((request, record)) = self.waiting.get_mut(&id) else { return };
        let waker = Waker::from(Arc::new(Alarm(id, Arc::clone(&self.woken))));
        if let Poll::Ready(answer) = request.as_mut().poll(&mut Context::from_waker(&waker)) {
            let outcome = answer.map(|permit| self.pool_line.push_back((permit, record.hold)));
            self.records.push(Record { answered: self.now, outcome, ..*record });
            self.waiting.remove(&id);
        }
    }
}
