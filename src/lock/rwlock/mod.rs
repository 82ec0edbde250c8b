//! A fair read-write lock.

pub(crate) mod guard;
pub(crate) mod owned_guard;
mod policy;
pub(crate) mod raw;
pub(crate) mod requests;
pub(crate) mod upgradable;

use alloc::sync::Arc;
use core::fmt;

use guard::{RwLockReadGuard, RwLockWriteGuard};
use owned_guard::{OwnedRwLockReadGuard, OwnedRwLockWriteGuard};
use policy::RwLockPolicy;
use raw::RawRwLock;
use requests::{Read, ReadOwned, UpgradableRead, Write, WriteOwned};
use upgradable::RwLockUpgradableReadGuard;

use super::TryLockError;
use crate::cell::LockCell;
use crate::guard::impl_protects;
#[cfg(feature = "std")]
use crate::wait::Wait;

const MAX_READERS: u32 = u32::MAX >> 3;

/// A lock for many readers or one writer, where neither can starve the other.
///
/// ```
/// use fairline::{RwLock, Wait};
///
/// let config = RwLock::new(String::from("old"));
/// let (first, second) = (config.read().block(), config.read().block());
/// assert!(config.try_write().is_err());
/// drop((first, second));
/// fairline::block_on(async { *config.write().await = "new".into() });
/// assert_eq!(*config.read().block(), "new");
/// ```
///
/// # Order
///
/// Requests are served in order, and neighbouring readers enter together. The exceptions are
/// [`with_bypass`](Self::with_bypass), [`phase_fair`](Self::phase_fair),
/// an [upgrade](RwLockUpgradableReadGuard::upgrade), and that a
/// reader passes upgradable readers who are waiting for another one to leave.
///
/// **Do not read twice.** A new reader waits behind a waiting writer, which waits for the readers
/// inside. So a second `read` by someone who already holds a read guard can deadlock.
///
/// # Cancellation
///
/// Dropping a request gives up its place and anything it was granted. Readers behind a cancelled
/// writer enter at once if they now can.
pub struct RwLock<T: ?Sized> {
    raw: RawRwLock,
    data: LockCell<T, true>,
}

impl<T> RwLock<T> {
    /// An unlocked, first-come, first-served lock around `value`.
    ///
    /// ```
    /// use fairline::{RwLock, Wait};
    ///
    /// static ROUTES: RwLock<Vec<&str>> = RwLock::new(Vec::new());
    ///
    /// ROUTES.write().block().push("/health");
    /// assert_eq!(ROUTES.read().block().len(), 1);
    /// ```
    pub const fn new(value: T) -> Self {
        Self::with_policy(value, RwLockPolicy::Fifo { max_readers: MAX_READERS })
    }

    /// A lock that newcomers may take ahead of its waiters, a bounded number of times.
    ///
    /// While somebody waits, a new reader or writer enters if the lock allows that. The first in
    /// line is passed at most `limit` times, so readers cannot starve a writer, nor the reverse. See
    /// [`Mutex::with_bypass`](crate::Mutex::with_bypass).
    ///
    /// ```
    /// use futures::FutureExt;
    ///
    /// let lock = fairline::RwLock::with_bypass((), 1);
    /// let _reader = lock.try_read().unwrap();
    /// let mut writer = Box::pin(lock.write());
    /// assert!(writer.as_mut().now_or_never().is_none());
    ///
    /// assert!(lock.try_read().is_ok());
    /// assert!(lock.try_read().is_err()); // The writer has been passed once.
    /// ```
    pub const fn with_bypass(value: T, limit: u16) -> Self {
        let policy = RwLockPolicy::Fifo { max_readers: MAX_READERS };
        Self { raw: RawRwLock::new(policy, limit), data: LockCell::new(value) }
    }

    /// A lock where all waiting readers enter after each writer, also those behind other writers.
    ///
    /// A reader then waits for one write at most, and a writer for one group of readers per writer
    /// ahead of it. Writers and upgradable readers keep their order.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// # fairline::block_on(async {
    /// let lock = RwLock::phase_fair(0);
    /// let writing = lock.write().await;
    /// let ((), seen, ()) = futures::join!(
    ///     async { *lock.write().await = 1 },
    ///     async { *lock.read().await },
    ///     async { drop(writing) },
    /// );
    /// assert_eq!(seen, 0); // The reader did not wait for the second writer too.
    /// # });
    /// ```
    pub const fn phase_fair(value: T) -> Self {
        Self::with_policy(value, RwLockPolicy::PhaseFair { reader_depth: 0 })
    }

