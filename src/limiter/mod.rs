//! A concurrency limit that is shared fairly between keys, such as a service's tenants.
//!
//! See [`Limiter`]. With the `http` feature, `HttpLayer` puts one in front of an HTTP or gRPC service.
//! For other protocols, the `tower` feature has `LimitLayer`.

mod account;
mod acquire;
mod adaptive;
mod alarm;
mod builder;
mod clock;
mod debts;
mod drained;
mod error;
mod event;
#[cfg(feature = "http")]
mod http;
pub(crate) mod keyed_mutex;
#[cfg(feature = "tower")]
mod layer;
mod overload;
mod permit;
mod policy;
mod ready;
mod scheduler;
mod shared;
mod stats;
mod table;
#[cfg(test)]
mod tests;

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::hash::Hash;

pub use acquire::Acquire;
use acquire::AcquireOp;
pub use builder::Builder;
pub use drained::Drained;
pub use error::Refused;
pub use event::Event;
#[cfg(feature = "tower")]
pub use layer::{BoxRefusal, Limit, LimitLayer, OnRefusal, RefuseWith, ResponseFuture};
pub use permit::Permit;
use shared::{Ending, Shared};
pub use stats::Stats;

#[cfg(feature = "http")]
pub use self::http::{HttpLayer, HttpLimit, RequestBody, ResponseBody, SharedPermit};
use crate::queue::Requester;

/// A concurrency limit that is shared fairly between keys: tenants, users, hosts or kinds of job.
///
/// On a semaphore, a client that sends a hundred times the requests gets a hundred times the service,
/// and everyone waits behind it. Here each key has a line of its own, and the keys that keep asking
/// get equal time with the permits. Clones share one limiter.
///
/// ```
/// use fairline::Limiter;
/// use futures::FutureExt;
///
/// let limiter = Limiter::new(1);
/// let running = limiter.try_acquire("flood").unwrap();
/// let mut flood = Vec::from_iter((0..100).map(|_| Box::pin(limiter.acquire("flood"))));
/// let mut quiet = Box::pin(limiter.acquire("quiet"));
/// assert!(flood.iter_mut().chain([&mut quiet]).all(|request| request.now_or_never().is_none()));
///
/// drop(running);
/// drop(flood[0].as_mut().now_or_never());
/// assert!(quiet.now_or_never().is_some()); // It did not wait for the other 99.
/// ```
///
/// # Order
///
/// - No permit is idle while somebody who may have it waits, and none is granted above the limit.
/// - Within a key, requests are served first come, first served, and [`priority`](crate::Wait::priority)
///   works there alone. New keys of equal weight are served in order of arrival, and heavier ones sooner.
/// - Keys that keep asking get equal permit-time, in proportion to their [weights](Builder::weight_by).
///   More requests or longer holds buy nothing. A permit is never taken back, so the shares even out
///   over several of the longest holds.
/// - A key that asks for less than its share waits for about one release, and for other such keys that
///   came before it. Being idle earns it nothing for later.
/// - A key that has had more than its share is *in debt*, and waits until the others have caught up. It is
///   charged only while another key waits. A debt outlasts the key's idleness, and shrinks while nobody waits.
/// - A change of the limit or of a weight takes effect within a few holds.
/// - No waiting key starves, even under a stream of new ones. But as many keys as
///   [`max_waiting`](Builder::max_waiting) can fill every place, and newcomers of no higher weight are then refused.
///
/// # Cancellation
///
/// Dropping a request gives up its place. If it was granted already, the permit goes to the next.
///
/// # Keys
///
/// A key is kept only while it holds a permit or waits, and an operation costs O(log keys), amortized.
/// The table of keys shrinks from its end, so after a burst it stays large until the burst's last keys leave.
/// The debts of idle keys are kept by hash: the largest 32, and four more for each key in use. So any
/// number of distinct keys may come and go. They are hashed with std's keyed hasher, so they may be untrusted.
///
/// A key's `Hash`, `Eq`, `Clone` and `Drop` never run under the limiter's internal lock. If one panics,
/// so does the call that ran it, and no permit is lost.
pub struct Limiter<K> {
    shared: Arc<Shared<K>>,
}

impl<K> Limiter<K> {
    /// A limiter with `limit` permits, which is any `usize`. A limit of 0 is paused.
    ///
    /// ```
    /// use fairline::Limiter;
    ///
    /// let database = Limiter::new(1);
    /// let _query = database.try_acquire("acme").unwrap();
    /// assert!(database.try_acquire("globex").is_err());
    /// ```
    ///
    /// # Panics
    ///
    /// On `wasm32-unknown-unknown` without the `web` feature, where there is no clock.
    pub fn new(limit: usize) -> Self {
        Self::builder(limit).build()
    }

    /// Starts a limiter with `limit` permits and further settings.
    ///
    /// ```
    /// use fairline::Limiter;
    /// use std::time::Duration;
    ///
    /// let limiter: Limiter<String> = Limiter::builder(32)
    ///     .max_per_key(8)
    ///     .max_waiting(1_000)
    ///     .shed_after(Duration::from_millis(20))
    ///     .build();
    /// assert_eq!(limiter.stats().limit, 32);
    /// ```
    pub fn builder(limit: usize) -> Builder<K> {
        Builder::new(limit)
    }

    /// Changes the limit. A lower one takes effect as permits come back, and 0 pauses.
    ///
    /// An [adaptive](Builder::adaptive) limit goes on from there.
    ///
    /// ```
    /// let limiter = fairline::Limiter::new(0);
    /// assert!(limiter.try_acquire("acme").is_err());
    /// limiter.set_limit(16);
    /// assert!(limiter.try_acquire("acme").is_ok());
    /// ```
    pub fn set_limit(&self, limit: usize) {
        let mut queue = self.shared.queue.lock();
        queue.set_limit(limit);
        let has_drained = queue.note_drain();
        drop(queue);
        if has_drained {
            self.shared.drained.wake_all();
        }
    }

