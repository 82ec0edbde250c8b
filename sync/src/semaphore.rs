//! A counting semaphore whose calls block.

use std::sync::Arc;
use std::time::{Duration, Instant};

use fairline::{AcquireError, Wait};

const NEVER_CLOSED: &str = "nothing can close this semaphore";

/// A pool of permits that threads get in the order they asked.
///
/// ```
/// use fairline_sync::Semaphore;
/// use std::time::Duration;
///
/// let connections = Semaphore::new(3);
/// let two = connections.acquire_many(2);
/// assert!(connections.try_acquire_many_for(2, Duration::from_millis(1)).is_none());
/// drop(two);
/// assert_eq!(connections.available_permits(), 3);
/// ```
///
/// A large request at the front holds back the small ones behind it, so it cannot starve. One for more
/// than the pool has waits until permits are added. A thread that times out leaves the line, unless
/// its permits reached it first.
///
/// It cannot be closed, so waiting cannot fail. [`fairline::Semaphore`] can be.
#[derive(Debug)]
#[repr(transparent)]
pub struct Semaphore(fairline::Semaphore);

impl Semaphore {
    /// The most permits that a semaphore can be given. Asking for more at once panics.
    pub const MAX_PERMITS: usize = fairline::Semaphore::MAX_PERMITS;

    /// A semaphore with `permits` free, which may be none.
    ///
    /// # Panics
    ///
    /// If `permits` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[track_caller]
    pub const fn new(permits: usize) -> Self {
        Self(fairline::Semaphore::new(permits))
    }

