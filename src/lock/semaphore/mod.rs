//! A fair counting semaphore.

mod acquire;
mod error;
pub(crate) mod light_switch;
mod permit;
mod policy;

use alloc::sync::Arc;
use core::fmt;

pub use acquire::{Acquire, AcquireOwned};
use acquire::{AcquireOp, try_acquire};
pub use error::{AcquireError, TryAcquireError};
pub use permit::{OwnedSemaphorePermit, SemaphorePermit};
use policy::SemaphorePolicy;

use crate::queue::{MAIN, Queue};
#[cfg(feature = "std")]
use crate::wait::Wait;

/// A pool of permits that tasks and threads get in the order they asked.
///
/// ```
/// use fairline::{Semaphore, Wait};
///
/// let connections = Semaphore::new(3);
/// let two = connections.acquire_many(2).block().unwrap();
/// assert!(connections.try_acquire_many(2).is_err());
/// drop(two);
/// assert_eq!(connections.available_permits(), 3);
/// ```
///
/// # Order
///
/// A large request at the front holds back the small ones behind it, so it cannot starve. One for
/// more than the pool has waits until permits are added. One for no permits succeeds at once.
///
/// # Cancellation
///
/// Dropping a request gives up its place and any permits it was granted. Those behind it are
/// served at once if they now can be.
pub struct Semaphore {
    queue: Queue<SemaphorePolicy>,
}

impl Semaphore {
    /// The most permits that a semaphore can be given.
    pub const MAX_PERMITS: usize = usize::MAX >> 3;

    /// A semaphore with `permits` free, which may be none.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// static OPEN_FILES: Semaphore = Semaphore::new(100);
    ///
    /// let _file = OPEN_FILES.try_acquire().unwrap();
    /// assert_eq!(OPEN_FILES.available_permits(), 99);
    /// ```
    ///
    /// # Panics
    ///
    /// If `permits` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[track_caller]
    pub const fn new(permits: usize) -> Self {
        Self::with_bypass(permits, 0)
    }

    /// A semaphore whose free permits newcomers may take ahead of its waiters, a bounded number of
    /// times.
    ///
    /// The first in line is passed at most `limit` times, and permits then collect for it, so small
    /// requests cannot starve a large one. See [`Mutex::with_bypass`](crate::Mutex::with_bypass).
    ///
    /// ```
    /// use futures::FutureExt;
    ///
    /// let pool = fairline::Semaphore::with_bypass(2, 1);
    /// let mut large = Box::pin(pool.acquire_many(3));
    /// assert!(large.as_mut().now_or_never().is_none());
    ///
    /// assert!(pool.try_acquire().is_ok());
    /// assert!(pool.try_acquire().is_err()); // The large request has been passed once.
    /// ```
    ///
    /// # Panics
    ///
    /// If `permits` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[track_caller]
    pub const fn with_bypass(permits: usize, limit: u16) -> Self {
        assert!(
            permits <= Self::MAX_PERMITS,
            "a semaphore cannot have more than Semaphore::MAX_PERMITS permits"
        );
        Self {
            queue: Queue::new(permits, SemaphorePolicy { closed: false, debt: 0 })
                .with_bypass(limit),
        }
    }

    /// The same as [`new`](Self::new), under tokio's name.
    ///
    /// # Panics
    ///
    /// If `permits` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[track_caller]
    pub const fn const_new(permits: usize) -> Self {
        Self::new(permits)
    }

