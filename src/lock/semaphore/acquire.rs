//! Asking a [`Semaphore`] for permits.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::Deref;

use super::Semaphore;
use super::error::{AcquireError, TryAcquireError};
use super::permit::{OwnedSemaphorePermit, Permits, SemaphorePermit};
use super::policy::{SemaphorePolicy, SemaphoreWaiter};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

request! {
    /// The request made by [`Semaphore::acquire`] and [`Semaphore::acquire_many`].
    pub struct Acquire<'a>(WaitFuture<SemaphorePolicy, AcquireOp<&'a Semaphore, SemaphorePermit<'a>>>);
    type Output = Result<SemaphorePermit<'a>, AcquireError>;
    type Returned = ();
}

request! {
    /// The request made by [`Semaphore::acquire_owned`] and [`Semaphore::acquire_many_owned`].
    pub struct AcquireOwned(WaitFuture<SemaphorePolicy, AcquireOp<Arc<Semaphore>, OwnedSemaphorePermit>>);
    type Output = Result<OwnedSemaphorePermit, AcquireError>;
    type Returned = ();
}

#[inline]
#[track_caller]
pub(super) fn try_acquire<H: Deref<Target = Semaphore>>(
    semaphore: H,
    n: u32,
) -> Result<Permits<H>, TryAcquireError> {
    let permits = checked(n);
    let (queue, acquire) = (&semaphore.queue, |free: usize| free.checked_sub(permits));
    if !(queue.try_update(acquire)
        || permits > 0 && queue.try_bypass(Requester::current(), acquire))
    {
        let mut queue = queue.lock();
        if queue.closed {
            return Err(TryAcquireError::Closed);
        }
        if permits > 0 && !queue.try_acquire(acquire) {
            return Err(TryAcquireError::NoPermits);
        }
    }
    Ok(Permits::new(semaphore, permits, Requester::current()))
}

#[inline]
fn checked(n: u32) -> usize {
    let permits = n as usize;
    assert!(permits <= Semaphore::MAX_PERMITS, "a request cannot exceed Semaphore::MAX_PERMITS");
    permits
}

pub(crate) struct AcquireOp<H, G> {
    semaphore: Option<H>,
    permits: usize,
    output: PhantomData<fn() -> G>,
}

impl<H: Deref<Target = Semaphore>, G: From<Permits<H>>> AcquireOp<H, G> {
    #[inline]
    #[track_caller]
    pub(super) fn request(semaphore: H, n: u32) -> WaitFuture<SemaphorePolicy, Self> {
        WaitFuture::new(Self {
            semaphore: Some(semaphore),
            permits: checked(n),
            output: PhantomData,
        })
    }

    #[inline]
    fn permit(&mut self, requester: Requester<'_>) -> Option<Result<G, AcquireError>> {
        Some(Ok(Permits::new(self.semaphore.take()?, self.permits, requester).into()))
    }
}

// SAFETY: `H` is a reference or an `Arc`, which it keeps until it has an output.
#[allow(unsafe_code)]
unsafe impl<H: Deref<Target = Semaphore>, G: From<Permits<H>>> Operation<SemaphorePolicy>
    for AcquireOp<H, G>
{
    type Output = Result<G, AcquireError>;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<SemaphorePolicy> {
        &self.semaphore.as_ref().expect("a request keeps its semaphore until granted").queue
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let (queue, permits) = (self.queue(), self.permits);
        let acquire = move |free: usize| free.checked_sub(permits);
        // A request for nothing must not count as passing anyone.
        if queue.try_update(acquire) || permits > 0 && queue.try_bypass(requester, acquire) {
            self.permit(requester)
        } else {
            None
        }
    }

    #[inline]
    fn waiter_data(&mut self, _: Requester<'_>) -> SemaphoreWaiter {
        SemaphoreWaiter::new(self.permits, None)
    }

    #[inline]
    fn complete(
        &mut self,
        Grant { data: waiter, requester, .. }: Grant<'_, SemaphoreWaiter>,
    ) -> Option<Self::Output> {
        if waiter.has_permits { self.permit(requester) } else { Some(Err(AcquireError::CLOSED)) }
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
        Readiness::ready_if(
            self.permits == 0 || queue.can_acquire(|free| free.checked_sub(self.permits)),
        )
    }

    fn timed_out(&mut self) {}
}