    /// A lock that admits at most `max_readers` at once.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// let archive = RwLock::with_max_readers((), 2);
    /// let _readers = (archive.try_read().unwrap(), archive.try_read().unwrap());
    /// assert!(archive.try_read().is_err());
    /// ```
    ///
    /// # Panics
    ///
    /// If `max_readers` is 0 or above `u32::MAX >> 3`.
    #[track_caller]
    pub const fn with_max_readers(value: T, max_readers: u32) -> Self {
        assert!(max_readers != 0, "a RwLock cannot have a limit of 0 readers");
        assert!(max_readers <= MAX_READERS, "a RwLock cannot have more than u32::MAX >> 3 readers");
        Self::with_policy(value, RwLockPolicy::Fifo { max_readers })
    }

    /// The same as [`new`](Self::new), under tokio's name.
    pub const fn const_new(value: T) -> Self {
        Self::new(value)
    }

    /// The same as [`with_max_readers`](Self::with_max_readers), under tokio's name.
    ///
    /// # Panics
    ///
    /// If `max_readers` is 0 or above `u32::MAX >> 3`.
    #[track_caller]
    pub const fn const_with_max_readers(value: T, max_readers: u32) -> Self {
        Self::with_max_readers(value, max_readers)
    }

    const fn with_policy(value: T, policy: RwLockPolicy) -> Self {
        Self { raw: RawRwLock::new(policy, 0), data: LockCell::new(value) }
    }

    /// Consumes the lock and returns the data.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::thread;
    ///
    /// let index = RwLock::new(Vec::new());
    /// thread::scope(|scope| _ = scope.spawn(|| index.blocking_write().push("word")));
    /// assert_eq!(index.into_inner(), ["word"]);
    /// ```
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> RwLock<T> {
    /// Waits for shared access.
    ///
    /// A reader waits behind a waiting writer, so reading twice at once can deadlock.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// # fairline::block_on(async {
    /// let config = RwLock::new("production");
    /// let (first, second) = (config.read().await, config.read().await);
    /// assert_eq!(*first, *second);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. If it was granted already, the lock goes to
    /// the next in line.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> Read<'_, T> {
        Read::new(RawRwLock::lock(self))
    }

