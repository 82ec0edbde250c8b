//! Waiting to send.
#![allow(unsafe_code)]

use super::handoff::MessageCell;
use super::policy::{ChannelPolicy, ChannelWaiter, Guard};
use super::slots::SlotRequest;
use super::{SendError, Shared};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

request! {
    /// The request made by [`Sender::send`](super::Sender::send).
    pub struct SendRequest<'a, T>(WaitFuture<ChannelPolicy<T>, SendOp<'a, T>>);
    type Output = Result<(), SendError<T>>;
    type Returned = T;
}

pub(super) struct SendOp<'a, T> {
    shared: &'a Shared<T>,
    slot: SlotRequest,
    message: MessageCell<T>,
}

impl<'a, T> SendOp<'a, T> {
    #[inline(always)]
    #[track_caller]
    pub(super) fn request(shared: &'a Shared<T>, message: T) -> SendRequest<'a, T> {
        let message = MessageCell::new(Some(message));
        SendRequest::new(WaitFuture::new(Self { shared, slot: SlotRequest::new(1), message }))
    }

    #[inline(always)]
    fn unsent(&mut self) -> T {
        self.message.get_mut().take().expect("a message is sent or returned once")
    }

    #[inline(always)]
    fn output(&mut self, is_sent: bool) -> Result<(), SendError<T>> {
        if is_sent { Ok(()) } else { Err(SendError(self.unsent())) }
    }
}

// SAFETY: both methods lead to the queue of the channel that it borrows.
unsafe impl<T> Operation<ChannelPolicy<T>> for SendOp<'_, T> {
    type Output = Result<(), SendError<T>>;
    type Returned = T;

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<T>> {
        &self.shared.queue
    }

    #[inline(always)]
    fn lock_queue(&self) -> Guard<'_, T> {
        self.shared.lock()
    }

    #[inline(always)]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let (shared, message) = (self.shared, self.message.get_mut());
        let send = || self.slot.try_take(shared, |channel| channel.buffer.push(message));
        let is_sent = shared.retry(requester.caller, send)?;
        if is_sent {
            self.queue().trace_served(requester);
        }
        Some(self.output(is_sent))
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<T> {
        // SAFETY: an operation stays in place while it is in line, and only the methods that are called
        // when it is not use the cell.
        let handoff = requester.caller.waker.is_none().then(|| unsafe { self.message.handoff() });
        self.slot.waiter(requester.priority, handoff)
    }

    #[inline(always)]
    fn complete(&mut self, grant: Grant<'_, ChannelWaiter<T>>) -> Option<Self::Output> {
        let message = self.message.get_mut();
        let is_sent =
            self.slot.redeem(self.shared, grant, |channel| channel.buffer.push(message))?;
        Some(self.output(is_sent))
    }

    #[inline(always)]
    fn timed_out(&mut self) -> T {
        self.unsent()
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    #[cfg(feature = "std")]
    fn has_rivals(&self) -> bool {
        self.shared.senders.strong() > 1
    }

    fn readiness(&self) -> Readiness {
        self.slot.readiness(self.shared)
    }
}

impl<T> Drop for SendOp<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.slot.abandon(self.shared);
    }
}
