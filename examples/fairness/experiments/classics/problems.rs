//! The four problems, each written once over a [`Backend`], and each checking its own invariant.

use std::collections::VecDeque;
use std::hint::black_box;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use fairline::Wait;

use super::backends::{BYPASS_LIMIT, Backend, Bypass, Mutex, Semaphore};
use super::timed_run::TimedRun;

pub const SLOTS: usize = 8;
pub const MEAN_DRAWS: usize = 10_000;
pub const READS_PER_WRITE: usize = 4;

/// The time taken, or `None` at the cap. The error is the invariant that broke.
pub type Timing = Result<Option<Duration>, &'static str>;

/// Runs a problem with the given amount of work.
pub type Solution = fn(&TimedRun, usize) -> Timing;

fn ensure(holds: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// The threads share out `total` acquisitions of one lock.
pub fn bare_lock<B: Backend>(timed: &TimedRun, total: usize) -> Timing {
    let counter = B::Mutex::new(0_usize);
    let each = total / timed.threads;
    let (time, done) = timed.run(&|_| timed.repeat(each, || counter.with(|count| *count += 1)));
    ensure(counter.with(|count| *count) == done.iter().sum::<usize>(), "an increment was lost")?;
    Ok(time)
}

/// Each philosopher picks up the lower-numbered fork first, which rules out a deadlock.
pub fn philosophers<B: Backend>(timed: &TimedRun, meals: usize) -> Timing {
    // A lone philosopher still needs two forks.
    let forks: Vec<_> = (0..timed.threads.max(2)).map(|_| B::Mutex::new(0_usize)).collect();
    let beside = |seat: usize| [seat, (seat + 1) % forks.len()];
    let (time, eaten) = timed.run(&|seat| {
        let [left, right] = beside(seat);
        let (first, second) = (&forks[left.min(right)], &forks[left.max(right)]);
        timed.repeat(meals, || {
            first.with(|first_uses| {
                second.with(|second_uses| {
                    *first_uses += 1;
                    *second_uses += 1;
                });
            });
        })
    });
    for (index, fork) in forks.iter().enumerate() {
        let diners = eaten.iter().enumerate().filter(|&(seat, _)| beside(seat).contains(&index));
        let meals: usize = diners.map(|(_, meals)| meals).sum();
        ensure(fork.with(|uses| *uses) == meals, "two philosophers held one fork")?;
    }
    Ok(time)
}

/// A bounded buffer. `None` tells a consumer to stop.
struct Buffer<B: Backend> {
    slots: B::Mutex<VecDeque<Option<usize>>>,
    free: B::Semaphore,
    filled: B::Semaphore,
    out_of_bounds: AtomicBool,
}

impl<B: Backend> Buffer<B> {
    fn put(&self, item: Option<usize>) {
        self.free.wait();
        self.slots.with(|slots| {
            if slots.len() == SLOTS {
                self.out_of_bounds.store(true, Relaxed);
            }
            slots.push_back(item);
        });
        self.filled.post();
    }

    fn take(&self) -> Option<usize> {
        self.filled.wait();
        let item = self.slots.with(VecDeque::pop_front);
        self.free.post();
        if item.is_none() {
            self.out_of_bounds.store(true, Relaxed);
        }
        item.flatten()
    }
}

/// Busy work of a random length. The seed makes it the same for every subject.
fn draw_numbers(seed: usize) {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    for _ in 0..random.usize(..=2 * MEAN_DRAWS) {
        black_box(random.u64(..));
    }
}

/// With an odd number of threads, the extra one consumes. A single thread does both in turn.
pub fn producers_and_consumers<B: Backend>(timed: &TimedRun, items: usize) -> Timing {
    let buffer = Buffer::<B> {
        slots: B::Mutex::new(VecDeque::with_capacity(SLOTS)),
        free: B::Semaphore::new(SLOTS),
        filled: B::Semaphore::new(0),
        out_of_bounds: AtomicBool::new(false),
    };
    let (producers, consumers) = (timed.threads / 2, timed.threads.div_ceil(2));
    let (next_item, producing) = (AtomicUsize::new(0), AtomicUsize::new(producers));
    let deliveries: Vec<_> = (0..items).map(|_| AtomicUsize::new(0)).collect();

    let produce = || {
        let item = timed
            .is_running()
            .then(|| next_item.fetch_add(1, Relaxed))
            .filter(|&item| item < items)?;
        draw_numbers(item);
        buffer.put(Some(item));
        Some(())
    };
    let consume = || {
        let item = buffer.take()?;
        deliveries[item].fetch_add(1, Relaxed);
        draw_numbers(items + item);
        Some(())
    };
    let count = |step: &dyn Fn() -> Option<()>| std::iter::from_fn(step).count();
    let (time, done) = timed.run(&|index| match index {
        _ if producers == 0 => count(&|| produce().and_then(|()| consume())),
        _ if index < consumers => count(&consume),
        _ => {
            let produced = count(&produce);
            if producing.fetch_sub(1, Relaxed) == 1 {
                (0..consumers).for_each(|_| buffer.put(None));
            }
            produced
        }
    });

    ensure(!buffer.out_of_bounds.load(Relaxed), "the buffer overflowed or ran dry")?;
    let produced = next_item.load(Relaxed).min(items);
    let once_each = deliveries[..produced].iter().all(|times| times.load(Relaxed) == 1);
    let consumed: usize = done[..consumers].iter().sum();
    ensure(once_each && consumed == produced, "an item was lost or repeated")?;
    Ok(time)
}

/// Lets in many readers or one writer.
pub trait ReadWriteLock: Sync {
    fn new() -> Self;

    fn read(&self, section: impl FnOnce());

    fn write(&self, section: impl FnOnce());
}

/// The textbook solution: the first reader in takes the semaphore and the last one out returns
/// it, while a waiting writer holds the turnstile against new readers.
pub struct TextbookRwLock<B: Backend> {
    turnstile: B::Mutex<()>,
    readers: B::Mutex<usize>,
    empty: B::Semaphore,
}

impl<B: Backend> ReadWriteLock for TextbookRwLock<B> {
    fn new() -> Self {
        Self {
            turnstile: B::Mutex::new(()),
            readers: B::Mutex::new(0),
            empty: B::Semaphore::new(1),
        }
    }

    fn read(&self, section: impl FnOnce()) {
        self.turnstile.with(|()| {});
        self.readers.with(|readers| {
            *readers += 1;
            if *readers == 1 {
                self.empty.wait();
            }
        });
        section();
        self.readers.with(|readers| {
            *readers -= 1;
            if *readers == 0 {
                self.empty.post();
            }
        });
    }

    fn write(&self, section: impl FnOnce()) {
        self.turnstile.with(|()| {
            self.empty.wait();
            section();
        });
        self.empty.post();
    }
}

impl ReadWriteLock for fairline::RwLock<()> {
    fn new() -> Self {
        Self::new(())
    }

    fn read(&self, section: impl FnOnce()) {
        let _guard = self.read().block();
        section();
    }

    fn write(&self, section: impl FnOnce()) {
        let _guard = self.write().block();
        section();
    }
}

impl ReadWriteLock for Bypass<fairline::RwLock<()>> {
    fn new() -> Self {
        Self(fairline::RwLock::with_bypass((), BYPASS_LIMIT))
    }

    fn read(&self, section: impl FnOnce()) {
        ReadWriteLock::read(&self.0, section);
    }

    fn write(&self, section: impl FnOnce()) {
        ReadWriteLock::write(&self.0, section);
    }
}

/// With an odd number of threads, the extra one reads.
pub fn readers_and_writers<R: ReadWriteLock>(timed: &TimedRun, writes: usize) -> Timing {
    let lock = R::new();
    // A write raises one copy and then the other, so they differ only while it is under way.
    let copies = [0, 0].map(AtomicUsize::new);
    let torn = AtomicBool::new(false);
    let write = || copies.iter().for_each(|copy| copy.store(copy.load(Relaxed) + 1, Relaxed));
    let read = || {
        if copies[0].load(Relaxed) != copies[1].load(Relaxed) {
            torn.store(true, Relaxed);
        }
    };
    let (time, done) = timed.run(&|index| match index % 2 {
        0 => timed.repeat(READS_PER_WRITE * writes, || lock.read(read)),
        _ => timed.repeat(writes, || lock.write(write)),
    });
    ensure(!torn.load(Relaxed), "a reader saw half of a write")?;
    let written: usize = done.iter().skip(1).step_by(2).sum();
    ensure(copies.iter().all(|copy| copy.load(Relaxed) == written), "a write was lost")?;
    Ok(time)
}
