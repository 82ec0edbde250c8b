//! Waiting to send.

use super::policy::{ChannelPolicy, ChannelWaiter, Redeemed, Want};
use super::{End, SendError, Sender, TrySendError};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

request! {
    /// The request made by [`Sender::send`].
    pub struct SendRequest<'a, T>(WaitFuture<ChannelPolicy<T>, Sending<'a, T>>);
    type Output = Result<(), SendError<T>>;
    type Returned = T;
}

pub(crate) struct Sending<'a, T> {
    sender: &'a Sender<T>,
    /// `None` while a blocked thread's ticket carries it.
    message: Option<T>,
    stood_up: bool,
}

impl<'a, T> Sending<'a, T> {
    #[inline]
    #[track_caller]
    pub(super) fn request(sender: &'a Sender<T>, message: T) -> WaitFuture<ChannelPolicy<T>, Self> {
        WaitFuture::new(Self { sender, message: Some(message), stood_up: false })
    }
}

impl<T> Operation<ChannelPolicy<T>> for Sending<'_, T> {
    type Output = Result<(), SendError<T>>;
    type Returned = T;

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<T>> {
        &self.sender.shared.queue
    }

    #[inline(always)]
    fn try_complete(&mut self, _: Requester<'_>) -> Option<Self::Output> {
        match self.sender.try_send(self.message.take()?) {
            Ok(()) => Some(Ok(())),
            Err(TrySendError::Closed(message)) => Some(Err(SendError(message))),
            Err(TrySendError::Full(message)) => {
                self.message = Some(message);
                None
            }
        }
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<T> {
        self.sender.make_way();
        if requester.caller.waker.is_none() && !self.stood_up {
            return ChannelWaiter::new(Want::Delivery, self.message.take());
        }
        ChannelWaiter::for_slots(1, core::mem::take(&mut self.stood_up))
    }

    #[inline]
    fn complete(
        &mut self,
        Grant { data: waiter, .. }: Grant<'_, ChannelWaiter<T>>,
    ) -> Option<Self::Output> {
        if waiter.want == Want::Delivery {
            return Some(waiter.message.map(SendError).map_or(Ok(()), Err));
        }
        let mut queue = self.sender.shared.lock();
        match queue.redeem_slots(&waiter, 1) {
            Redeemed::Slots => {
                queue.buffer.push_back(self.timed_out());
                Some(Ok(()))
            }
            Redeemed::Closed => Some(Err(SendError(self.timed_out()))),
            Redeemed::StoodUp => {
                self.stood_up = true;
                None
            }
        }
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    fn readiness(&self) -> Readiness {
        self.sender.shared.lock().send_readiness(1)
    }

    fn cancelled(&mut self, waiter: ChannelWaiter<T>) {
        self.message = self.message.take().or(waiter.message);
    }

    #[inline]
    fn timed_out(&mut self) -> T {
        self.message.take().expect("a message is sent or returned once")
    }
}
