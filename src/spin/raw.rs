//! The spinning algorithms, apart from the data they protect.

use crate::sys::Ordering::{Acquire, Relaxed, Release};
use crate::sys::{AtomicBool, AtomicUsize, LOOM, spin_loop};

/// A way to spin: [`Tas`], [`Ttas`] or [`Bounded`]. This trait is sealed.
#[expect(private_bounds, reason = "the operations are unsound in other hands")]
pub trait RawSpinLock: Algorithm + Send + Sync + 'static {}

pub(super) trait Algorithm: Unlock {
    const FREE: Self;

    fn lock(&self);

    fn try_lock(&self) -> bool;
}

/// The part of a lock that its guard needs.
pub(super) trait Unlock {
    /// Only the holder may call this.
    fn unlock(&self);
}

/// Test-and-set: swaps `true` into a flag until it gets `false` back. Not fair.
///
/// Every try is a write, so waiters pull the cache line away from each other and from the holder.
///
/// The swap is `Acquire` and the unlocking store is `Release`, so each holder sees what the last one
/// wrote. One word decides who enters, and so no fence is needed.
#[derive(Debug)]
pub struct Tas(AtomicBool);

impl RawSpinLock for Tas {}

impl Algorithm for Tas {
    const FREE: Self = Self(AtomicBool::new(false));

    #[inline]
    fn lock(&self) {
        spin_until(|| self.try_lock());
    }

    #[inline]
    fn try_lock(&self) -> bool {
        !self.0.swap(true, Acquire)
    }
}

impl Unlock for Tas {
    #[inline]
    fn unlock(&self) {
        if LOOM {
            // Loom lets a failed swap overwrite a concurrent store, which no real machine does.
            self.0.swap(false, Release);
            return;
        }
        self.0.store(false, Release);
    }
}

/// Test-and-test-and-set: after a failed swap, only reads until the flag is clear. Not fair.
///
/// Waiters share the cache line while the lock is held, and all race for it when it is released.
///
/// The orderings are those of [`Tas`]. The reads in between are `Relaxed`: they only say when to try
/// again, and the swap decides.
#[derive(Debug)]
pub struct Ttas(Tas);

impl Ttas {
    #[inline]
    fn looks_free(&self) -> bool {
        !self.0.0.load(Relaxed)
    }
}

impl RawSpinLock for Ttas {}

impl Algorithm for Ttas {
    const FREE: Self = Self(Tas::FREE);

    #[inline]
    fn lock(&self) {
        while !self.0.try_lock() {
            spin_until(|| self.looks_free());
        }
    }

    #[inline]
    fn try_lock(&self) -> bool {
        self.looks_free() && self.0.try_lock()
    }
}

impl Unlock for Ttas {
    #[inline]
    fn unlock(&self) {
        self.0.unlock();
    }
}

/// Compare-and-swap with bounded waiting. Fair: among `n` threads, at most `n - 1` enter before a
/// waiter does.
///
/// A free lock is taken with one compare-and-swap. Whoever fails draws a number, and a release hands
/// the lock to the next number without freeing it. This ticket scheme gives the bound of the classic
/// array of waiting flags, with no thread indices and no limit on `n`.
///
/// Calling the next number is a `Release` store, and waiters read it with `Acquire`. Drawing a number
/// is `Relaxed`: it must be unique, but publishes nothing. No fence is needed.
#[derive(Debug)]
pub struct Bounded {
    /// The number that the next arrival draws. It equals `called` when the lock is free.
    next: AtomicUsize,
    /// The holder's number. Only the holder changes it.
    called: AtomicUsize,
}

impl Bounded {
    pub(super) fn waiting(&self) -> usize {
        // Acquiring `called` first means that `next` cannot be seen behind it.
        let called = self.called.load(Acquire);
        self.next.load(Relaxed).wrapping_sub(called).saturating_sub(1)
    }

    #[inline]
    fn wait_for(&self, number: usize) {
        spin_until(|| self.called.load(Acquire) == number);
    }
}

impl RawSpinLock for Bounded {}

impl Algorithm for Bounded {
    const FREE: Self = Self { next: AtomicUsize::new(0), called: AtomicUsize::new(0) };

    #[inline]
    fn lock(&self) {
        if !self.try_lock() {
            // Retrying the compare-and-swap could lose for ever. This cannot fail.
            self.wait_for(self.next.fetch_add(1, Relaxed));
        }
    }

    #[inline]
    fn try_lock(&self) -> bool {
        let number = self.called.load(Relaxed);
        let drawn = self.next.compare_exchange(number, number.wrapping_add(1), Relaxed, Relaxed);
        // The number has been called already, unless the counters went full circle in between.
        drawn.map(|number| self.wait_for(number)).is_ok()
    }
}

impl Unlock for Bounded {
    #[inline]
    fn unlock(&self) {
        self.called.store(self.called.load(Relaxed).wrapping_add(1), Release);
    }
}

#[inline]
pub(super) fn spin_until(mut done: impl FnMut() -> bool) {
    while !done() {
        spin_loop();
    }
}

#[cfg(all(test, not(fairline_loom)))]
mod tests {
    use super::*;

    #[test]
    fn numbers_wrap_around() {
        let last = || AtomicUsize::new(usize::MAX);
        let lock = Bounded { next: last(), called: last() };
        for _ in 0..3 {
            assert!(lock.try_lock());
            assert!(!lock.try_lock());
            assert_eq!(lock.waiting(), 0);
            lock.unlock();
        }
    }
}
