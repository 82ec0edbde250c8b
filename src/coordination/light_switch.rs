//! A group that shares one permit.

use alloc::sync::Arc;
use core::borrow::Borrow;
use core::fmt;

use crate::guard::{Hold, Right};
use crate::lock::semaphore::Semaphore;
use crate::lock::semaphore::error::{AcquireError, TryAcquireError};
use crate::lock::semaphore::policy::{Demand, Group, Pool};
use crate::queue::{Arrival, Home, MAIN, Operation, Queue, Readiness, Seat, Tenure, Who};
use crate::wait::request;

/// A group that shares one permit of a [`Semaphore`]: the first in takes it, the last out returns
/// it.
///
/// `S` is how the semaphore is reached, such as `&Semaphore` or `Arc<Semaphore>`.
///
/// ```
/// use fairline::{LightSwitch, Semaphore, Wait};
///
/// let bridge = Semaphore::new(1);
/// let (north, south) = (LightSwitch::new(&bridge), LightSwitch::new(&bridge));
///
/// let convoy = (north.enter().block(), north.enter().block());
/// assert!(south.try_enter().is_err());
/// drop(convoy);
/// assert!(south.try_enter().is_ok());
/// ```
///
/// # Order
///
/// Members wait in the semaphore's own line. Once an outsider waits there, new members queue
/// behind it, so a busy group cannot keep the permit for ever.
///
/// # Cancellation
///
/// Dropping a request gives up its place. If it was admitted already, it leaves the group again.
pub struct LightSwitch<S = Arc<Semaphore>> {
    semaphore: S,
    group: Arc<Group>,
}

impl<S: Borrow<Semaphore>> LightSwitch<S> {
    /// An empty group that draws on `semaphore`.
    pub fn new(semaphore: S) -> Self {
        Self { semaphore, group: Arc::new(Group::new()) }
    }

    /// Waits to join the group. Fails if the semaphore is closed first.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn enter(&self) -> LightSwitchEnter<'_> {
        LightSwitchEnter::new(Seat::new(self.member()))
    }

    /// Joins the group if that needs no waiting and passes nobody.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_enter(&self) -> Result<LightSwitchGuard<'_>, TryAcquireError> {
        let member = self.member();
        let mut demand = member.demand();
        let mut queue = member.queue.lock();
        if queue.closed {
            return Err(TryAcquireError::Closed);
        }
        if queue.waiting() > 0 || !demand.meet(&mut queue.state) {
            return Err(TryAcquireError::NoPermits);
        }
        drop(queue);
        Ok(member.guard(Who::caller()))
    }

    /// How many members are inside.
    pub fn members(&self) -> usize {
        self.group.members()
    }

    /// How many of this group are in line. Counting them walks the semaphore's line.
    pub fn waiting(&self) -> usize {
        let ours = |demand: &Demand| {
            demand.group.as_ref().is_some_and(|group| Arc::ptr_eq(group, &self.group))
        };
        self.member().queue.lock().count(MAIN, ours)
    }

    fn member(&self) -> Member<'_> {
        Member { queue: self.semaphore.borrow().queue(), group: &self.group }
    }
}

impl<S> fmt::Debug for LightSwitch<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LightSwitch")
            .field("members", &self.group.members())
            .finish_non_exhaustive()
    }
}

/// Membership of a [`LightSwitch`]'s group, until it is dropped.
#[must_use = "the member leaves as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct LightSwitchGuard<'a> {
    _hold: Hold<&'a Queue<Pool>, Member<'a>>,
}

impl fmt::Debug for LightSwitchGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LightSwitchGuard").finish_non_exhaustive()
    }
}

request! {
    /// The request made by [`LightSwitch::enter`].
    pub struct LightSwitchEnter<'a>(Seat<Pool, Member<'a>>);
    type Output = Result<LightSwitchGuard<'a>, AcquireError>;
    type Returned = ();
}

#[derive(Clone, Copy)]
struct Member<'a> {
    queue: &'a Queue<Pool>,
    group: &'a Arc<Group>,
}

impl<'a> Member<'a> {
    fn demand(self) -> Demand {
        Demand::new(1, Some(Arc::clone(self.group)))
    }

    fn guard(self, who: Who) -> LightSwitchGuard<'a> {
        LightSwitchGuard { _hold: Hold::new(self.queue, self, who) }
    }
}

impl Right for Member<'_> {
    type Policy = Pool;
    const TENURE: Tenure = Tenure::Permit;

    fn release(&self, queue: &Queue<Pool>) {
        self.group.leave(&mut queue.lock());
    }
}

impl<'a> Operation<Pool> for Member<'a> {
    type Output = Result<LightSwitchGuard<'a>, AcquireError>;
    type Returned = ();

    fn queue(&self) -> &Queue<Pool> {
        self.queue
    }

    fn ticket(&mut self, _: Arrival) -> Demand {
        self.demand()
    }

    fn claim(&mut self, demand: Demand, who: Who) -> Option<Self::Output> {
        Some(if demand.met { Ok(self.guard(who)) } else { Err(AcquireError::CLOSED) })
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    fn readiness(&self) -> Readiness {
        let queue = self.queue.lock();
        if queue.closed {
            return Readiness::Exempt;
        }
        Readiness::blocked_if(queue.waiting() > 0 || queue.state + self.group.members() == 0)
    }

    fn give_back(&mut self) {}
}
