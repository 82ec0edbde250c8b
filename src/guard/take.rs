//! Asking a lock for a right: the one request behind `lock`, `read`, `write` and their kin.

use core::fmt;
use core::marker::PhantomData;
use core::ops::Deref;

use super::{Hold, Right};
use crate::queue::{Arrival, Home, MAIN, Operation, Policy, Queue, Readiness, Seat, Who};

/// A lock that hands out `R`.
pub(crate) trait Grants<R: Right>: Home<Policy = R::Policy> {
    /// The queue's state once `R` is taken, if it can be in `state`.
    fn take_from(&self, state: usize) -> Option<usize>;

    /// The fast path. It may refuse for any reason.
    #[inline]
    fn quick_take(&self) -> bool {
        self.queue().quick_update(|state| self.take_from(state))
    }

    /// Whether a request made now would have to wait.
    fn must_wait(&self) -> bool {
        let queue = self.queue().lock();
        queue.len(MAIN) > 0 || self.take_from(queue.state).is_none()
    }

    fn ticket(arrival: Arrival) -> <R::Policy as Policy>::Ticket;
}

/// Takes `R` if that needs no waiting and passes nobody.
#[inline]
#[cfg_attr(feature = "watchdog", track_caller)]
pub(crate) fn try_take<H, R>(lock: H) -> Result<Hold<H, R>, TryLockError>
where
    H: Deref<Target: Grants<R>>,
    R: Right + Default,
{
    if lock.quick_take() || lock.queue().try_update(|state| lock.take_from(state)) {
        Ok(Hold::new(lock, R::default(), Who::caller()))
    } else {
        Err(TryLockError::BUSY)
    }
}

/// Waits for `R` from the lock behind `H`, and makes a `G` of it.
pub(crate) struct Take<H, R, G> {
    lock: Option<H>,
    output: PhantomData<fn(R) -> G>,
}

pub(crate) type Taking<H, R, G> = Seat<<R as Right>::Policy, Take<H, R, G>>;

impl<H, R, G> Take<H, R, G>
where
    H: Deref<Target: Grants<R>>,
    R: Right + Default,
    G: From<Hold<H, R>>,
{
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(crate) fn request(lock: H) -> Taking<H, R, G> {
        Seat::new(Self { lock: Some(lock), output: PhantomData })
    }

    #[inline]
    fn guard(&mut self, who: Who) -> Option<G> {
        Some(Hold::new(self.lock.take()?, R::default(), who).into())
    }
}

impl<H, R, G> Operation<R::Policy> for Take<H, R, G>
where
    H: Deref<Target: Grants<R>>,
    R: Right + Default,
    G: From<Hold<H, R>>,
{
    type Output = G;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<R::Policy> {
        self.lock.as_ref().expect("a request keeps its lock until granted").queue()
    }

    #[inline]
    fn try_now(&mut self, who: Who) -> Option<G> {
        if self.lock.as_ref()?.quick_take() { self.guard(who) } else { None }
    }

    #[inline]
    fn ticket(&mut self, arrival: Arrival) -> <R::Policy as Policy>::Ticket {
        H::Target::ticket(arrival)
    }

    #[inline]
    fn claim(&mut self, _: <R::Policy as Policy>::Ticket, who: Who) -> Option<G> {
        self.guard(who)
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::blocked_if(self.lock.as_ref().is_some_and(|lock| lock.must_wait()))
    }

    fn give_back(&mut self) {}
}

/// A `try_` call found the lock held, or somebody already waiting for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TryLockError(());

impl TryLockError {
    pub(crate) const BUSY: Self = Self(());
}

impl fmt::Display for TryLockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("operation would block")
    }
}

impl core::error::Error for TryLockError {}
