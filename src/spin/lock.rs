//! Data behind a spinning algorithm.
#![allow(unsafe_code)]

use core::fmt;

use super::{Bounded, RawSpinLock, SpinGuard, Tas, Ttas};
use crate::cell::LockCell;

/// A [test-and-set](Tas) lock. Not fair.
pub type TasLock<T> = SpinLock<Tas, T>;
/// A [test-and-test-and-set](Ttas) lock. Not fair.
pub type TtasLock<T> = SpinLock<Ttas, T>;
/// A compare-and-swap lock with [bounded waiting](Bounded). Fair.
pub type BoundedLock<T> = SpinLock<Bounded, T>;

/// A busy-waiting lock around a `T`. `R` decides how it waits and who is next.
///
/// ```
/// let lock = fairline::spin::BoundedLock::new(vec![1]);
/// let mut numbers = lock.lock();
/// numbers.push(2);
/// assert!(lock.try_lock().is_none());
/// drop(numbers);
/// assert_eq!(lock.into_inner(), [1, 2]);
/// ```
pub struct SpinLock<R, T: ?Sized> {
    raw: R,
    data: LockCell<T, false>,
}

impl<R: RawSpinLock, T> SpinLock<R, T> {
    /// An unlocked lock around `value`.
    pub const fn new(value: T) -> Self {
        Self { raw: R::FREE, data: LockCell::new(value) }
    }

    /// Consumes the lock and returns the data.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<R: RawSpinLock, T: ?Sized> SpinLock<R, T> {
    /// Spins until it has the lock. A thread that already holds it spins for ever.
    ///
    /// ```
    /// use std::thread;
    ///
    /// let hits = fairline::spin::TtasLock::new(0);
    /// thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(|| *hits.lock() += 1)));
    /// assert_eq!(hits.into_inner(), 2);
    /// ```
    #[inline]
    pub fn lock(&self) -> SpinGuard<'_, T> {
        self.raw.lock();
        // SAFETY: we took the lock, and only its guards reach the data through `&self`.
        unsafe { SpinGuard::new(&self.raw, self.data.cell()) }
    }

    /// Locks if the lock is free. On a [`BoundedLock`] that means that nobody waits.
    ///
    /// ```
    /// let log = fairline::spin::TasLock::new(());
    /// let _interrupted = log.lock();
    /// assert!(log.try_lock().is_none()); // A handler must not spin on what it interrupted.
    /// ```
    #[inline]
    pub fn try_lock(&self) -> Option<SpinGuard<'_, T>> {
        // SAFETY: as in `lock`.
        self.raw.try_lock().then(|| unsafe { SpinGuard::new(&self.raw, self.data.cell()) })
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }
}

impl<T: ?Sized> BoundedLock<T> {
    /// How many threads are in line behind the holder. It may count too many while the lock is
    /// changing hands.
    pub fn waiting(&self) -> usize {
        self.raw.waiting()
    }
}

impl<R: RawSpinLock, T: Default> Default for SpinLock<R, T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<R: RawSpinLock, T> From<T> for SpinLock<R, T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<R: RawSpinLock, T: ?Sized + fmt::Debug> fmt::Debug for SpinLock<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::lock::debug_lock("SpinLock", self.try_lock().ok_or(()), f)
    }
}
