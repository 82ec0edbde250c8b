//! The receiving end, which is its own request.

use core::fmt;
use core::pin::Pin;
use core::task::{Poll, ready};

use futures_core::FusedFuture;

use super::error::{RecvError, TryRecvError};
use super::shared::{Handle, RECEIVER};
use crate::wait::{Caller, Priority, Sealed, Timed, TimedOut, Wait, impl_future};

/// Waits for the one message, or for [`RecvError`] if the channel closes without it.
///
/// Both `Receiver` and `&mut Receiver` implement [`Wait`]. A timeout hands an owned receiver back.
///
/// # Cancel safety
///
/// Dropping the receiver drops the message. Dropping a wait on `&mut receiver` loses nothing.
///
/// # Panics
///
/// If it is waited on again after it has [terminated](Self::is_terminated).
#[must_use = "dropping the receiver closes the channel"]
pub struct Receiver<T>(pub(super) Option<Handle<T, RECEIVER>>);

impl<T> Receiver<T> {
    /// Takes the message if it is there. Any result but `Empty` terminates the receiver.
    ///
    /// ```
    /// use fairline::oneshot::error::TryRecvError;
    /// use fairline::oneshot;
    ///
    /// let (loaded, mut texture) = oneshot::channel();
    /// assert_eq!(texture.try_recv(), Err(TryRecvError::Empty)); // Look again in the next frame.
    /// loaded.send("brick").unwrap();
    /// assert_eq!(texture.try_recv(), Ok("brick"));
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryRecvError::Empty`] if it may still come, and [`TryRecvError::Closed`] if it never will.
    #[inline]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        match &self.0 {
            Some(handle) if !handle.is_complete() => Err(TryRecvError::Empty),
            _ => self.take_message().map_err(|_| TryRecvError::Closed),
        }
    }

    /// Short for [`block()`](Wait::block).
    ///
    /// ```
    /// use fairline::oneshot;
    /// use std::thread;
    ///
    /// let (reply, answer) = oneshot::channel();
    /// thread::spawn(|| reply.send("done"));
    /// assert_eq!(answer.blocking_recv(), Ok("done"));
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel closes without a message.
    ///
    /// # Panics
    ///
    /// If the receiver has [terminated](Self::is_terminated).
    #[cfg(feature = "std")]
    #[inline]
    pub fn blocking_recv(self) -> Result<T, RecvError> {
        self.block()
    }

    /// Refuses the message from now on. One that was already sent can still be received.
    ///
    /// ```
    /// use fairline::oneshot;
    ///
    /// let (reply, mut answer) = oneshot::channel();
    /// answer.close();
    /// assert_eq!(reply.send(42), Err(42)); // The sender learns of it, and keeps the message.
    /// ```
    pub fn close(&mut self) {
        if let Some(handle) = &self.0 {
            handle.close();
        }
    }

    /// Whether the receiver has returned its message or its error, or was handed back by a timeout.
    ///
    /// ```
    /// use fairline::oneshot;
    ///
    /// # fairline::block_on(async {
    /// let (reply, mut answer) = oneshot::channel();
    /// reply.send(42).unwrap();
    /// assert!(!answer.is_terminated());
    /// assert_eq!((&mut answer).await, Ok(42));
    /// assert!(answer.is_terminated()); // A `select!` loop must not wait on it again.
    /// # });
    /// ```
    pub fn is_terminated(&self) -> bool {
        self.0.is_none()
    }

    /// Whether there is no message to take now.
    ///
    /// ```
    /// use fairline::oneshot;
    ///
    /// let (reply, answer) = oneshot::channel();
    /// assert!(answer.is_empty());
    /// reply.send(42).unwrap();
    /// assert!(!answer.is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        !self.0.as_ref().is_some_and(Handle::has_message)
    }

    /// How many of the two ends are waiting for the other.
    ///
    /// Once polled, a receiver counts until it is woken, times out, closes or is dropped.
    pub fn waiting(&self) -> usize {
        self.0.as_ref().map_or(0, Handle::waiting)
    }

    #[inline]
    fn handle(&self) -> &Handle<T, RECEIVER> {
        self.0.as_ref().expect("a oneshot receiver was polled after it completed")
    }

    #[inline]
    fn take_message(&mut self) -> Result<T, RecvError> {
        self.0.take().and_then(Handle::take_message).ok_or(RecvError(()))
    }

    /// Stops waiting, and returns the result if it came first.
    fn expire(&mut self) -> Option<Result<T, RecvError>> {
        self.handle().unregister().then(|| self.take_message())
    }
}

impl<T> Wait for Receiver<T> {
    type Returned = Self;

    #[inline]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        ready!(self.handle().poll_complete(caller));
        Poll::Ready(self.take_message())
    }

    fn poll_expire(mut self: Pin<&mut Self>, _: Caller<'_>) -> Poll<Timed<Self>> {
        Poll::Ready(self.expire().ok_or_else(|| TimedOut::new(Self(self.0.take()))))
    }

    fn set_priority(&mut self, _: Priority) {}
}

impl<T> Sealed for &mut Receiver<T> {}

impl<T> Wait for &mut Receiver<T> {
    type Returned = ();

    #[inline]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        Pin::new(&mut **self).poll_as(caller)
    }

    fn poll_expire(mut self: Pin<&mut Self>, _: Caller<'_>) -> Poll<Timed<Self>> {
        Poll::Ready(self.expire().ok_or(TimedOut::new(())))
    }

    fn set_priority(&mut self, _: Priority) {}
}

impl_future!(impl[T] Receiver<T> => Result<T, RecvError>);

impl<T> FusedFuture for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.0.is_none()
    }
}

impl<T> Drop for Receiver<T> {
    #[inline]
    fn drop(&mut self) {
        drop(self.take_message());
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("is_empty", &self.is_empty())
            .field("is_terminated", &self.is_terminated())
            .finish_non_exhaustive()
    }
}
