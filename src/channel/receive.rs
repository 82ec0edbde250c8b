//! Waiting to receive.

use alloc::vec::Vec;
use core::panic::RefUnwindSafe;
use core::pin::Pin;
use core::task::{Poll, ready};

use futures_core::FusedFuture;

use super::action::Pop;
use super::future::ChannelFuture;
use super::{End, Receiver, RecvError};
use crate::queue::trace::Site;
use crate::wait::{Caller, Convert, Map, Priority, Timed, TimedOut, Wait, impl_future, request};

pin_project_lite::pin_project! {
    /// The request made by [`Receiver::recv`].
    #[must_use = "a request does nothing until it is awaited or blocked on"]
    pub struct Recv<'a, T> {
        #[pin]
        future: ChannelFuture<&'a Receiver<T>, Pop>,
    }
}

impl<'a, T> Recv<'a, T> {
    #[inline]
    pub(super) fn new(site: Site, receiver: &'a Receiver<T>) -> Self {
        Self { future: ChannelFuture::new(site, receiver, Pop) }
    }
}

impl<T> Wait for Recv<'_, T> {
    type Returned = ();

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        let mut message = None;
        ready!(self.project().future.poll(caller, &mut message));
        Poll::Ready(message.ok_or(RecvError))
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let mut message = None;
        Poll::Ready(match ready!(self.project().future.poll_expire(caller, &mut message)) {
            Some(_) => Ok(message.ok_or(RecvError)),
            None => Err(TimedOut::new(())),
        })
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

// A shared reference to the request can change nothing.
impl<T> RefUnwindSafe for Recv<'_, T> {}

impl<T> core::fmt::Debug for Recv<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Recv").finish_non_exhaustive()
    }
}

request! {
    /// The request made by [`Receiver::recv_many`].
    pub struct RecvMany<'a, T>(Map<Recv<'a, T>, Batch<'a, T>>);
    type Output = usize;
    type Returned = ();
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
        let Self { receiver, buffer, limit } = self;
        receiver
            .shared
            .pop_many(*limit - 1, receiver.own_ticket(), |message| buffer.extend(message));
        self.buffer.len() - before
    }

    fn without_waiting(&mut self) -> Option<usize> {
        (self.limit == 0).then_some(0)
    }
}
