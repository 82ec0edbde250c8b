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
        let mut cell = MessageCell::new(None);
        block_until(self.future.with(RecvOp { shared, cell: &mut cell }), deadline)?;
        Ok(cell.get_mut().take().ok_or(RecvError))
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

/// Where a message goes: into a task's output, or into a blocked thread's cell. Returning a large one through
/// every call would overflow the thread's stack.
trait MaybeCell<T> {
    type Output;

    fn get(&mut self) -> Option<&mut MessageCell<T>>;

    /// `receive` says whether the request is done. If it has left no message, the channel is closed.
    fn fill(&mut self, receive: impl FnOnce(&mut Option<T>) -> bool) -> Option<Self::Output>;
}

impl<T> MaybeCell<T> for () {
    type Output = Result<T, RecvError>;

    #[inline]
    fn get(&mut self) -> Option<&mut MessageCell<T>> {
        None
    }

    #[inline(always)]
    fn fill(&mut self, receive: impl FnOnce(&mut Option<T>) -> bool) -> Option<Self::Output> {
        let mut message = None;
        if receive(&mut message) { Some(message.ok_or(RecvError)) } else { None }
    }
}

impl<T> MaybeCell<T> for &mut MessageCell<T> {
    type Output = ();

    #[inline]
    fn get(&mut self) -> Option<&mut MessageCell<T>> {
        Some(self)
    }

    #[inline(always)]
    fn fill(&mut self, receive: impl FnOnce(&mut Option<T>) -> bool) -> Option<()> {
        receive(self.get_mut()).then_some(())
    }
}

struct RecvOp<'a, T, C> {
    shared: &'a Shared<T>,
    cell: C,
}

// SAFETY: both methods lead to the queue of the channel that it borrows.
unsafe impl<T, C: MaybeCell<T>> Operation<ChannelPolicy<T>> for RecvOp<'_, T, C> {
    type Output = C::Output;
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
        let (shared, will_retry) = (self.shared, caller.waker.is_none());
        self.cell.fill(|message| {
            let attempt = || {
                Some(shared.try_recv_into(message, will_retry))
                    .filter(|&outcome| outcome != Err(Refusal::WouldBlock))
            };
            shared.retry(caller, attempt).is_some()
        })
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<T> {
        // SAFETY: an operation stays in place while it is in line, and only the methods that are called
        // when it is not use the cell, which it borrows.
        let handoff = self.cell.get().map(|cell| unsafe { cell.handoff() });
        ChannelWaiter::new(Side::Receivers, 1, requester.priority, handoff)
    }

    #[inline(always)]
    fn complete(&mut self, grant: Grant<'_, ChannelWaiter<T>>) -> Option<Self::Output> {
        let queue = &self.shared.queue;
        self.cell.fill(|message| {
            match grant.data.answer {
                Answer::Promised => queue.lock().redeem_message(message),
                Answer::HandedOff => {}
                Answer::Nothing => queue.trace_refused(grant.requester),
            }
            true
        })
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
