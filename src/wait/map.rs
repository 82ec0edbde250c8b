//! A request with another output.

use core::pin::Pin;
use core::task::Poll;

use futures_core::FusedFuture;

use super::{Caller, Priority, Timed, Wait, impl_future};

/// Turns the output of one request into that of another.
pub(crate) trait Convert<From> {
    type Output;

    fn convert(&mut self, from: From) -> Self::Output;

    /// The output, if the inner request need not be made at all.
    #[inline]
    fn without_waiting(&mut self) -> Option<Self::Output> {
        None
    }
}

pin_project_lite::pin_project! {
    pub(crate) struct Map<W, C> {
        #[pin]
        request: W,
        converter: C,
    }
}

impl<W, C> Map<W, C> {
    #[inline]
    pub(crate) fn new(request: W, converter: C) -> Self {
        Self { request, converter }
    }
}

impl<W: Wait, C: Convert<W::Output>> Wait for Map<W, C> {
    type Returned = W::Returned;

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<C::Output> {
        let this = self.project();
        if let Some(output) = this.converter.without_waiting() {
            return Poll::Ready(output);
        }
        this.request.poll_as(caller).map(|output| this.converter.convert(output))
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let this = self.project();
        this.request.poll_expire(caller).map_ok(|output| this.converter.convert(output))
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.request.set_priority(priority);
    }
}

impl_future!(impl[W: Wait, C: Convert<W::Output>] Map<W, C> => C::Output);

impl<W: Wait + FusedFuture, C: Convert<W::Output>> FusedFuture for Map<W, C> {
    fn is_terminated(&self) -> bool {
        self.request.is_terminated()
    }
}
