//! Whether waiting without parking has been paying off on a queue.

use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;

use super::signal::Signal;
use super::{Policy, Queue};
use crate::sys::{LOOM, spin_loop};

/// A thread with fewer than this ahead of it tries to stay awake. If all did, those at the back
/// would crowd out the one whose turn it is: see the benchmark "mutex, 32 threads".
pub(super) const NEAR_FRONT: usize = 8;

impl<P: Policy> Queue<P> {
    /// Whether threads have lately been served without parking, so that a spin may pay.
    #[inline]
    pub(crate) fn has_short_waits(&self) -> bool {
        self.history.yielding.has_been_paying()
    }

    /// Whether a thread that joins behind `ahead` others should be woken when it is next, to be
    /// running by its grant. That gains 7% in the benchmark "mutex, 8 threads". It loses in a long
    /// line, and on a bypass queue, where the resource is not idle meanwhile.
    #[inline]
    pub(super) fn should_pre_wake(&self, ahead: usize) -> bool {
        P::TUNING.pre_wakes
            && ahead < NEAR_FRONT
            && self.bypass_limit == 0
            && self.has_short_waits()
    }
}

/// It affects only speed, so races on it are harmless.
pub(super) struct WaitHistory {
    /// Spinning never pays on one CPU, where the holder is not running. Without this record, the
    /// benchmark "mutex, 2 threads" takes half as long again there.
    spinning: Misses,
    /// Neither spinning nor yielding pays when waits are long, as for an idle receiver.
    pub(super) yielding: Misses,
}

impl WaitHistory {
    pub(super) const fn new() -> Self {
        Self { spinning: Misses(AtomicU8::new(0)), yielding: Misses(AtomicU8::new(0)) }
    }

    /// Spins up to `times` if that has been paying. Returns whether the signal came.
    #[inline]
    pub(super) fn spin(&self, signal: &Signal, times: u32) -> bool {
        let has_come = |_| {
            spin_loop();
            signal.is_set()
        };
        !LOOM && self.spinning.should_try() && self.spinning.record((0..times).any(has_come))
    }
}

/// How many waits in a row have not been ended by one way of waiting, whether or not they tried it.
pub(super) struct Misses(AtomicU8);

impl Misses {
    /// A healthy queue misses now and then, when a holder is interrupted.
    const FORGIVEN: u8 = 8;
    /// After that, one wait in this many tries again, to notice when things change.
    const RETRY_INTERVAL: u8 = 32;

    #[inline]
    pub(super) fn has_been_paying(&self) -> bool {
        self.0.load(Relaxed) < Self::FORGIVEN
    }

    #[inline]
    pub(super) fn should_try(&self) -> bool {
        self.has_been_paying()
            || self.0.load(Relaxed).is_multiple_of(Self::RETRY_INTERVAL)
            || self.record(false)
    }

    /// Records whether a try paid, and returns that.
    #[inline]
    pub(super) fn record(&self, has_paid: bool) -> bool {
        let misses = self.0.load(Relaxed);
        if !has_paid {
            self.0.store(misses.checked_add(1).unwrap_or(Self::RETRY_INTERVAL), Relaxed);
        } else if misses > 0 {
            // Only then, since the store takes the queue's cache line from other cores.
            self.0.store(0, Relaxed);
        }
        has_paid
    }
}