    /// Waits for a permit.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// # fairline::block_on(async {
    /// let connections = Semaphore::new(2);
    /// let fetch = async |page: u32| {
    ///     let _permit = connections.acquire().await.unwrap(); // At most two run at once.
    ///     page * 10
    /// };
    /// assert_eq!(futures::future::join_all([1, 2, 3].map(fetch)).await, [10, 20, 30]);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. Any permits that it was granted go to the
    /// next in line.
    #[inline]
    #[track_caller]
    pub fn acquire(&self) -> Acquire<'_> {
        self.acquire_many(1)
    }

    /// Waits for `n` permits at once.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// # fairline::block_on(async {
    /// let kibibytes = Semaphore::new(1_024);
    /// let _upload = kibibytes.acquire_many(1_000).await.unwrap();
    /// assert_eq!(kibibytes.available_permits(), 24);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. Any permits that it was granted go to the
    /// next in line.
    #[inline]
    #[track_caller]
    pub fn acquire_many(&self, n: u32) -> Acquire<'_> {
        Acquire::new(AcquireOp::request(self, n))
    }

    /// Like [`acquire`](Self::acquire), with a permit that keeps the semaphore alive.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use std::{sync::Arc, thread};
    ///
    /// # fairline::block_on(async {
    /// let slots = Arc::new(Semaphore::new(2));
    /// for _ in 0..8 {
    ///     let slot = Arc::clone(&slots).acquire_owned().await.unwrap();
    ///     thread::spawn(move || drop(slot)); // At most two threads work at once.
    /// }
    /// let _all_done = slots.acquire_many(2).await.unwrap();
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. Any permits that it was granted go to the
    /// next in line.
    #[inline]
    #[track_caller]
    pub fn acquire_owned(self: Arc<Self>) -> AcquireOwned {
        self.acquire_many_owned(1)
    }

    /// Like [`acquire_many`](Self::acquire_many), with a permit that keeps the semaphore alive.
    ///
    /// ```
    /// use fairline::{Semaphore, channel};
    /// use std::sync::Arc;
    ///
    /// # fairline::block_on(async {
    /// let (bytes, (queue, inbox)) = (Arc::new(Semaphore::new(64)), channel::unbounded());
    /// let room = Arc::clone(&bytes).acquire_many_owned(5).await.unwrap();
    /// queue.try_send(("hello", room)).unwrap(); // This bounds the queue by size.
    /// assert_eq!(bytes.available_permits(), 59);
    /// drop(inbox.recv().await);
    /// assert_eq!(bytes.available_permits(), 64);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. Any permits that it was granted go to the
    /// next in line.
    #[inline]
    #[track_caller]
    pub fn acquire_many_owned(self: Arc<Self>, n: u32) -> AcquireOwned {
        AcquireOwned::new(AcquireOp::request(self, n))
    }

    /// Takes a permit if one is free and no waiter has a claim to it.
    ///
    /// ```
    /// use fairline::{Semaphore, TryAcquireError};
    ///
    /// let slots = Semaphore::new(1);
    /// let _running = slots.try_acquire().unwrap();
    /// // Turn the next request away, and do not queue it.
    /// assert_eq!(slots.try_acquire().unwrap_err(), TryAcquireError::NoPermits);
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryAcquireError::NoPermits`] if it would have to wait, and [`TryAcquireError::Closed`] if
    /// the semaphore is closed.
    #[inline]
    #[track_caller]
    pub fn try_acquire(&self) -> Result<SemaphorePermit<'_>, TryAcquireError> {
        self.try_acquire_many(1)
    }

    /// Takes `n` permits if they are free and no waiter has a claim to them.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// let cores = Semaphore::new(3);
    /// let job = cores.try_acquire_many(4).or_else(|_| cores.try_acquire_many(2)).unwrap();
    /// assert_eq!(job.num_permits(), 2);
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryAcquireError::NoPermits`] if it would have to wait, and [`TryAcquireError::Closed`] if
    /// the semaphore is closed.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[inline]
    #[track_caller]
    pub fn try_acquire_many(&self, n: u32) -> Result<SemaphorePermit<'_>, TryAcquireError> {
        try_acquire(self, n).map(SemaphorePermit::from)
    }

    /// Like [`try_acquire`](Self::try_acquire), with a permit that keeps the semaphore alive.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use std::{sync::Arc, thread};
    ///
    /// let slots = Arc::new(Semaphore::new(1));
    /// if let Ok(slot) = Arc::clone(&slots).try_acquire_owned() {
    ///     thread::spawn(move || drop(slot)).join().unwrap();
    /// }
    /// assert_eq!(slots.available_permits(), 1);
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryAcquireError::NoPermits`] if it would have to wait, and [`TryAcquireError::Closed`] if
    /// the semaphore is closed.
    #[inline]
    #[track_caller]
    pub fn try_acquire_owned(self: Arc<Self>) -> Result<OwnedSemaphorePermit, TryAcquireError> {
        self.try_acquire_many_owned(1)
    }

    /// Like [`try_acquire_many`](Self::try_acquire_many), with a permit that keeps the semaphore
    /// alive.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use std::sync::Arc;
    ///
    /// let bytes = Arc::new(Semaphore::new(8));
    /// let reserve = |body: &'static str| {
    ///     Arc::clone(&bytes).try_acquire_many_owned(body.len() as u32).map(|room| (body, room))
    /// };
    /// let _buffered = reserve("hello").unwrap();
    /// assert!(reserve("world").is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryAcquireError::NoPermits`] if it would have to wait, and [`TryAcquireError::Closed`] if
    /// the semaphore is closed.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[inline]
    #[track_caller]
    pub fn try_acquire_many_owned(
        self: Arc<Self>,
        n: u32,
    ) -> Result<OwnedSemaphorePermit, TryAcquireError> {
        try_acquire(self, n).map(OwnedSemaphorePermit::from)
    }

    /// How many permits a newcomer could take now. If it is strict, that is none while anyone waits.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// const POOL: usize = 8;
    /// let connections = Semaphore::new(POOL);
    /// let _busy = connections.try_acquire_many(3).unwrap();
    /// assert_eq!(POOL - connections.available_permits(), 3); // A gauge for a dashboard.
    /// ```
    pub fn available_permits(&self) -> usize {
        self.queue.uncontended_state().unwrap_or_else(|| {
            let queue = self.queue.lock();
            if queue.waiting() == 0 || queue.admits_newcomer() { queue.state } else { 0 }
        })
    }

    /// Adds `n` permits. They first cancel what [`reduce_permits`](Self::reduce_permits) still owes.
    ///
    /// ```
    /// use fairline::{Semaphore, Wait};
    /// use std::thread;
    ///
    /// let finished = Semaphore::new(0);
    /// thread::scope(|scope| {
    ///     for _ in 0..3 {
    ///         scope.spawn(|| finished.add_permits(1));
    ///     }
    ///     finished.acquire_many(3).block().unwrap().forget();
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// If more than [`MAX_PERMITS`](Self::MAX_PERMITS) would then be free. Nothing is added.
    #[track_caller]
    pub fn add_permits(&self, n: usize) {
        let add = |free: usize| free.checked_add(n).filter(|&free| free <= Self::MAX_PERMITS);
        if !self.queue.try_update(add) {
            self.add_slow(n, Self::MAX_PERMITS);
        }
    }

    #[inline(never)]
    #[track_caller]
    fn add_slow(&self, permits: usize, limit: usize) {
        // One permit can serve nobody but the first in line.
        if self
            .queue
            .try_release(|free, is_awake| (is_awake && free == 0 && permits == 1).then_some(1))
        {
            return;
        }
        let added = SemaphorePolicy::add(&mut self.queue.lock(), permits, limit);
        assert!(added, "adding {permits} permits would exceed Semaphore::MAX_PERMITS");
    }

    /// Destroys up to `n` of the [available](Self::available_permits) permits, and says how many.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// let tokens = Semaphore::new(3);
    /// assert_eq!(tokens.forget_permits(usize::MAX), 3); // Empty the bucket.
    /// assert!(tokens.try_acquire().is_err());
    /// ```
    pub fn forget_permits(&self, n: usize) -> usize {
        let mut queue = self.queue.lock();
        let forgotten = n.min(queue.state);
        if queue.waiting() == 0 {
            queue.state -= forgotten;
        } else if forgotten > 0 && !queue.try_acquire(|free| Some(free - forgotten)) {
            return 0;
        }
        forgotten
    }

    /// Shrinks the pool by exactly `n`: free permits go now, and held ones as they come back.
    ///
    /// ```
    /// let pool = fairline::Semaphore::new(3);
    /// let held = pool.try_acquire_many(2).unwrap();
    /// pool.reduce_permits(2);
    /// drop(held);
    /// assert_eq!(pool.available_permits(), 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If more than [`MAX_PERMITS`](Self::MAX_PERMITS) would then be owed. Nothing is removed.
    #[track_caller]
    pub fn reduce_permits(&self, n: usize) {
        let mut queue = self.queue.lock();
        let at_once = n.min(queue.state);
        let debt = queue.debt.saturating_add(n - at_once);
        if debt > Self::MAX_PERMITS {
            drop(queue);
            panic!("reducing by {n} permits would owe more than Semaphore::MAX_PERMITS");
        }
        queue.state -= at_once;
        queue.debt = debt;
    }

    /// Fails every waiting and later request. Permits already granted stay valid.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// # fairline::block_on(async {
    /// let pool = Semaphore::new(0);
    /// let (waiter, ()) = futures::join!(pool.acquire(), async { pool.close() });
    /// assert!(waiter.is_err()); // Nobody is left waiting at shutdown.
    /// # });
    /// ```
    pub fn close(&self) {
        let mut queue = self.queue.lock();
        queue.closed = true;
        queue.grant_all(MAIN);
    }

    /// Whether [`close`](Self::close) has been called.
    ///
    /// ```
    /// use fairline::Semaphore;
    ///
    /// let pool = Semaphore::new(1);
    /// pool.close();
    /// assert!(pool.is_closed());
    /// ```
    pub fn is_closed(&self) -> bool {
        self.queue.uncontended_state().is_none() && self.queue.lock().closed
    }

    /// How many requests are in line and not yet granted.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let pool = Semaphore::new(0);
    /// let mut request = pin!(pool.acquire());
    /// assert!(futures::poll!(&mut request).is_pending());
    /// pool.add_permits(pool.waiting()); // Grow the pool to meet the demand.
    /// assert!(request.await.is_ok());
    /// # });
    /// ```
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

