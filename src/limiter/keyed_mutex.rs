//! A mutex for each key: a limiter with one permit a key and no limit over all.

use core::fmt;
use core::hash::Hash;

use super::{Acquire, Limiter, Permit, Refused};
use crate::lock::TryLockError;
use crate::wait::{Convert, Map, request};

/// A mutex for each key, such as an account or a file name. It holds no data.
///
/// Keys do not wait for each other, and one that is neither held nor waited for is dropped.
/// Clones share the same mutexes. Keys are treated as those of a [`Limiter`](Limiter#keys) are.
///
/// ```
/// use fairline::{KeyedMutex, Wait};
///
/// let accounts = KeyedMutex::new();
/// let guard = accounts.lock("alice").block();
/// assert!(accounts.try_lock("alice").is_err());
/// assert!(accounts.try_lock("bob").is_ok());
/// drop(guard);
/// assert!(accounts.try_lock("alice").is_ok());
/// ```
///
/// # Order
///
/// Unlocking hands a key to the first in its line. No newcomer passes, `try_lock` included.
///
/// # Cancellation
///
/// Dropping a request gives up its place. If it was granted already, the key goes to the next.
pub struct KeyedMutex<K>(Limiter<K>);

/// One key of a [`KeyedMutex`], which is unlocked when this is dropped.
#[must_use = "the key is unlocked as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct KeyedMutexGuard<K>(#[allow(dead_code, reason = "it is only dropped")] Permit<K>);

impl<K> KeyedMutex<K> {
    /// A mutex with every key unlocked.
    ///
    /// # Panics
    ///
    /// On `wasm32-unknown-unknown` without the `web` feature, where there is no clock.
    pub fn new() -> Self {
        let limiter = Limiter::builder(usize::MAX).max_per_key(1).build();
        limiter.shared.queue.trace_as("KeyedMutex");
        Self(limiter)
    }

    /// How many requests are in line and not yet granted, over all keys.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

impl<K: Hash + Eq> KeyedMutex<K> {
    /// Waits for `key`. Neither the request nor the guard borrows the mutex.
    ///
    /// ```
    /// # fairline::block_on(async {
    /// let files = fairline::KeyedMutex::new();
    /// let guard = files.lock("report.txt".to_owned()).await;
    /// std::thread::spawn(move || drop(guard)).join().unwrap();
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// A dropped or timed-out request gives up its place, and the key goes to the next in line.
    #[inline]
    #[track_caller]
    pub fn lock(&self, key: K) -> KeyedLock<K> {
        KeyedLock::new(Map::new(self.0.acquire(key), IntoGuard))
    }

    /// Locks `key` if nobody holds it.
    ///
    /// ```
    /// use fairline::KeyedMutex;
    ///
    /// let imports = KeyedMutex::new();
    /// let _running = imports.try_lock("orders.csv").unwrap();
    /// assert!(imports.try_lock("orders.csv").is_err()); // Do not import one file twice at once.
    /// ```
    ///
    /// # Errors
    ///
    /// If it is held.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self, key: K) -> Result<KeyedMutexGuard<K>, TryLockError> {
        self.0.try_acquire(key).map(KeyedMutexGuard).map_err(|_| TryLockError::BUSY)
    }
}

request! {
    /// The request made by [`KeyedMutex::lock`].
    pub struct KeyedLock<K>(Map<Acquire<K>, IntoGuard>) where [K: Hash, K: Eq];
    type Output = KeyedMutexGuard<K>;
    type Returned = ();
}

struct IntoGuard;

impl<K> Convert<Result<Permit<K>, Refused>> for IntoGuard {
    type Output = KeyedMutexGuard<K>;

    #[inline]
    fn convert(&mut self, permit: Result<Permit<K>, Refused>) -> KeyedMutexGuard<K> {
        KeyedMutexGuard(permit.expect("this limiter is never closed, full or shedding"))
    }
}

impl<K> Default for KeyedMutex<K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K> Clone for KeyedMutex<K> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K> fmt::Debug for KeyedMutex<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stats = self.0.stats();
        f.debug_struct("KeyedMutex")
            .field("locked", &stats.in_use)
            .field("waiting", &stats.waiting)
            .finish()
    }
}

impl<K> fmt::Debug for KeyedMutexGuard<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeyedMutexGuard").finish_non_exhaustive()
    }
}
