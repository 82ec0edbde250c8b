//! Setting up a [`Limiter`].

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use std::hash::RandomState;
use std::time::Duration;

use super::Limiter;
use super::clock::nanos;
use super::policy::LimiterPolicy;
use super::scheduler::Scheduler;
use super::shared::{Shared, WeightFn};
use crate::queue::Queue;

/// The settings of a [`Limiter`], from [`Limiter::builder`].
#[must_use = "a builder does nothing until it is built"]
pub struct Builder<K> {
    limit: usize,
    max_per_key: usize,
    weight_by: Option<WeightFn<K>>,
    max_waiting: Option<usize>,
    shed_after: Option<Duration>,
}

impl<K> Builder<K> {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            limit,
            max_per_key: usize::MAX,
            weight_by: None,
            max_waiting: None,
            shed_after: None,
        }
    }

    /// Lets one key hold at most `permits`, even while others are free. By default it may hold all.
    ///
    /// Permits that no key can take are at once there for the next to arrive. With 0, no request is
    /// ever granted.
    ///
    /// ```
    /// let limiter = fairline::Limiter::builder(8).max_per_key(1).build();
    /// let _first = limiter.try_acquire("acme").unwrap();
    /// assert!(limiter.try_acquire("acme").is_err());
    /// assert!(limiter.try_acquire("globex").is_ok());
    /// ```
    pub fn max_per_key(self, permits: usize) -> Self {
        Self { max_per_key: permits, ..self }
    }

    /// Shares the permit-time in proportion to `weight`. By default every key has a weight of 1.
    ///
    /// A weight of 0 counts as 1, and any other `u32` is as it says. `weight` is called for every
    /// request, and the latest answer stands. If it panics, so does that request's `acquire`, and the
    /// limiter is unchanged.
    ///
    /// ```
    /// use fairline::Limiter;
    ///
    /// #[derive(Hash, PartialEq, Eq)]
    /// struct Tenant { id: u64, is_paying: bool }
    ///
    /// let limiter = Limiter::builder(32)
    ///     .weight_by(|tenant: &Tenant| if tenant.is_paying { 10 } else { 1 })
    ///     .build();
    /// assert!(limiter.try_acquire(Tenant { id: 7, is_paying: true }).is_ok());
    /// ```
    pub fn weight_by(self, weight: impl Fn(&K) -> u32 + Send + Sync + 'static) -> Self {
        Self { weight_by: Some(Box::new(weight)), ..self }
    }

    /// Lets at most `requests` wait, over all keys. By default there is no limit.
    ///
    /// When one more arrives, the last request in the longest line is refused as
    /// [`Full`](super::Refused::Full). That is the newcomer, unless another line is longer than its own
    /// would be and the newcomer has time left to wait. With 0, nobody waits.
    ///
    /// ```
    /// use fairline::{Limiter, Wait, limiter::Refused};
    ///
    /// let limiter = Limiter::builder(1).max_waiting(0).build();
    /// let _only = limiter.acquire("acme").block().unwrap();
    /// assert_eq!(limiter.acquire("globex").block().unwrap_err(), Refused::Full);
    /// ```
    pub fn max_waiting(self, requests: usize) -> Self {
        Self { max_waiting: Some(requests), ..self }
    }

    /// Refuses the requests of an overloading key that would wait longer than `target`.
    ///
    /// This starts once the key's line has not been empty for 100 ms, so a shorter burst passes. From
    /// then on a request is refused as [`Overloaded`](super::Refused::Overloaded) when it has waited for
    /// `target`, or on arrival if the line moves too slowly to reach it by then. Without the `timer`
    /// feature, a task that has waited too long learns of it only when its turn comes or it is polled.
    ///
    /// ```
    /// use fairline::{Limiter, Wait, limiter::Refused};
    /// use std::time::Duration;
    ///
    /// let limiter = Limiter::builder(1).shed_after(Duration::from_millis(20)).build();
    /// let _stuck = limiter.acquire("acme").block().unwrap();
    /// assert_eq!(limiter.acquire("acme").block().unwrap_err(), Refused::Overloaded);
    /// ```
    pub fn shed_after(self, target: Duration) -> Self {
        Self { shed_after: Some(target), ..self }
    }

    /// Makes the limiter.
    ///
    /// # Panics
    ///
    /// On `wasm32-unknown-unknown` without the `web` feature, where there is no clock.
    pub fn build(self) -> Limiter<K> {
        let scheduler = Scheduler::new(self.limit, self.max_per_key);
        let policy = LimiterPolicy::new(scheduler, self.max_waiting, self.shed_after.map(nanos));
        let shared = Shared {
            queue: Queue::new(0, policy),
            hasher: RandomState::new(),
            weight_by: self.weight_by,
            sheds: self.shed_after.is_some(),
        };
        Limiter { shared: Arc::new(shared) }
    }
}

impl<K> fmt::Debug for Builder<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("limit", &self.limit)
            .field("max_per_key", &self.max_per_key)
            .field("max_waiting", &self.max_waiting)
            .field("shed_after", &self.shed_after)
            .finish_non_exhaustive()
    }
}
