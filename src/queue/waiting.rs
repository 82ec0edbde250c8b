//! How a task waits, and how a thread does. Nothing here affects the order, and no queue affects another.
//!
//! A task leaves its waker and returns. It does not spin first, since its worker could run another task.
//!
//! For a thread, parking and being woken takes several microseconds, in which a strict lock stands idle.
//! So it first tries to stay awake: it spins if it is next, and yields a few times if it is near the front.
//! That wastes CPU when waits are long, and time when a yield lets a busy thread have a whole time slice, so
//! each queue keeps a [`History`] of whether it pays.

use core::sync::atomic::AtomicU16;
use core::sync::atomic::Ordering::Relaxed;

use super::{Policy, Queue};
use crate::sys::{LOOM, spin_loop};
use crate::wait::Deadline;

/// About a microsecond.
const SPINS: u32 = 32;
/// How many times a thread spins that long before it joins a line that it may not need to.
const TRIES_BEFORE_JOINING: u32 = 4;

/// Lets the winner of a compare-and-swap keep the cache line for its next one. Without this, readers on two
/// cores take half as long again. No other task could run in so short a time.
#[inline]
pub(super) fn after_lost_race() {
    if !LOOM {
        spin_loop();
        spin_loop();
    }
}

/// It affects only speed, so races on it are harmless.
pub(super) struct History {
    /// Up to `FORGIVEN`, how many waits in a row had to park. Beyond that, how many are to park at once.
    misses: AtomicU16,
}

impl History {
    /// A healthy queue misses now and then, when a holder is interrupted.
    const FORGIVEN: u16 = 8;

    pub(super) const fn new() -> Self {
        Self { misses: AtomicU16::new(0) }
    }

    #[inline]
    fn is_paying(&self) -> bool {
        self.misses.load(Relaxed) < Self::FORGIVEN
    }

    fn record_hit(&self) {
        // Only if it changes, since the store takes the queue's cache line from other cores.
        if (1..=Self::FORGIVEN).contains(&self.misses.load(Relaxed)) {
            self.misses.store(0, Relaxed);
        }
    }
}

impl<P: Policy> Queue<P> {
    /// Repeats a thread's `attempt` for a few microseconds, for a caller that need not join the line if it
    /// succeeds. The pauses are long so that others get several turns with the cache line staying put, but no
    /// longer than it takes to use `room` of those turns.
    #[inline(never)]
    pub(crate) fn retry<R>(
        &self,
        deadline: Deadline,
        room: usize,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        if LOOM || !self.history.is_paying() || deadline.has_passed() {
            return None;
        }
        let pause = room.clamp(1, SPINS as usize) as u32;
        let outcome = (0..TRIES_BEFORE_JOINING * SPINS / pause).find_map(|_| {
            (0..pause).for_each(|_| spin_loop());
            attempt()
        });
        outcome.inspect(|_| self.history.record_hit())
    }
}

/// The same for a lock with a bypass limit. The first pauses are short, since most holds are. It keeps no
/// history, because on such a lock the threads that join the line do wait long.
pub(super) fn retry_lock<R>(
    deadline: Deadline,
    mut attempt: impl FnMut() -> Option<R>,
) -> Option<R> {
    if LOOM || deadline.has_passed() {
        return None;
    }
    let pauses = [SPINS / 8, SPINS / 4, SPINS / 2]
        .into_iter()
        .chain([SPINS; TRIES_BEFORE_JOINING as usize - 1]);
    pauses.into_iter().find_map(|pause| {
        (0..pause).for_each(|_| spin_loop());
        attempt()
    })
}

#[cfg(feature = "std")]
pub(super) use in_line::wait;

#[cfg(feature = "std")]
mod in_line {
    use std::cell::Cell;
    use std::time::Duration;

    use super::*;
    use crate::queue::signal::Signal;
    use crate::sys::time::{self, BARE_WASM, Instant};
    use crate::sys::{Parker, assert_can_block};

    /// A thread with fewer than this ahead of it tries to stay awake. If all did, those at the back
    /// would crowd out the one whose turn it is: see the benchmark "mutex, 32 threads".
    const NEAR_FRONT: usize = 8;
    /// Enough to outlast the holder's own wake-up, or two threads that have once parked keep parking in turn.
    const YIELDS: u32 = 16;
    /// While waits are long, one in this many tries to stay awake, to notice when that changes.
    const RETRY_INTERVAL: u16 = 32;
    /// A yield this long gave away a time slice.
    const SLOW_YIELD: Duration = Duration::from_micros(500);

    /// Waits for the signal, a spurious wake-up or the deadline. `ahead` is how many are before this
    /// waiter in line, if that is known. Returns `false` at the deadline.
    pub(in crate::queue) fn wait(
        signal: &Signal,
        history: &History,
        ahead: Option<usize>,
        yields_to_rivals: bool,
        deadline: Option<Instant>,
    ) -> bool {
        if deadline.is_some_and(|deadline| time::now() >= deadline) {
            return false;
        }
        assert_can_block();
        let is_near = !LOOM && !BARE_WASM && ahead.is_some_and(|ahead| ahead < NEAR_FRONT);
        if is_near && history.should_try() {
            let has_come = |_| {
                spin_loop();
                signal.is_set()
            };
            let is_next = ahead == Some(0);
            if is_next && (0..SPINS).any(has_come)
                || !(is_next && is_time_to_park())
                    && history.yield_until(signal, yields_to_rivals, deadline)
            {
                history.record_hit();
                return true;
            }
            history.record_miss();
        }
        Parker::with(|parker| {
            if signal.register(parker.waker()) {
                parker.park(deadline);
            }
        });
        true
    }

    /// True once in 256 calls. Two threads on one CPU can yield to each other at every turn, for ever. One that
    /// parks is woken with the CPU to itself, and then needs no wait at all until it is preempted.
    fn is_time_to_park() -> bool {
        std::thread_local!(static CALLS: Cell<u8> = const { Cell::new(0) });
        CALLS.replace(CALLS.get().wrapping_add(1)) == u8::MAX
    }

    impl History {
        fn should_try(&self) -> bool {
            let misses = self.misses.load(Relaxed);
            if misses > Self::FORGIVEN {
                self.misses.store(misses - 1, Relaxed);
            }
            misses <= Self::FORGIVEN
        }

        fn record_miss(&self) {
            match self.misses.load(Relaxed) {
                misses @ ..Self::FORGIVEN => self.misses.store(misses + 1, Relaxed),
                misses => self.misses.store(misses.max(Self::FORGIVEN + RETRY_INTERVAL), Relaxed),
            }
        }

        /// Stays runnable, so that the grant needs no wake-up. Returns whether the signal came.
        fn yield_until(&self, signal: &Signal, to_rivals: bool, deadline: Option<Instant>) -> bool {
            let mut start = time::now();
            for _ in 0..YIELDS {
                std::thread::yield_now();
                let end = time::now();
                let (took, is_late) =
                    (end - start, deadline.is_some_and(|deadline| end >= deadline));
                if took > SLOW_YIELD && !to_rivals {
                    // A wait that parks takes microseconds, so this many make the stall a small part.
                    let waits = (2 * took.as_micros()).try_into().unwrap_or(u16::MAX);
                    self.misses.store(waits, Relaxed);
                }
                if signal.is_set() || took > SLOW_YIELD || is_late {
                    break;
                }
                start = end;
            }
            signal.is_set()
        }
    }
}
