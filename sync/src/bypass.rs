//! Locks that come close to the speed of unfair ones, and still cannot starve a thread.
//!
//! A strict lock stands idle from each handoff until its new owner has woken up. These locks let a
//! running thread take them meanwhile. The first in line is passed at most 256 times, whether or not
//! it is ever scheduled, and is then handed the lock. Waiters never pass each other, so a thread
//! with `n` ahead of it is served after at most `(n + 1) * 257` others.
//!
//! ```
//! use fairline_sync::bypass::Mutex; // was: use parking_lot::Mutex;
//!
//! let hits = Mutex::new(0);
//! std::thread::scope(|scope| {
//!     for _ in 0..4 {
//!         scope.spawn(|| (0..1_000).for_each(|_| *hits.lock() += 1));
//!     }
//! });
//! assert_eq!(hits.into_inner(), 4_000);
//! ```
//!
//! A guard's `unlock_fair` and `bump` hand the lock straight to the first in line. A thread that
//! times out leaves the line, unless the lock is free for it by then. For another limit, give one of
//! the raw types to `lock_api`, as the example of [`RawMutex`] does.

pub use crate::raw::{RawCondvar, RawMutex, RawRwLock};

pub(crate) const DEFAULT_LIMIT: u16 = 256;

/// A lock whose first waiter is passed at most 256 times. There is no poisoning.
pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;
/// Access to the data of a [`Mutex`].
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;
/// A [`MutexGuard`] narrowed to a part of the data.
pub type MappedMutexGuard<'a, T> = lock_api::MappedMutexGuard<'a, RawMutex, T>;

/// A lock for many readers or one writer, whose first waiter is passed at most 256 times.
///
/// ```
/// let routes = fairline_sync::bypass::RwLock::new(vec!["/"]);
/// routes.write().push("/health");
/// assert_eq!(routes.read().len(), 2);
/// ```
///
/// **Do not read twice.** Once a waiting writer has been passed 256 times, new readers wait behind
/// it, so a second `read` by a thread that already holds a read guard can deadlock.
pub type RwLock<T> = lock_api::RwLock<RawRwLock, T>;
/// Shared access to the data of a [`RwLock`].
pub type RwLockReadGuard<'a, T> = lock_api::RwLockReadGuard<'a, RawRwLock, T>;
/// Exclusive access to the data of a [`RwLock`].
pub type RwLockWriteGuard<'a, T> = lock_api::RwLockWriteGuard<'a, RawRwLock, T>;
/// Shared access to the data of a [`RwLock`] that can become exclusive.
pub type RwLockUpgradableReadGuard<'a, T> = lock_api::RwLockUpgradableReadGuard<'a, RawRwLock, T>;
/// A [`RwLockReadGuard`] narrowed to a part of the data.
pub type MappedRwLockReadGuard<'a, T> = lock_api::MappedRwLockReadGuard<'a, RawRwLock, T>;
/// A [`RwLockWriteGuard`] narrowed to a part of the data.
pub type MappedRwLockWriteGuard<'a, T> = lock_api::MappedRwLockWriteGuard<'a, RawRwLock, T>;

/// Like [`crate::Condvar`], for this module's [`Mutex`].
///
/// ```
/// use fairline_sync::bypass::{Condvar, Mutex};
///
/// let (ready, changed) = (Mutex::new(false), Condvar::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         *ready.lock() = true;
///         changed.notify_one();
///     });
///     changed.wait_while(&mut ready.lock(), |ready| !*ready);
/// });
/// ```
///
/// A notified waiter joins the mutex's line, where it may be passed like any other. So check the
/// condition again after each wait, as `wait_while` does.
pub type Condvar = lock_api::Condvar<RawCondvar>;
