//! A counting semaphore that spins.

use core::{fmt, mem};

use super::raw::spin_until;
use super::{RawSpinLock, SpinGuard, SpinLock};
use crate::Semaphore;
use crate::sys::Ordering::{Acquire, Relaxed, Release};
use crate::sys::{AtomicUsize, spin_loop};

/// A pool of permits that threads busy-wait for. It is as fair as `R`.
///
/// ```
/// use fairline::spin::{SpinSemaphore, Ttas};
///
/// static READY: SpinSemaphore<Ttas> = SpinSemaphore::new(0);
///
/// std::thread::spawn(|| READY.add_permits(1));
/// READY.acquire().forget();
/// assert!(READY.try_acquire().is_none());
/// ```
///
/// Whoever holds the `R` lock is next, and keeps it until a permit is free. Giving a permit back does
/// not take that lock, so waiters cannot hold it up. Permits are added with `Release` and taken with
/// `Acquire`.
pub struct SpinSemaphore<R> {
    front: SpinLock<R, ()>,
    /// Anyone may raise this, but only the holder of `front` lowers it.
    free: AtomicUsize,
}

impl<R: RawSpinLock> SpinSemaphore<R> {
    /// A semaphore with `permits` free, which may be none.
    ///
    /// # Panics
    ///
    /// If `permits` exceeds [`Semaphore::MAX_PERMITS`].
    #[track_caller]
    pub const fn new(permits: usize) -> Self {
        assert!(permits <= Semaphore::MAX_PERMITS, "{}", TOO_MANY);
        Self { front: SpinLock::new(()), free: AtomicUsize::new(permits) }
    }

    /// Spins until it has a permit.
    ///
    /// ```
    /// use fairline::spin::{Bounded, SpinSemaphore};
    ///
    /// let dma_channels = SpinSemaphore::<Bounded>::new(2);
    /// let _transfer = dma_channels.acquire();
    /// assert_eq!(dma_channels.available_permits(), 1);
    /// ```
    #[inline]
    pub fn acquire(&self) -> SpinPermit<'_> {
        let front = self.front.lock();
        spin_until(|| self.available_permits() > 0);
        self.take(front)
    }

    /// Takes a permit if one is left after those in front have had theirs.
    #[inline]
    pub fn try_acquire(&self) -> Option<SpinPermit<'_>> {
        // While a permit is free, whoever is at the front is about to leave.
        while self.available_permits() > 0 {
            if let Some(front) = self.front.try_lock() {
                return (self.available_permits() > 0).then(|| self.take(front));
            }
            spin_loop();
        }
        None
    }

    /// Adds `n` permits.
    ///
    /// # Panics
    ///
    /// If more than [`Semaphore::MAX_PERMITS`] would then be free. Nothing is added.
    #[inline]
    #[track_caller]
    pub fn add_permits(&self, n: usize) {
        let add = |free: usize| free.checked_add(n).filter(|&sum| sum <= Semaphore::MAX_PERMITS);
        assert!(self.free.fetch_update(Release, Relaxed, add).is_ok(), "{TOO_MANY}");
    }

    /// How many permits are free.
    #[inline]
    pub fn available_permits(&self) -> usize {
        self.free.load(Relaxed)
    }

    #[inline]
    fn take(&self, _front: SpinGuard<'_, ()>) -> SpinPermit<'_> {
        self.free.fetch_sub(1, Acquire);
        SpinPermit(&self.free)
    }
}

const TOO_MANY: &str = "a semaphore cannot have more than Semaphore::MAX_PERMITS permits";

impl<R: RawSpinLock> fmt::Debug for SpinSemaphore<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SpinSemaphore").field("permits", &self.available_permits()).finish()
    }
}

/// A permit of a [`SpinSemaphore`], which goes back when this is dropped.
#[derive(Debug)]
#[must_use = "the permit goes back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct SpinPermit<'a>(&'a AtomicUsize);

impl SpinPermit<'_> {
    /// Destroys the permit, which shrinks the pool.
    #[inline]
    pub fn forget(self) {
        mem::forget(self);
    }
}

impl Drop for SpinPermit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.fetch_add(1, Release);
    }
}

#[cfg(all(test, feature = "std", not(fairline_loom)))]
mod tests {
    use std::{sync::mpsc, thread, time::Duration};

    use super::*;
    use crate::spin::Bounded;

    #[test]
    fn permits_go_out_in_order_over_a_fair_lock() {
        static POOL: SpinSemaphore<Bounded> = SpinSemaphore::new(0);
        let (served, order) = mpsc::channel();
        let front = POOL.front.lock();
        for id in 0..3 {
            let served = served.clone();
            thread::spawn(move || {
                POOL.acquire().forget();
                served.send(id)
            });
            while POOL.front.waiting() <= id {
                thread::yield_now();
            }
        }
        drop(front);

        for id in 0..3 {
            POOL.add_permits(1);
            assert!(POOL.try_acquire().is_none(), "a newcomer took a waiter's permit");
            assert_eq!(order.recv_timeout(Duration::from_secs(60)), Ok(id));
        }
    }
}
