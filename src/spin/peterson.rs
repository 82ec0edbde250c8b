//! Peterson's lock for two parties.
#![allow(unsafe_code)]

use alloc::sync::Arc;
use core::fmt;

use super::SpinGuard;
use super::raw::{Unlock, spin_until};
use crate::cell::LockCell;
use crate::sys::AtomicBool;
use crate::sys::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// One of exactly two handles to Peterson's lock around a `T`. Fair: a waiter is passed at most once.
///
/// ```
/// let (mut left, mut right) = fairline::spin::Peterson::pair(0);
///
/// let thread = std::thread::spawn(move || *left.lock() += 1);
/// *right.lock() += 1;
/// thread.join().unwrap();
/// assert_eq!(right.into_inner(), Some(2));
/// ```
///
/// A handle cannot be cloned, and locking borrows it mutably, so there is never a third party.
///
/// # Memory ordering
///
/// Each side raises its flag, offers to go second, and waits while the other's flag is up and its own
/// offer is the latest. With plain `Release` stores and `Acquire` loads that fails: a processor may
/// read the other's flag before its own is visible, and both enter. It takes either a `SeqCst` fence
/// after each of the two stores or, as here, one `AcqRel` swap for the offer. The later swap reads
/// from the earlier, so whoever offers last is sure to see the other's flag.
///
/// Lowering the flag is `Release` and the waiting reads are `Acquire`, which publishes the data.
pub struct Peterson<T> {
    shared: Arc<Shared<T>>,
    side: bool,
}

struct Shared<T> {
    flags: [Flag; 2],
    /// The side that last offered to go second.
    second: AtomicBool,
    data: LockCell<T, false>,
}

/// Up while its side wants or holds the lock.
struct Flag(AtomicBool);

impl Unlock for Flag {
    #[inline]
    fn unlock(&self) {
        self.0.store(false, Release);
    }
}

impl<T> Peterson<T> {
    /// The two handles to an unlocked lock around `value`.
    ///
    /// ```
    /// let (mut producer, mut consumer) = fairline::spin::Peterson::pair(Vec::new());
    /// producer.lock().push(7);
    /// assert_eq!(consumer.lock().pop(), Some(7));
    /// ```
    pub fn pair(value: T) -> (Self, Self) {
        let flags = [(); 2].map(|()| Flag(AtomicBool::new(false)));
        let shared =
            Arc::new(Shared { flags, second: AtomicBool::new(false), data: LockCell::new(value) });
        (Self { shared: Arc::clone(&shared), side: false }, Self { shared, side: true })
    }

    /// Spins until it has the lock.
    #[inline]
    pub fn lock(&mut self) -> SpinGuard<'_, T> {
        self.announce();
        spin_until(|| self.may_enter());
        // SAFETY: the other side waits until our flag is lowered, and `&mut self` keeps ours out.
        unsafe { SpinGuard::new(self.flag(self.side), self.shared.data.cell()) }
    }

    /// Locks if the other handle neither holds nor wants the lock. Two tries at once may both fail.
    ///
    /// ```
    /// let (mut left, mut right) = fairline::spin::Peterson::pair(());
    /// let _guard = left.lock();
    /// assert!(right.try_lock().is_none());
    /// ```
    #[inline]
    pub fn try_lock(&mut self) -> Option<SpinGuard<'_, T>> {
        self.announce();
        if !self.may_enter() {
            self.flag(self.side).unlock();
            return None;
        }
        // SAFETY: as in `lock`.
        Some(unsafe { SpinGuard::new(self.flag(self.side), self.shared.data.cell()) })
    }

    /// Gives up this handle, and returns the data if the other is gone too.
    pub fn into_inner(self) -> Option<T> {
        Arc::into_inner(self.shared).map(|shared| shared.data.into_inner())
    }

    #[inline]
    fn announce(&self) {
        self.flag(self.side).0.store(true, Relaxed);
        self.shared.second.swap(self.side, AcqRel);
    }

    #[inline]
    fn may_enter(&self) -> bool {
        !self.flag(!self.side).0.load(Acquire) || self.shared.second.load(Acquire) != self.side
    }

    #[inline]
    fn flag(&self, side: bool) -> &Flag {
        &self.shared.flags[usize::from(side)]
    }
}

impl<T> fmt::Debug for Peterson<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Peterson").field("side", &u8::from(self.side)).finish_non_exhaustive()
    }
}

#[cfg(all(test, not(fairline_loom)))]
mod tests {
    use super::*;

    #[test]
    fn the_holder_cannot_enter_again_before_a_waiter() {
        let (mut holder, waiter) = Peterson::pair(());
        let guard = holder.lock();
        waiter.announce();
        assert!(!waiter.may_enter());
        drop(guard);

        holder.announce();
        assert!(!holder.may_enter());
        assert!(waiter.may_enter());
    }
}
