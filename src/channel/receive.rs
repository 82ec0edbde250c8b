//! Waiting to receive.

use alloc::vec::Vec;

use super::policy::{ChannelPolicy, ChannelWaiter, Want};
use super::{End, Receiver, RecvError, TryRecvError};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::{Convert, Map, request};

request! {
    /// The request made by [`Receiver::recv`].
    pub struct Recv<'a, T>(WaitFuture<ChannelPolicy<T>, Receiving<&'a Receiver<T>>>);
    type Output = Result<T, RecvError>;
    type Returned = ();
}

request! {
    /// The request made by [`Receiver::recv_many`].
    pub struct RecvMany<'a, T>(Map<Recv<'a, T>, Batch<'a, T>>);
    type Output = usize;
    type Returned = ();
}

pub(crate) struct Receiving<E>(pub(super) E);

impl<E: End> Operation<ChannelPolicy<E::Message>> for Receiving<E> {
    type Output = Result<E::Message, RecvError>;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<E::Message>> {
        &self.0.shared().queue
    }

    #[inline(always)]
    fn try_complete(&mut self, _: Requester<'_>) -> Option<Self::Output> {
        match self.0.shared().lock().try_recv() {
            Ok(message) => Some(Ok(message)),
            Err(TryRecvError::Disconnected) => Some(Err(RecvError)),
            Err(TryRecvError::Empty) => None,
        }
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<E::Message> {
        self.0.make_way();
        ChannelWaiter::new(
            if requester.caller.waker.is_none() { Want::Message } else { Want::Right },
            None,
        )
    }

    #[inline]
    fn complete(
        &mut self,
        Grant { data: waiter, .. }: Grant<'_, ChannelWaiter<E::Message>>,
    ) -> Option<Self::Output> {
        let has_right = waiter.served && waiter.want == Want::Right;
        let message =
            if has_right { self.0.shared().lock().redeem_right() } else { waiter.message };
        Some(message.ok_or(RecvError))
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::ready_if(!self.0.shared().lock().recv_must_wait())
    }

    fn timed_out(&mut self) {}
}

/// Adds to a first message whatever else is there for the taking.
pub(crate) struct Batch<'a, T> {
    pub(super) receiver: &'a Receiver<T>,
    pub(super) buffer: &'a mut Vec<T>,
    pub(super) limit: usize,
}

impl<T> Convert<Result<T, RecvError>> for Batch<'_, T> {
    type Output = usize;

    fn convert(&mut self, first: Result<T, RecvError>) -> usize {
        let Ok(first) = first else { return 0 };
        let before = self.buffer.len();
        self.buffer.push(first);
        // An abandoned `poll_recv` may hold the right to one more.
        self.receiver.make_way();
        let mut queue = self.receiver.shared.lock();
        self.buffer.extend(core::iter::from_fn(|| queue.pop_unpromised()).take(self.limit - 1));
        self.buffer.len() - before
    }

    fn without_waiting(&mut self) -> Option<usize> {
        (self.limit == 0).then_some(0)
    }
}