    /// Waits for exclusive access.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// # fairline::block_on(async {
    /// let peers = RwLock::new(vec!["a"]);
    /// peers.write().await.push("b");
    /// assert_eq!(*peers.read().await, ["a", "b"]);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place and anything that it was granted. Readers behind it
    /// enter at once if they now can.
    #[inline]
    #[track_caller]
    pub fn write(&self) -> Write<'_, T> {
        Write::new(RawRwLock::lock(self))
    }

    /// Waits for shared access that can become exclusive. One such reader is inside at a time.
    ///
    /// ```
    /// use fairline::{RwLock, RwLockUpgradableReadGuard};
    ///
    /// # fairline::block_on(async {
    /// let names = RwLock::new(vec!["oak"]);
    /// let guard = names.upgradable_read().await; // Other readers go on while it searches.
    /// if !guard.contains(&"elm") {
    ///     RwLockUpgradableReadGuard::upgrade(guard).await.push("elm");
    /// }
    /// assert_eq!(names.read().await.len(), 2);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. If it was granted already, the lock goes to
    /// the next in line.
    #[inline]
    #[track_caller]
    pub fn upgradable_read(&self) -> UpgradableRead<'_, T> {
        UpgradableRead::new(RawRwLock::lock(self))
    }

    /// Like [`read`](Self::read), with a guard that keeps the lock alive.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::{sync::Arc, thread};
    ///
    /// # fairline::block_on(async {
    /// let table = Arc::new(RwLock::new(vec![1, 2, 3]));
    /// let snapshot = Arc::clone(&table).read_owned().await;
    /// let sum = thread::spawn(move || snapshot.iter().sum::<i32>());
    /// table.write().await.clear(); // This waits for the thread.
    /// assert_eq!(sum.join().unwrap(), 6);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. If it was granted already, the lock goes to
    /// the next in line.
    #[inline]
    #[track_caller]
    pub fn read_owned(self: Arc<Self>) -> ReadOwned<T> {
        ReadOwned::new(RawRwLock::lock(self))
    }

    /// Like [`write`](Self::write), with a guard that keeps the lock alive.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::{sync::Arc, thread};
    ///
    /// # fairline::block_on(async {
    /// let index = Arc::new(RwLock::new(Vec::new()));
    /// let mut guard = Arc::clone(&index).write_owned().await;
    /// thread::spawn(move || guard.push("rebuilt"));
    /// assert_eq!(*index.read().await, ["rebuilt"]);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. If it was granted already, the lock goes to
    /// the next in line.
    #[inline]
    #[track_caller]
    pub fn write_owned(self: Arc<Self>) -> WriteOwned<T> {
        WriteOwned::new(RawRwLock::lock(self))
    }

    /// Reads if a [`read`](Self::read) would not have to wait.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// let status = RwLock::new("ready");
    /// let report = || status.try_read().map_or("updating", |status| *status);
    /// assert_eq!(report(), "ready");
    /// let _update = status.blocking_write();
    /// assert_eq!(report(), "updating");
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[inline]
    #[track_caller]
    pub fn try_read(&self) -> Result<RwLockReadGuard<'_, T>, TryLockError> {
        RawRwLock::try_lock(self).map(RwLockReadGuard::from)
    }

    /// Writes if nobody is inside.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// let cache = RwLock::new(vec!["stale"]);
    /// let reader = cache.blocking_read();
    /// assert!(cache.try_write().is_err()); // Clean up another time, and hold up no reader.
    /// drop(reader);
    /// cache.try_write().unwrap().clear();
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[inline]
    #[track_caller]
    pub fn try_write(&self) -> Result<RwLockWriteGuard<'_, T>, TryLockError> {
        RawRwLock::try_lock(self).map(RwLockWriteGuard::from)
    }

    /// Like [`upgradable_read`](Self::upgradable_read), if that needs no waiting.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// let cache = RwLock::new(0);
    /// let _refreshing = cache.try_upgradable_read().unwrap();
    /// assert!(cache.try_upgradable_read().is_err());
    /// assert!(cache.try_read().is_ok());
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[inline]
    #[track_caller]
    pub fn try_upgradable_read(&self) -> Result<RwLockUpgradableReadGuard<'_, T>, TryLockError> {
        RawRwLock::try_lock(self).map(RwLockUpgradableReadGuard::from)
    }

    /// Like [`try_read`](Self::try_read), with a guard that keeps the lock alive.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::{sync::Arc, thread};
    ///
    /// let config = Arc::new(RwLock::new(8080));
    /// let port = Arc::clone(&config).try_read_owned().unwrap();
    /// assert_eq!(thread::spawn(move || *port).join().unwrap(), 8080);
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[track_caller]
    pub fn try_read_owned(self: Arc<Self>) -> Result<OwnedRwLockReadGuard<T>, TryLockError> {
        RawRwLock::try_lock(self).map(OwnedRwLockReadGuard::from)
    }

    /// Like [`try_write`](Self::try_write), with a guard that keeps the lock alive.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::{sync::Arc, thread};
    ///
    /// let index = Arc::new(RwLock::new(vec![2, 1]));
    /// if let Ok(mut guard) = Arc::clone(&index).try_write_owned() {
    ///     thread::spawn(move || guard.sort()); // Tidy up only while nobody uses it.
    /// }
    /// assert_eq!(*index.blocking_read(), [1, 2]);
    /// ```
    ///
    /// # Errors
    ///
    /// If that would mean waiting, or passing a waiter who may not be passed.
    #[track_caller]
    pub fn try_write_owned(self: Arc<Self>) -> Result<OwnedRwLockWriteGuard<T>, TryLockError> {
        RawRwLock::try_lock(self).map(OwnedRwLockWriteGuard::from)
    }

    /// Short for `read().block()`.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let level = RwLock::new("info");
    /// *level.write().await = "debug";
    /// thread::scope(|scope| _ = scope.spawn(|| assert_eq!(*level.blocking_read(), "debug")));
    /// # });
    /// ```
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_read(&self) -> RwLockReadGuard<'_, T> {
        self.read().block()
    }

    /// Short for `write().block()`.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let model = RwLock::new(1);
    /// thread::scope(|scope| _ = scope.spawn(|| *model.blocking_write() = 2));
    /// assert_eq!(*model.read().await, 2);
    /// # });
    /// ```
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_write(&self) -> RwLockWriteGuard<'_, T> {
        self.write().block()
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// let mut routes = RwLock::new(Vec::new());
    /// routes.get_mut().push("/health"); // Set it up before it is shared.
    /// assert_eq!(routes.blocking_read().len(), 1);
    /// ```
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// How many requests are in line and not yet granted.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let table = RwLock::new(());
    /// let _scan = table.read().await;
    /// let mut update = pin!(table.write());
    /// assert!(futures::poll!(&mut update).is_pending());
    /// assert_eq!(table.waiting(), 1); // A long scan can check this, and step aside.
    /// # });
    /// ```
    pub fn waiting(&self) -> usize {
        self.raw.queue.waiting()
    }
}

// SAFETY: `data` is private, and is reached only through guards or `&mut self`.
impl_protects!(unsafe RwLock, RawRwLock);

impl<T: Default> Default for RwLock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for RwLock<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for RwLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_lock("RwLock", self.try_read(), f)
    }
}
