//! The sending end.

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::FusedFuture;

use super::shared::{Handle, SENDER};
use crate::wait::{Caller, Priority, Timed, TimedOut, Wait, impl_future};

/// Sends the one message. Dropping it unused closes the channel.
pub struct Sender<T>(pub(super) Option<Handle<T, SENDER>>);

impl<T> Sender<T> {
    /// Sends `message` without waiting, or hands it back if the receiver has closed or gone.
    ///
    /// ```
    /// use fairline::oneshot;
    ///
    /// let (reply, answer) = oneshot::channel();
    /// drop(answer); // The caller has given up.
    /// assert_eq!(reply.send("connection"), Err("connection")); // It can go back to its pool.
    /// ```
    ///
    /// # Errors
    ///
    /// If the receiver has closed or gone. The error is the message.
    #[inline]
    pub fn send(mut self, message: T) -> Result<(), T> {
        let handle = self.0.take().expect(KEPT);
        handle.send(Some(message)).map_or(Ok(()), Err)
    }

    /// Waits until the receiver has closed or gone, so that work for it can be given up.
    ///
    /// ```
    /// use fairline::oneshot;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (mut reply, answer) = oneshot::channel::<u32>();
    /// thread::spawn(move || drop(answer)); // The caller gives up.
    /// let result = futures::select! {
    ///     () = reply.closed() => None,
    ///     result = futures::future::pending::<u32>() => Some(result),
    /// };
    /// assert_eq!(result, None);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody. It leaves its waker, as tokio's does.
    pub fn closed(&mut self) -> Closed<'_, T> {
        Closed { handle: self.handle(), finished: false }
    }

    /// [`closed`](Self::closed) for hand-written futures. Only the latest waker is woken.
    ///
    /// ```
    /// use fairline::oneshot;
    ///
    /// # fairline::block_on(async {
    /// let (mut reply, answer) = oneshot::channel::<u32>();
    /// drop(answer);
    /// std::future::poll_fn(|cx| reply.poll_closed(cx)).await;
    /// # });
    /// ```
    pub fn poll_closed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.handle().poll_complete(Caller::task(cx.waker()))
    }

    /// Whether the receiver has closed or gone.
    ///
    /// ```
    /// use fairline::oneshot;
    ///
    /// let (reply, answer) = oneshot::channel::<u32>();
    /// drop(answer);
    /// assert!(reply.is_closed()); // Skip the work, since nobody wants the result.
    /// ```
    pub fn is_closed(&self) -> bool {
        self.handle().is_complete()
    }

    /// How many of the two ends are waiting for the other.
    pub fn waiting(&self) -> usize {
        self.handle().waiting()
    }

    fn handle(&self) -> &Handle<T, SENDER> {
        self.0.as_ref().expect(KEPT)
    }
}

const KEPT: &str = "a sender keeps its handle until it is consumed";

impl<T> Drop for Sender<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(handle) = self.0.take() {
            handle.send(None);
        }
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("is_closed", &self.is_closed()).finish_non_exhaustive()
    }
}

/// The request made by [`Sender::closed`].
#[must_use = "a request does nothing until it is awaited or blocked on"]
pub struct Closed<'a, T> {
    handle: &'a Handle<T, SENDER>,
    finished: bool,
}

impl<T> Wait for Closed<'_, T> {
    type Returned = ();

    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<()> {
        self.handle.poll_complete(caller).map(|()| self.finished = true)
    }

    fn poll_expire(mut self: Pin<&mut Self>, _: Caller<'_>) -> Poll<Timed<Self>> {
        self.finished = true;
        Poll::Ready(self.handle.unregister().then_some(()).ok_or(TimedOut::new(())))
    }

    fn set_priority(&mut self, _: Priority) {}
}

impl_future!(impl[T] Closed<'_, T> => ());

impl<T> FusedFuture for Closed<'_, T> {
    fn is_terminated(&self) -> bool {
        self.finished
    }
}

impl<T> fmt::Debug for Closed<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Closed").finish_non_exhaustive()
    }
}
