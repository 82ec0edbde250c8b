//! Setting up a [`Limiter`].

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use core::ops::RangeInclusive;
use std::hash::RandomState;
use std::time::Duration;

use super::clock::nanos;
use super::policy::LimiterPolicy;
use super::scheduler::Scheduler;
use super::shared::{ByKey, Observer, Shared};
use super::{Event, Limiter};
use crate::WaitQueue;
use crate::queue::Queue;

/// The settings of a [`Limiter`], from [`Limiter::builder`].
#[must_use = "a builder does nothing until it is built"]
pub struct Builder<K> {
    limit: usize,
    max_per_key: usize,
    max_per_key_by: Option<ByKey<K, usize>>,
    weight_by: Option<ByKey<K, u32>>,
    max_waiting: Option<usize>,
    shed_after: Option<Duration>,
    max_debt: Option<Duration>,
    reserve: usize,
    adaptive: Option<RangeInclusive<usize>>,
    observer: Option<Observer<K>>,
}

impl<K> Builder<K> {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            limit,
            max_per_key: usize::MAX,
            weight_by: None,
            max_waiting: None,
            shed_after: None,
            max_per_key_by: None,
            max_debt: None,
            reserve: 0,
            adaptive: None,
            observer: None,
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

    /// Gives each key a cap of its own. If [`max_per_key`](Self::max_per_key) is set too, the lower one applies.
    ///
    /// `permits` is called as `weight` is in [`weight_by`](Self::weight_by).
    ///
    /// ```
    /// let cap = |tenant: &&str| if *tenant == "trial" { 1 } else { 4 };
    /// let limiter = fairline::Limiter::builder(8).max_per_key_by(cap).build();
    /// let _held = ["trial", "acme"].map(|tenant| limiter.try_acquire(tenant).unwrap());
    /// assert!(limiter.try_acquire("trial").is_err());
    /// assert!(limiter.try_acquire("acme").is_ok());
    /// ```
    pub fn max_per_key_by(self, permits: impl Fn(&K) -> usize + Send + Sync + 'static) -> Self {
        Self { max_per_key_by: Some(Box::new(permits)), ..self }
    }

    /// Keeps the last `permits` for keys that hold none and are not in debt.
    ///
    /// A permit is never taken back, so long requests can hold them all. With a reserve, a key that sends short
    /// ones still finds a permit. Reserved permits stand idle otherwise. If the limit is later set no higher than
    /// the reserve, one permit stays open to all. If nothing else uses the limiter, a request whose debt ends may wait as
    /// long again before it gets a reserved permit, and a task needs the `timer` feature for that.
    ///
    /// ```
    /// let limiter = fairline::Limiter::builder(2).reserve(1).build();
    /// let _export = limiter.try_acquire("acme").unwrap();
    /// assert!(limiter.try_acquire("acme").is_err());
    /// assert!(limiter.try_acquire("globex").is_ok());
    /// ```
    pub fn reserve(self, permits: usize) -> Self {
        Self { reserve: permits, ..self }
    }

    /// Forgives a key's debt once it has held nothing for `time`. By default a debt is paid in full.
    ///
    /// When the resource stalls, the keys that hold permits are charged for the stall, and then wait until all
    /// others have had as much. This bounds that wait, and lets a key whose holds are longer than `time` have
    /// more than its share.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let limiter = fairline::Limiter::builder(32).max_debt(Duration::from_secs(2)).build();
    /// assert!(limiter.try_acquire("acme").is_ok());
    /// ```
    pub fn max_debt(self, time: Duration) -> Self {
        Self { max_debt: Some(time), ..self }
    }

