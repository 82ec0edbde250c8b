//! Receiving a batch: one message that is waited for, and whatever else is there.

use alloc::vec::Vec;
use core::pin::Pin;
use core::task::Poll;

use futures_core::FusedFuture;

use super::{Next, Recv, Shared};
use crate::wait::{Caller, Convert, Map, Priority, Timed, Wait, impl_future, request};

request! {
    /// The request made by [`Receiver::recv_many`](super::Receiver::recv_many).
    pub struct RecvMany<'a, T>(Map<First<'a, T>, Batch<'a, T>>);
    type Output = usize;
    type Returned = ();
}

pin_project_lite::pin_project! {
    /// The wait for the first message: a request on `channel`, and the handle's own on `mpsc`.
    #[project = FirstProjection]
    pub(super) enum First<'a, T> {
        Request { #[pin] recv: Recv<'a, T> },
        Handle { #[pin] next: Next<'a, T> },
    }
}

impl<T> Wait for First<'_, T> {
    type Returned = ();

    #[inline]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Option<T>> {
        match self.project() {
            FirstProjection::Request { recv } => recv.poll_as(caller).map(Result::ok),
            FirstProjection::Handle { next } => next.poll_as(caller),
        }
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        match self.project() {
            FirstProjection::Request { recv } => recv.poll_expire(caller).map_ok(Result::ok),
            FirstProjection::Handle { next } => next.poll_expire(caller),
        }
    }

    fn set_priority(&mut self, priority: Priority) {
        if let Self::Request { recv } = self {
            recv.set_priority(priority);
        }
    }
}

impl_future!(impl[T] First<'_, T> => Option<T>);

impl<T> FusedFuture for First<'_, T> {
    fn is_terminated(&self) -> bool {
        match self {
            Self::Request { recv } => recv.is_terminated(),
            Self::Handle { next } => next.is_terminated(),
        }
    }
}

/// Adds to a first message whatever else is there for the taking.
pub(super) struct Batch<'a, T> {
    pub(super) shared: &'a Shared<T>,
    pub(super) buffer: &'a mut Vec<T>,
    pub(super) limit: usize,
}

impl<T> Convert<Option<T>> for Batch<'_, T> {
    type Output = usize;

    #[inline]
    fn convert(&mut self, first: Option<T>) -> usize {
        let Some(first) = first else { return 0 };
        let before = self.buffer.len();
        self.buffer.push(first);
        self.shared.try_recv_many(self.limit - 1, self.buffer);
        self.buffer.len() - before
    }

    #[inline]
    fn without_waiting(&mut self) -> Option<usize> {
        (self.limit == 0).then_some(0)
    }
}
