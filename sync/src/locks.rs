//! `lock_api`'s types over the fair raw locks, under parking_lot's names.

use crate::{RawThreadId, bypass};

/// A strictly fair mutex with no data, for code that is generic over [`lock_api::RawMutex`].
pub type RawMutex = bypass::RawMutex<0>;
/// A strictly fair read-write lock with no data, for code that is generic over
/// [`lock_api::RawRwLock`].
pub type RawRwLock = bypass::RawRwLock<0>;
/// The condition variable for [`RawMutex`], for code that is generic over [`lock_api::RawCondvar`].
pub type RawCondvar = bypass::RawCondvar<0>;

/// A lock that threads get in the order they asked for it.
///
/// ```
/// use fairline_sync::Mutex;
/// use std::time::Duration;
///
/// let visits = Mutex::new(0);
/// let mut guard = visits.lock();
/// *guard += 1;
/// assert!(visits.try_lock_for(Duration::from_millis(1)).is_none());
/// drop(guard);
/// assert_eq!(visits.into_inner(), 1);
/// ```
///
/// Unlocking hands the lock to the first in line. No newcomer passes, `try_lock` included. A thread
/// that times out leaves the line, unless the lock reached it first. There is no poisoning.
pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;
/// Access to the data of a [`Mutex`].
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;
/// A [`MutexGuard`] narrowed to a part of the data.
pub type MappedMutexGuard<'a, T> = lock_api::MappedMutexGuard<'a, RawMutex, T>;

/// A [`Mutex`] that its holder can lock again without waiting. It gives shared access only.
///
/// ```
/// let name = fairline_sync::ReentrantMutex::new("outer");
/// let (first, second) = (name.lock(), name.lock());
/// assert_eq!(*first, *second);
/// ```
pub type ReentrantMutex<T> = lock_api::ReentrantMutex<RawMutex, RawThreadId, T>;
/// Access to the data of a [`ReentrantMutex`].
pub type ReentrantMutexGuard<'a, T> = lock_api::ReentrantMutexGuard<'a, RawMutex, RawThreadId, T>;
/// A [`ReentrantMutexGuard`] narrowed to a part of the data.
pub type MappedReentrantMutexGuard<'a, T> =
    lock_api::MappedReentrantMutexGuard<'a, RawMutex, RawThreadId, T>;

/// A lock for many readers or one writer, where neither can starve the other.
///
/// ```
/// use fairline_sync::{RwLock, RwLockUpgradableReadGuard};
///
/// let cache = RwLock::new(None);
/// let entry = cache.upgradable_read();
/// if entry.is_none() {
///     *RwLockUpgradableReadGuard::upgrade(entry) = Some(42);
/// }
/// assert_eq!(*cache.read(), Some(42));
/// ```
///
/// Threads are served in order, and neighbouring readers enter together. An upgrade goes ahead of the
/// line, and a reader passes upgradable readers who are waiting for another one to leave. When a
/// writer times out, the readers behind it enter at once if they now can.
///
/// **Do not read twice.** A new reader waits behind a waiting writer, so a second `read` by a thread
/// that already holds a read guard can deadlock.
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

/// Lets the holder of a [`Mutex`] give it up until another thread has changed the data.
///
/// ```
/// use fairline_sync::{Condvar, Mutex};
/// use std::time::Duration;
///
/// let (ready, changed) = (Mutex::new(false), Condvar::new());
/// let mut guard = ready.lock();
/// assert!(changed.wait_for(&mut guard, Duration::from_millis(1)).timed_out());
/// ```
///
/// Waiters are notified in order and never spuriously, so `notify_one` and `notify_all` report exactly
/// whom they reached. A notified waiter joins the mutex's line at that moment, ahead of everyone who
/// asks later. A timed wait locks the mutex again before it returns.
pub type Condvar = lock_api::Condvar<RawCondvar>;
