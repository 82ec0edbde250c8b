//! A fair mutual-exclusion lock.

pub(crate) mod condvar;
pub(crate) mod guard;
pub(crate) mod raw;
pub(crate) mod run;

use alloc::sync::Arc;
use core::fmt;

use guard::{MutexGuard, OwnedMutexGuard};
use raw::{LockFuture, RawMutex};

use super::TryLockError;
use crate::cell::LockCell;
use crate::guard::impl_protects;
#[cfg(feature = "std")]
use crate::wait::Wait;
use crate::wait::request;

/// A lock that tasks and threads get in the order they asked for it.
///
/// ```
/// use fairline::{Mutex, Wait};
///
/// static VISITS: Mutex<u32> = Mutex::new(0);
///
/// let thread = std::thread::spawn(|| *VISITS.lock().block() += 1);
/// fairline::block_on(async { *VISITS.lock().await += 1 });
/// thread.join().unwrap();
/// assert_eq!(*VISITS.lock().block(), 2);
/// ```
///
/// A guard may be held across `.await`. A panic while holding it unlocks; there is no poisoning.
///
/// # Order
///
/// Unlocking hands the lock to the first in line. No newcomer passes, `try_lock` included,
/// unless the mutex was made by [`with_bypass`](Self::with_bypass).
///
/// # Cancellation
///
/// Dropping a request gives up its place. If it was granted already, the lock goes to the next.
pub struct Mutex<T: ?Sized> {
    raw: RawMutex,
    data: LockCell<T, false>,
}

impl<T> Mutex<T> {
    /// An unlocked mutex around `value`.
    pub const fn new(value: T) -> Self {
        Self::with_bypass(value, 0)
    }

    /// An unlocked mutex that newcomers may take ahead of its waiters, a bounded number of times.
    ///
    /// A strict mutex stands idle from each handoff until its new owner is scheduled. This one lets
    /// a running task or thread take it meanwhile, which is several times faster under contention.
    /// The first in line is passed at most `limit` times, whether or not it is ever scheduled, and
    /// is then handed the lock. Waiters never pass each other, so a request with `n` ahead of it is
    /// served after at most `(n + 1) * (limit + 1)` others. A limit of 0 is strict.
    ///
    /// ```
    /// use fairline::Mutex;
    /// use futures::FutureExt;
    ///
    /// let mutex = Mutex::with_bypass((), 2);
    /// let guard = mutex.try_lock().unwrap();
    /// let mut waiter = Box::pin(mutex.lock());
    /// assert!(waiter.as_mut().now_or_never().is_none());
    /// drop(guard);
    ///
    /// assert!(mutex.try_lock().is_ok());
    /// assert!(mutex.try_lock().is_ok());
    /// assert!(mutex.try_lock().is_err()); // It has been handed to the waiter.
    /// assert!(waiter.now_or_never().is_some());
    /// ```
    pub const fn with_bypass(value: T, limit: u16) -> Self {
        Self { raw: RawMutex::new(limit), data: LockCell::new(value) }
    }

    /// The same as [`new`](Self::new), under tokio's name.
    pub const fn const_new(value: T) -> Self {
        Self::new(value)
    }

    /// Consumes the mutex and returns the data.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Waits for the lock.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> Lock<'_, T> {
        Lock::new(RawMutex::lock(self))
    }

    /// Waits for the lock, with a guard that keeps the mutex alive.
    #[inline]
    #[track_caller]
    pub fn lock_owned(self: Arc<Self>) -> LockOwned<T> {
        LockOwned::new(RawMutex::lock(self))
    }

    /// Locks if the mutex is free. A strict mutex is free only while nobody waits.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> Result<MutexGuard<'_, T>, TryLockError> {
        RawMutex::try_lock(self).map(MutexGuard::from)
    }

    /// Like [`try_lock`](Self::try_lock), with a guard that keeps the mutex alive.
    #[inline]
    #[track_caller]
    pub fn try_lock_owned(self: Arc<Self>) -> Result<OwnedMutexGuard<T>, TryLockError> {
        RawMutex::try_lock(self).map(OwnedMutexGuard::from)
    }

    /// Short for `lock().block()`.
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_lock(&self) -> MutexGuard<'_, T> {
        self.lock().block()
    }

    /// Short for `lock_owned().block()`.
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn blocking_lock_owned(self: Arc<Self>) -> OwnedMutexGuard<T> {
        self.lock_owned().block()
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// How many requests are in line and not yet granted.
    pub fn waiting(&self) -> usize {
        self.raw.waiting()
    }
}

request! {
    /// The request made by [`Mutex::lock`].
    pub struct Lock<'a, T>(LockFuture<&'a Mutex<T>, MutexGuard<'a, T>>) where [T: ?Sized];
    type Output = MutexGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`Mutex::lock_owned`].
    pub struct LockOwned<T>(LockFuture<Arc<Mutex<T>>, OwnedMutexGuard<T>>) where [T: ?Sized];
    type Output = OwnedMutexGuard<T>;
    type Returned = ();
}

// SAFETY: `data` is private, and is reached only through guards or `&mut self`.
impl_protects!(unsafe Mutex, RawMutex);

impl<T: Default> Default for Mutex<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Mutex<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_lock("Mutex", self.try_lock(), f)
    }
}
