//! Waiting to receive, as a request that stands in line.
#![allow(unsafe_code)]

use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::pin::Pin;
use core::task::Poll;

use futures_core::FusedFuture;

use super::handoff::MessageCell;
use super::policy::{Answer, ChannelPolicy, ChannelWaiter, Guard, Refusal, Side};
use super::{RecvError, Shared};
use crate::queue::trace::Site;
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::{Caller, Priority, Timed, Wait, impl_future};
#[cfg(feature = "std")]
use crate::wait::{Deadline, block_until};

pin_project_lite::pin_project! {
    /// The request made by [`Receiver::recv`](super::Receiver::recv).
    #[must_use = "a request does nothing until it is awaited or blocked on"]
    pub struct Recv<'a, T> {
        #[pin]
        future: WaitFuture<ChannelPolicy<T>, RecvOp<'a, T, ()>>,
    }
}

impl<'a, T> Recv<'a, T> {
    #[inline]
    pub(super) fn new(site: Site, shared: &'a Shared<T>) -> Self {
        Self { future: WaitFuture::at(site, RecvOp { shared, cell: () }) }
    }
}

impl<T> Wait for Recv<'_, T> {
    type Returned = ();

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        self.project().future.poll_as(caller)
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        self.project().future.poll_expire(caller)
    }

    /// A blocked thread brings a cell for its message. A future has none, which keeps it small.
    #[cfg(feature = "std")]
    #[inline(always)]
    fn block_until(self, deadline: Deadline) -> Timed<Self> {
        let shared = self.future.operation().shared;
        block_until(self.future.with(RecvOp { shared, cell: MessageCell::new(None) }), deadline)
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.future.set_priority(priority);
    }
}

impl_future!(impl[T] Recv<'_, T> => Result<T, RecvError>);

impl<T> FusedFuture for Recv<'_, T> {
    fn is_terminated(&self) -> bool {
        self.future.is_terminated()
    }
}

// No user code runs while the request is half changed.
impl<T> UnwindSafe for Recv<'_, T> {}
impl<T> RefUnwindSafe for Recv<'_, T> {}

impl<T> fmt::Debug for Recv<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recv").finish_non_exhaustive()
    }
}

/// A [`MessageCell`] for a blocked thread, and `()` for a future.
trait MaybeCell<T> {
    #[inline]
    fn get(&mut self) -> Option<&mut MessageCell<T>> {
        None
    }
}

impl<T> MaybeCell<T> for () {}

impl<T> MaybeCell<T> for MessageCell<T> {
    #[inline]
    fn get(&mut self) -> Option<&mut Self> {
        Some(self)
    }
}

struct RecvOp<'a, T, C> {
    shared: &'a Shared<T>,
    cell: C,
}

// SAFETY: both methods lead to the queue of the channel that it borrows.
unsafe impl<T, C: MaybeCell<T>> Operation<ChannelPolicy<T>> for RecvOp<'_, T, C> {
    type Output = Result<T, RecvError>;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<T>> {
        &self.shared.queue
    }

    #[inline(always)]
    fn lock_queue(&self) -> Guard<'_, T> {
        self.shared.lock()
    }

    #[inline(always)]
    fn try_complete(&mut self, Requester { caller, .. }: Requester<'_>) -> Option<Self::Output> {
        self.shared.retry(caller, || match self.shared.try_recv(caller.waker.is_none()) {
            Ok(message) => Some(Ok(message)),
            Err(Refusal::Closed) => Some(Err(RecvError)),
            Err(Refusal::WouldBlock) => None,
        })
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<T> {
        // SAFETY: an operation stays in place while it is in line, and only `complete` uses the cell.
        let handoff = self.cell.get().map(|cell| unsafe { cell.handoff() });
        ChannelWaiter::new(Side::Receivers, 1, requester.priority, handoff)
    }

    #[inline(always)]
    fn complete(&mut self, grant: Grant<'_, ChannelWaiter<T>>) -> Option<Self::Output> {
        let message = match grant.data.answer {
            Answer::Promised => self.queue().lock().redeem_message(),
            Answer::HandedOff => self.cell.get().and_then(|cell| cell.get_mut().take()),
            Answer::Nothing => {
                self.queue().trace_refused(grant.requester);
                None
            }
        };
        Some(message.ok_or(RecvError))
    }

    fn timed_out(&mut self) {}

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    #[cfg(feature = "std")]
    fn has_rivals(&self) -> bool {
        self.shared.receivers.strong() > 1
    }

    fn readiness(&self) -> Readiness {
        Readiness::ready_if(self.shared.can_recv())
    }
}