    /// Waits for a permit.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    /// use std::thread;
    ///
    /// let licences = Semaphore::new(2);
    /// thread::scope(|scope| {
    ///     for _ in 0..8 {
    ///         scope.spawn(|| drop(licences.acquire())); // At most two at a time.
    ///     }
    /// });
    /// ```
    #[inline]
    #[track_caller]
    pub fn acquire(&self) -> SemaphorePermit<'_> {
        self.acquire_many(1)
    }

    /// Waits for `n` permits at once.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    ///
    /// let kibibytes = Semaphore::new(1_024);
    /// let _upload = kibibytes.acquire_many(1_000);
    /// assert_eq!(kibibytes.available_permits(), 24);
    /// ```
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[inline]
    #[track_caller]
    pub fn acquire_many(&self, n: u32) -> SemaphorePermit<'_> {
        granted(self.0.acquire_many(n).block())
    }

    /// Like [`acquire`](Self::acquire), with a permit that keeps the semaphore alive.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    /// use std::{sync::Arc, thread};
    ///
    /// let slots = Arc::new(Semaphore::new(2));
    /// for _ in 0..8 {
    ///     let slot = Arc::clone(&slots).acquire_owned();
    ///     thread::spawn(move || drop(slot));
    /// }
    /// let _all_done = slots.acquire_many(2);
    /// ```
    #[track_caller]
    pub fn acquire_owned(self: Arc<Self>) -> OwnedSemaphorePermit {
        self.acquire_many_owned(1)
    }

    /// Like [`acquire_many`](Self::acquire_many), with permits that keep the semaphore alive.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[track_caller]
    pub fn acquire_many_owned(self: Arc<Self>, n: u32) -> OwnedSemaphorePermit {
        OwnedSemaphorePermit(self.into_shared().acquire_many_owned(n).block().expect(NEVER_CLOSED))
    }

    /// Like [`try_acquire`](Self::try_acquire), with a permit that keeps the semaphore alive.
    #[track_caller]
    pub fn try_acquire_owned(self: Arc<Self>) -> Option<OwnedSemaphorePermit> {
        self.into_shared().try_acquire_owned().ok().map(OwnedSemaphorePermit)
    }

    #[allow(unsafe_code)]
    fn into_shared(self: Arc<Self>) -> Arc<fairline::Semaphore> {
        // SAFETY: `Self` is a transparent wrapper with no destructor of its own, so the allocation
        // is as good for either type.
        unsafe { Arc::from_raw(Arc::into_raw(self).cast()) }
    }

    /// Takes a permit if one is free and nobody waits.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    ///
    /// let slots = Semaphore::new(1);
    /// let _running = slots.try_acquire().unwrap();
    /// assert!(slots.try_acquire().is_none()); // Turn the request away, and do not queue it.
    /// ```
    #[inline]
    #[track_caller]
    pub fn try_acquire(&self) -> Option<SemaphorePermit<'_>> {
        self.try_acquire_many(1)
    }

    /// Takes `n` permits if they are free and nobody waits.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[inline]
    #[track_caller]
    pub fn try_acquire_many(&self, n: u32) -> Option<SemaphorePermit<'_>> {
        self.0.try_acquire_many(n).ok().map(SemaphorePermit)
    }

    /// Waits at most `timeout` for a permit.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    /// use std::time::Duration;
    ///
    /// let connections = Semaphore::new(0);
    /// assert!(connections.try_acquire_for(Duration::from_millis(1)).is_none());
    /// ```
    #[track_caller]
    pub fn try_acquire_for(&self, timeout: Duration) -> Option<SemaphorePermit<'_>> {
        self.try_acquire_many_for(1, timeout)
    }

    /// Waits at most `timeout` for `n` permits.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[track_caller]
    pub fn try_acquire_many_for(&self, n: u32, timeout: Duration) -> Option<SemaphorePermit<'_>> {
        self.0.acquire_many(n).block_timeout(timeout).ok().map(granted)
    }

    /// Waits for a permit until `deadline` at the latest.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    /// use std::time::{Duration, Instant};
    ///
    /// let (readers, writers) = (Semaphore::new(1), Semaphore::new(0));
    /// let deadline = Instant::now() + Duration::from_millis(5); // One limit for both waits.
    /// assert!(readers.try_acquire_until(deadline).is_some());
    /// assert!(writers.try_acquire_until(deadline).is_none());
    /// ```
    #[track_caller]
    pub fn try_acquire_until(&self, deadline: Instant) -> Option<SemaphorePermit<'_>> {
        self.try_acquire_many_until(1, deadline)
    }

    /// Waits for `n` permits until `deadline` at the latest.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[track_caller]
    pub fn try_acquire_many_until(&self, n: u32, deadline: Instant) -> Option<SemaphorePermit<'_>> {
        self.0.acquire_many(n).block_deadline(deadline).ok().map(granted)
    }

    /// Adds `n` permits.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    /// use std::thread;
    ///
    /// let finished = Semaphore::new(0);
    /// thread::scope(|scope| {
    ///     scope.spawn(|| finished.add_permits(1));
    ///     finished.acquire().forget();
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// If more than [`MAX_PERMITS`](Self::MAX_PERMITS) would then be free. Nothing is added.
    #[inline]
    #[track_caller]
    pub fn add_permits(&self, n: usize) {
        self.0.add_permits(n);
    }

    /// Shrinks the pool by exactly `n`: free permits go now, and held ones as they come back.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    ///
    /// let pool = Semaphore::new(2);
    /// let held = pool.acquire_many(2);
    /// pool.reduce_permits(1);
    /// drop(held);
    /// assert_eq!(pool.available_permits(), 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If more than [`MAX_PERMITS`](Self::MAX_PERMITS) would then be owed. Nothing is removed.
    #[track_caller]
    pub fn reduce_permits(&self, n: usize) {
        self.0.reduce_permits(n);
    }

    /// How many permits a newcomer could take now. While anyone waits, that is none.
    pub fn available_permits(&self) -> usize {
        self.0.available_permits()
    }

    /// How many threads are in line.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

#[inline]
fn granted(outcome: Result<fairline::SemaphorePermit<'_>, AcquireError>) -> SemaphorePermit<'_> {
    SemaphorePermit(outcome.expect(NEVER_CLOSED))
}

/// Some permits of a [`Semaphore`], which go back when this is dropped.
#[derive(Debug)]
#[must_use = "the permits go back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct SemaphorePermit<'a>(fairline::SemaphorePermit<'a>);

impl SemaphorePermit<'_> {
    /// How many permits this holds.
    pub fn num_permits(&self) -> usize {
        self.0.num_permits()
    }

    /// Destroys the permits, which shrinks the pool.
    ///
    /// ```
    /// use fairline_sync::Semaphore;
    ///
    /// let tokens = Semaphore::new(2);
    /// tokens.acquire().forget(); // It is spent.
    /// assert_eq!(tokens.available_permits(), 1);
    /// ```
    #[inline]
    pub fn forget(self) {
        self.0.forget();
    }
}

/// Permits that keep their [`Semaphore`] alive, so that they can move to a spawned thread.
#[derive(Debug)]
#[must_use = "the permits go back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedSemaphorePermit(fairline::OwnedSemaphorePermit);

impl OwnedSemaphorePermit {
    /// How many permits this holds.
    pub fn num_permits(&self) -> usize {
        self.0.num_permits()
    }

    /// Destroys the permits, which shrinks the pool.
    pub fn forget(self) {
        self.0.forget();
    }
}
