//! Waiting to send.

use core::pin::Pin;
use core::task::{Poll, ready};

use futures_core::FusedFuture;

use super::action::Push;
use super::future::ChannelFuture;
use super::{SendError, Sender};
use crate::queue::trace::Site;
use crate::wait::{Caller, Priority, Timed, TimedOut, Wait, impl_future};

pin_project_lite::pin_project! {
    /// The request made by [`Sender::send`].
    #[must_use = "a request does nothing until it is awaited or blocked on"]
    pub struct SendRequest<'a, T> {
        #[pin]
        future: ChannelFuture<&'a Sender<T>, Push>,
        message: Option<T>,
    }
}

impl<'a, T> SendRequest<'a, T> {
    #[inline]
    #[track_caller]
    pub(super) fn new(sender: &'a Sender<T>, message: T) -> Self {
        Self { future: ChannelFuture::new(Site::caller(), sender, Push), message: Some(message) }
    }
}

#[inline]
fn unsent<T>(message: &mut Option<T>) -> T {
    message.take().expect("a message is sent or returned once")
}

impl<T> Wait for SendRequest<'_, T> {
    type Returned = T;

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        let this = self.project();
        match ready!(this.future.poll(caller, this.message)) {
            true => Poll::Ready(Ok(())),
            false => Poll::Ready(Err(SendError(unsent(this.message)))),
        }
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let this = self.project();
        Poll::Ready(match ready!(this.future.poll_expire(caller, this.message)) {
            Some(true) => Ok(Ok(())),
            Some(false) => Ok(Err(SendError(unsent(this.message)))),
            None => Err(TimedOut::new(unsent(this.message))),
        })
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.future.set_priority(priority);
    }
}

impl_future!(impl[T] SendRequest<'_, T> => Result<(), SendError<T>>);

impl<T> FusedFuture for SendRequest<'_, T> {
    fn is_terminated(&self) -> bool {
        self.future.is_terminated()
    }
}

impl<T> core::fmt::Debug for SendRequest<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("SendRequest").finish_non_exhaustive()
    }
}