    /// Lets the limit find its own level within `range`, starting from the one given to the builder.
    ///
    /// It seeks the smallest limit that keeps the resource behind it busy, so that requests queue here, where they
    /// are ordered. It does so by raising the limit by half for a while, and seeing whether holds get longer. So
    /// the limit keeps moving under load, and rests while nobody waits. Errors and timeouts play no part.
    ///
    /// ```
    /// let limiter = fairline::Limiter::builder(32).adaptive(4..=256).build();
    /// drop(limiter.try_acquire("acme"));
    /// assert_eq!(limiter.stats().limit, 32);
    /// ```
    ///
    /// # Panics
    ///
    /// If `range` is empty, includes 0, or does not include the starting limit.
    #[track_caller]
    pub fn adaptive(self, range: RangeInclusive<usize>) -> Self {
        let limit = self.limit;
        assert!(!range.is_empty(), "the adaptive range {range:?} is empty");
        assert!(
            *range.start() > 0,
            "the adaptive range includes 0, from which the limit could never rise"
        );
        assert!(
            range.contains(&limit),
            "the adaptive range {range:?} does not include the limit of {limit}"
        );
        Self { adaptive: Some(range), ..self }
    }

    /// Calls `observer` once for the outcome of each request, and once for each release.
    ///
    /// It runs on the caller's thread under no lock, so it may use the limiter. A request that is dropped before it
    /// has asked has no outcome. If it panics, the panic hook reports that, and the caller carries on.
    ///
    /// ```
    /// use fairline::{Limiter, limiter::Event};
    ///
    /// let (log, refusals) = std::sync::mpsc::channel();
    /// let limiter = Limiter::builder(0)
    ///     .observe(move |tenant: &&str, event| {
    ///         if let Event::Refused { why, .. } = event {
    ///             log.send(format!("{tenant}: {why:?}")).unwrap();
    ///         }
    ///     })
    ///     .build();
    /// assert!(limiter.try_acquire("acme").is_err());
    /// assert_eq!(refusals.recv().unwrap(), "acme: Busy");
    /// ```
    pub fn observe(self, observer: impl Fn(&K, Event) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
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
    /// When one more arrives, it is counted in its line. In the line that is then longest for its weight, the
    /// request that would be served last is refused as [`Full`](super::Refused::Full). A tie goes against the
    /// newcomer's line, and a newcomer with no time left to wait displaces nobody. With 0, nobody waits.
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

    /// Refuses requests that would wait longer than `target`.
    ///
    /// This starts once the limiter has had somebody waiting for 100 ms on end, so a shorter burst passes. From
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
    /// If the [reserve](Self::reserve) leaves no other permit, at the limit or at the lowest adaptive one. Also
    /// on `wasm32-unknown-unknown` without the `web` feature, where there is no clock.
    #[track_caller]
    pub fn build(self) -> Limiter<K> {
        let (reserve, lowest) =
            (self.reserve, self.adaptive.as_ref().map_or(self.limit, |it| *it.start()));
        assert!(
            reserve == 0 || reserve < lowest,
            "a reserve of {reserve} leaves nothing of a limit of {lowest}"
        );
        let is_timed = self.observer.is_some() || self.adaptive.is_some();
        let scheduler = Scheduler::new(self.limit, reserve, self.max_debt.map(nanos));
        let policy = LimiterPolicy::new(
            scheduler,
            self.max_waiting,
            self.shed_after.map(nanos),
            self.adaptive,
        );
        let shared = Shared {
            queue: Queue::new(0, policy),
            drained: WaitQueue::new(),
            hasher: RandomState::new(),
            weight_by: self.weight_by,
            max_per_key: self.max_per_key,
            max_per_key_by: self.max_per_key_by,
            observer: self.observer,
            sheds: self.shed_after.is_some(),
            has_reserve: reserve > 0,
            is_timed,
        };
        if crate::sys::LOOM {
            // Registers it with loom before another thread can.
            shared.drained.waiting();
        }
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
            .field("max_debt", &self.max_debt)
            .field("reserve", &self.reserve)
            .field("adaptive", &self.adaptive)
            .finish_non_exhaustive()
    }
}
