//! Waiting until a limiter is idle.

use super::Limiter;
use super::policy::{Guard, LimiterPolicy};
use super::shared::Shared;
use crate::coordination::wait_queue::{Condition, WaitUntilFuture};
use crate::queue::Policy;
use crate::wait::{Deadline, request};

impl<K> Limiter<K> {
    /// Waits until no permit is out and nobody waits. For a shutdown, call [`close`](Self::close) first.
    ///
    /// It ends if the limiter has been idle at any time since the first poll, even if it is busy again.
    ///
    /// ```
    /// use fairline::{Limiter, Wait};
    ///
    /// let limiter = Limiter::new(8);
    /// let permit = limiter.try_acquire("acme").unwrap();
    /// std::thread::spawn(move || drop(permit));
    /// limiter.close();
    /// limiter.drained().block();
    /// assert_eq!(limiter.stats().in_use, 0);
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody.
    #[track_caller]
    pub fn drained(&self) -> Drained<'_, K> {
        Drained::new(self.shared.drained.until(HasDrained { shared: &self.shared, seen: None }))
    }
}

request! {
    /// The request made by [`Limiter::drained`].
    pub struct Drained<'a, K>(WaitUntilFuture<'a, HasDrained<'a, K>>);
    type Output = ();
    type Returned = ();
}

/// Tells those who wait that the limiter has been idle. It costs nothing while there are none.
#[derive(Default)]
pub(super) struct Drains {
    is_watched: bool,
    count: u64,
}

impl<K> Guard<'_, K> {
    /// Returns whether those who wait for a drain are to be woken.
    #[inline]
    pub(super) fn note_drain(&mut self) -> bool {
        if !self.drains.is_watched {
            return false;
        }
        // This may shed the last waiters.
        LimiterPolicy::serve(self);
        let is_idle = self.is_idle();
        if is_idle {
            self.drains = Drains { is_watched: false, count: self.drains.count + 1 };
        }
        is_idle
    }
}

struct HasDrained<'a, K> {
    shared: &'a Shared<K>,
    /// The count of drains at the first check.
    seen: Option<u64>,
}

impl<K> Condition for HasDrained<'_, K> {
    type Output = ();

    fn check(&mut self, _: Deadline) -> Option<()> {
        let mut queue = self.shared.queue.lock();
        let count = queue.drains.count;
        let has_drained = queue.is_idle() || *self.seen.get_or_insert(count) != count;
        queue.drains.is_watched |= !has_drained;
        has_drained.then_some(())
    }
}