#[cfg(feature = "std")]
impl Semaphore {
    /// Short for `acquire().block()`.
    ///
    /// ```
    /// use fairline::Semaphore;
    /// use std::thread;
    ///
    /// let licences = Semaphore::new(1);
    /// thread::scope(|scope| {
    ///     for _ in 0..3 {
    ///         scope.spawn(|| drop(licences.blocking_acquire().unwrap())); // One at a time.
    ///     }
    /// });
    /// ```
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    #[track_caller]
    pub fn blocking_acquire(&self) -> Result<SemaphorePermit<'_>, AcquireError> {
        self.acquire().block()
    }

    /// Short for `acquire_many(n).block()`.
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[track_caller]
    pub fn blocking_acquire_many(&self, n: u32) -> Result<SemaphorePermit<'_>, AcquireError> {
        self.acquire_many(n).block()
    }

    /// Short for `acquire_owned().block()`.
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    #[track_caller]
    pub fn blocking_acquire_owned(self: Arc<Self>) -> Result<OwnedSemaphorePermit, AcquireError> {
        self.acquire_owned().block()
    }

    /// Short for `acquire_many_owned(n).block()`.
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Panics
    ///
    /// If `n` exceeds [`MAX_PERMITS`](Self::MAX_PERMITS), which it can on a 32-bit target.
    #[track_caller]
    pub fn blocking_acquire_many_owned(
        self: Arc<Self>,
        n: u32,
    ) -> Result<OwnedSemaphorePermit, AcquireError> {
        self.acquire_many_owned(n).block()
    }
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore")
            .field("permits", &self.available_permits())
            .field("waiting", &self.waiting())
            .field("closed", &self.is_closed())
            .finish()
    }
}
