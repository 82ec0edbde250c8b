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
    ///
    /// ```
    /// use fairline::{Mutex, Wait};
    ///
    /// static NEXT_ID: Mutex<u64> = Mutex::new(1);
    ///
    /// *NEXT_ID.lock().block() += 1;
    /// assert_eq!(*NEXT_ID.lock().block(), 2);
    /// ```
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
    ///
    /// ```
    /// use fairline::Mutex;
    /// use std::thread;
    ///
    /// let found = Mutex::new(Vec::new());
    /// thread::scope(|scope| _ = scope.spawn(|| found.blocking_lock().push("needle")));
    /// assert_eq!(found.into_inner(), ["needle"]);
    /// ```
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Waits for the lock.
    ///
    /// ```
    /// use fairline::{Mutex, channel};
    ///
    /// # fairline::block_on(async {
    /// let (stock, (orders, inbox)) = (Mutex::new(10), channel::bounded(1));
    ///
    /// // The guard may be held across an `await`, so the check and the update are one step.
    /// let mut left = stock.lock().await;
    /// if *left >= 3 {
    ///     orders.send(3).await.unwrap();
    ///     *left -= 3;
    /// }
    /// assert_eq!((*left, inbox.try_recv()), (7, Ok(3)));
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. If it was granted already, the lock goes to
    /// the next in line.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> Lock<'_, T> {
        Lock::new(RawMutex::lock(self))
    }

    /// Waits for the lock, with a guard that keeps the mutex alive.
    ///
    /// ```
    /// use fairline::Mutex;
    /// use std::{sync::Arc, thread};
    ///
    /// # fairline::block_on(async {
    /// let log = Arc::new(Mutex::new(Vec::new()));
    /// let mut guard = Arc::clone(&log).lock_owned().await;
    /// thread::spawn(move || guard.push("written elsewhere"));
    /// assert_eq!(log.lock().await.len(), 1);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. If it was granted already, the lock goes to
    /// the next in line.
    #[inline]
    #[track_caller]
    pub fn lock_owned(self: Arc<Self>) -> LockOwned<T> {
        LockOwned::new(RawMutex::lock(self))
    }

    /// Locks if the mutex is free. A strict mutex is free only while nobody waits.
    ///
    /// ```
    /// use fairline::Mutex;
    ///
    /// let refresh = Mutex::new(());
    /// let running = refresh.try_lock().unwrap();
    /// assert!(refresh.try_lock().is_err()); // One is under way, so skip this one.
    /// drop(running);
    /// assert!(refresh.try_lock().is_ok());
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> Result<MutexGuard<'_, T>, TryLockError> {
        RawMutex::try_lock(self).map(MutexGuard::from)
    }

    /// Like [`try_lock`](Self::try_lock), with a guard that keeps the mutex alive.
    ///
    /// ```
    /// use fairline::Mutex;
    /// use std::{sync::Arc, thread};
    ///
    /// let backups = Arc::new(Mutex::new(0));
    /// if let Ok(mut count) = Arc::clone(&backups).try_lock_owned() {
    ///     thread::spawn(move || *count += 1); // No second backup starts until this one ends.
    /// }
    /// assert_eq!(*backups.blocking_lock(), 1);
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[inline]
    #[track_caller]
    pub fn try_lock_owned(self: Arc<Self>) -> Result<OwnedMutexGuard<T>, TryLockError> {
        RawMutex::try_lock(self).map(OwnedMutexGuard::from)
    }

    /// Short for `lock().block()`.
    ///
    /// ```
    /// use fairline::Mutex;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let total = Mutex::new(0);
    /// thread::scope(|scope| _ = scope.spawn(|| *total.blocking_lock() += 1));
    /// assert_eq!(*total.lock().await, 1);
    /// # });
    /// ```
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_lock(&self) -> MutexGuard<'_, T> {
        self.lock().block()
    }

    /// Short for `lock_owned().block()`.
    ///
    /// ```
    /// use fairline::{Mutex, OwnedMutexGuard};
    /// use std::sync::Arc;
    ///
    /// fn checkout(slot: &Arc<Mutex<String>>) -> OwnedMutexGuard<String> {
    ///     Arc::clone(slot).blocking_lock_owned()
    /// }
    ///
    /// let buffer = checkout(&Arc::new(Mutex::new("spare".into())));
    /// assert_eq!(*buffer, "spare"); // The guard has outlived every other handle.
    /// ```
    #[cfg(feature = "std")]
    #[track_caller]
    pub fn blocking_lock_owned(self: Arc<Self>) -> OwnedMutexGuard<T> {
        self.lock_owned().block()
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    ///
    /// ```
    /// use fairline::Mutex;
    ///
    /// let mut routes = Mutex::new(Vec::new());
    /// routes.get_mut().push("/health"); // Set it up before it is shared.
    /// assert_eq!(routes.blocking_lock().len(), 1);
    /// ```
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// How many requests are in line and not yet granted.
    ///
    /// ```
    /// use fairline::Mutex;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let database = Mutex::new(());
    /// let _guard = database.lock().await;
    /// let mut query = pin!(database.lock());
    /// assert_eq!(database.waiting(), 0); // A request joins the line when it is first polled.
    /// assert!(futures::poll!(&mut query).is_pending());
    /// assert_eq!(database.waiting(), 1);
    /// # });
    /// ```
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
