//! Asking a [`Semaphore`] for permits.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::Deref;

use super::Semaphore;
use super::error::{AcquireError, TryAcquireError};
use super::permit::{OwnedSemaphorePermit, SemaphorePermit};
use super::policy::{Demand, Permits, Pool};
use crate::guard::Hold;
use crate::queue::{Arrival, Operation, Queue, Readiness, Seat, Who};
use crate::wait::request;

request! {
    /// The request made by [`Semaphore::acquire`] and [`Semaphore::acquire_many`].
    pub struct Acquire<'a>(Seat<Pool, Acquiring<&'a Semaphore, SemaphorePermit<'a>>>);
    type Output = Result<SemaphorePermit<'a>, AcquireError>;
    type Returned = ();
}

request! {
    /// The request made by [`Semaphore::acquire_owned`] and [`Semaphore::acquire_many_owned`].
    pub struct AcquireOwned(Seat<Pool, Acquiring<Arc<Semaphore>, OwnedSemaphorePermit>>);
    type Output = Result<OwnedSemaphorePermit, AcquireError>;
    type Returned = ();
}

#[inline]
#[cfg_attr(feature = "watchdog", track_caller)]
pub(super) fn try_acquire<H: Deref<Target = Semaphore>>(
    semaphore: H,
    n: u32,
) -> Result<Hold<H, Permits>, TryAcquireError> {
    let permits = checked(n);
    if !semaphore.queue.quick_sub(permits) {
        let mut queue = semaphore.queue.lock();
        if queue.closed {
            return Err(TryAcquireError::Closed);
        }
        let available = if queue.waiting() > 0 { 0 } else { queue.state };
        if permits > available {
            return Err(TryAcquireError::NoPermits);
        }
        queue.state -= permits;
    }
    Ok(Hold::new(semaphore, Permits(permits), Who::caller()))
}

#[inline]
fn checked(n: u32) -> usize {
    let permits = n as usize;
    assert!(permits <= Semaphore::MAX_PERMITS, "a request cannot exceed Semaphore::MAX_PERMITS");
    permits
}

pub(crate) struct Acquiring<H, G> {
    semaphore: Option<H>,
    permits: usize,
    output: PhantomData<fn() -> G>,
}

impl<H: Deref<Target = Semaphore>, G: From<Hold<H, Permits>>> Acquiring<H, G> {
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(super) fn request(semaphore: H, n: u32) -> Seat<Pool, Self> {
        Seat::new(Self { semaphore: Some(semaphore), permits: checked(n), output: PhantomData })
    }

    #[inline]
    fn permit(&mut self, who: Who) -> Option<Result<G, AcquireError>> {
        Some(Ok(Hold::new(self.semaphore.take()?, Permits(self.permits), who).into()))
    }
}

impl<H: Deref<Target = Semaphore>, G: From<Hold<H, Permits>>> Operation<Pool> for Acquiring<H, G> {
    type Output = Result<G, AcquireError>;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<Pool> {
        &self.semaphore.as_ref().expect("a request keeps its semaphore until granted").queue
    }

    #[inline]
    fn try_now(&mut self, who: Who) -> Option<Self::Output> {
        if self.queue().quick_sub(self.permits) { self.permit(who) } else { None }
    }

    #[inline]
    fn ticket(&mut self, _: Arrival) -> Demand {
        Demand::new(self.permits, None)
    }

    #[inline]
    fn claim(&mut self, demand: Demand, who: Who) -> Option<Self::Output> {
        if demand.met { self.permit(who) } else { Some(Err(AcquireError::CLOSED)) }
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    fn readiness(&self) -> Readiness {
        let queue = self.queue().lock();
        if queue.closed {
            return Readiness::Exempt;
        }
        Readiness::blocked_if(
            self.permits > 0 && (queue.waiting() > 0 || queue.state < self.permits),
        )
    }

    fn give_back(&mut self) {}
}