    /// Refuses every waiting and later request as [`Refused::Closed`]. Permits that are out stay valid.
    ///
    /// ```
    /// use fairline::{Limiter, Wait, limiter::Refused};
    ///
    /// let limiter = Limiter::new(8);
    /// limiter.close();
    /// assert_eq!(limiter.acquire("acme").block().unwrap_err(), Refused::Closed);
    /// ```
    pub fn close(&self) {
        self.shared.queue.lock().close_limiter();
        self.shared.drained.wake_all();
    }

    /// Whether [`close`](Self::close) has been called.
    pub fn is_closed(&self) -> bool {
        self.shared.queue.lock().is_closed
    }

    /// How many requests are in line and not yet granted, over all keys.
    pub fn waiting(&self) -> usize {
        self.shared.queue.waiting()
    }

    /// What the limiter is doing now, and its totals so far.
    ///
    /// ```
    /// let limiter = fairline::Limiter::new(8);
    /// let _permits = ["acme", "acme", "globex"].map(|tenant| limiter.try_acquire(tenant));
    /// let stats = limiter.stats();
    /// assert_eq!((stats.in_use, stats.keys, stats.granted), (3, 2, 3));
    /// ```
    pub fn stats(&self) -> Stats {
        let queue = self.shared.queue.lock();
        let scheduler = &queue.scheduler;
        queue.totals.with(
            scheduler.limit(),
            scheduler.in_use,
            queue.waiting(),
            scheduler.keys_in_use,
        )
    }

    /// The same for each key in use, in no particular order. Requests wait while it copies them.
    ///
    /// A key's totals go when it is idle. For metrics by key, use [`observe`](Builder::observe).
    ///
    /// ```
    /// let limiter = fairline::Limiter::new(8);
    /// let _permits = ["acme", "acme", "globex"].map(|tenant| limiter.try_acquire(tenant));
    /// let (busiest, _) = limiter.stats_by_key().into_iter().max_by_key(|(_, it)| it.in_use).unwrap();
    /// assert_eq!(busiest, "acme");
    /// ```
    pub fn stats_by_key(&self) -> Vec<(K, Stats)>
    where
        K: Clone,
    {
        let queue = self.shared.queue.lock();
        let stats = Vec::from_iter(queue.table.iter().map(|(slot, record)| {
            let account = queue.scheduler.account(slot);
            let limit = queue.scheduler.limit().min(account.max_in_use);
            (
                Arc::clone(&record.key),
                record.value.totals.with(limit, account.in_use, account.waiting, 1),
            )
        }));
        drop(queue);
        stats.into_iter().map(|(key, stats)| (Arc::unwrap_or_clone(key), stats)).collect()
    }
}

impl<K: Hash + Eq> Limiter<K> {
    /// Waits for a permit on behalf of `key`. Neither the request nor the permit borrows the limiter.
    ///
    /// ```
    /// # fairline::block_on(async {
    /// let limiter = fairline::Limiter::new(32);
    /// let permit = limiter.acquire("acme").await?;
    /// // Do the tenant's work here.
    /// drop(permit);
    /// # Ok::<_, fairline::limiter::Refused>(()) }).unwrap();
    /// ```
    ///
    /// # Errors
    ///
    /// [`Refused::Full`] or [`Refused::Overloaded`] if the builder set those limits, and
    /// [`Refused::Closed`] once the limiter is closed.
    ///
    /// # Cancel safety
    ///
    /// A dropped or timed-out request gives up its place, and any permit goes to the next in line.
    #[inline]
    #[track_caller]
    pub fn acquire(&self, key: K) -> Acquire<K> {
        Acquire::new(AcquireOp::request(&self.shared, key))
    }

    /// Takes a permit for `key` if that needs no waiting.
    ///
    /// ```
    /// use fairline::{Limiter, limiter::Refused};
    ///
    /// let limiter = Limiter::new(1);
    /// let _only = limiter.try_acquire("acme").unwrap();
    /// assert_eq!(limiter.try_acquire("globex").unwrap_err(), Refused::Busy);
    /// ```
    ///
    /// # Errors
    ///
    /// [`Refused::Busy`] if it would have to wait, and [`Refused::Closed`] once the limiter is closed.
    #[inline]
    #[track_caller]
    pub fn try_acquire(&self, key: K) -> Result<Permit<K>, Refused> {
        let (shared, hashed) = (&self.shared, self.shared.hash_and_terms(&key));
        let (mut queue, slot) = shared.enter_slot(Arc::new(key), hashed);
        let asked_at = shared.now(&queue);
        let started =
            queue.try_start(slot).map(|hold| (hold, shared.count_grant(&mut queue, slot)));
        drop(queue);
        let (hold, counted) =
            started.inspect_err(|&why| shared.leave_slot(slot, asked_at, Ending::Refused(why)))?;
        Ok(Permit::new(Arc::clone(shared), slot, hold, asked_at, counted, Requester::current()))
    }
}

impl<K> Clone for Limiter<K> {
    fn clone(&self) -> Self {
        Self { shared: Arc::clone(&self.shared) }
    }
}

impl<K> fmt::Debug for Limiter<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Stats { limit, in_use, waiting, keys, .. } = self.stats();
        f.debug_struct("Limiter")
            .field("limit", &limit)
            .field("in_use", &in_use)
            .field("waiting", &waiting)
            .field("keys", &keys)
            .finish()
    }
}
