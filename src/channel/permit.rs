//! Slots reserved ahead of their messages.

use core::marker::PhantomData;
use core::pin::Pin;
use core::task::{Poll, ready};
use core::{fmt, mem};

use futures_core::FusedFuture;

use super::action::TakePermits;
use super::future::ChannelFuture;
use super::{End, SendError, Sender, TrySendError};
use crate::queue::trace::Site;
use crate::wait::{Caller, Priority, Timed, TimedOut, Wait, impl_future, request};

/// A slot in a channel. Dropping it gives the slot to the next sender.
#[must_use = "the slot is given up as soon as the permit is dropped"]
pub struct Permit<'a, T>(Slots<&'a Sender<T>>);

impl<T> Permit<'_, T> {
    /// Sends, even if the channel has closed since. With no receiver left, drops the message.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// let (jobs, inbox) = channel::bounded(1);
    /// let slot = jobs.try_reserve().unwrap();
    /// inbox.close();
    /// slot.send("accepted before the shutdown");
    /// assert!(inbox.try_recv().is_ok());
    /// ```
    #[inline]
    pub fn send(mut self, message: T) {
        self.0.send(message);
    }
}

impl<'a, T> From<Slots<&'a Sender<T>>> for Permit<'a, T> {
    fn from(slot: Slots<&'a Sender<T>>) -> Self {
        Self(slot)
    }
}

impl<T> fmt::Debug for Permit<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit").finish_non_exhaustive()
    }
}

/// Some slots, counted among their channel's permits until they are filled or dropped.
pub(crate) struct Slots<E: End> {
    /// `None` only once `into_end` has taken it.
    end: Option<E>,
    count: usize,
}

impl<E: End> Slots<E> {
    /// Takes `count` slots if that needs no waiting, and otherwise returns why not, with `end`.
    #[inline]
    #[track_caller]
    pub(crate) fn try_new(end: E, count: usize) -> Result<Self, (TrySendError<()>, E)> {
        match end.try_now(TakePermits(count), &mut None) {
            Ok(()) => Ok(Self { end: Some(end), count }),
            Err(refusal) => Err((TrySendError::new(refusal, ()), end)),
        }
    }

    pub(crate) fn end(&self) -> &E {
        self.end.as_ref().expect("slots have their end until they are consumed")
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Fills one of the slots.
    #[inline]
    pub(crate) fn send(&mut self, message: E::Message) {
        self.count -= 1;
        self.end().shared().release_permits(1, &mut Some(message));
    }

    /// Moves one of the slots to a value of its own.
    pub(crate) fn split_one(&mut self) -> Option<Self>
    where
        E: Copy,
    {
        self.count = self.count.checked_sub(1)?;
        Some(Self { end: self.end, count: 1 })
    }

    /// Gives up the slots that are left.
    pub(crate) fn into_end(mut self) -> E {
        self.release();
        self.end.take().expect("slots are consumed once")
    }

    #[inline]
    fn release(&mut self) {
        let count = mem::take(&mut self.count);
        if count > 0 {
            self.end().shared().release_permits(count, &mut None);
        }
    }
}

impl<E: End> Drop for Slots<E> {
    #[inline]
    fn drop(&mut self) {
        self.release();
    }
}

request! {
    /// The request made by [`Sender::reserve`].
    pub struct Reserve<'a, T>(Reservation<&'a Sender<T>, Permit<'a, T>>);
    type Output = Result<Permit<'a, T>, SendError<()>>;
    type Returned = ();
}

pin_project_lite::pin_project! {
    /// Waits for slots, and makes a `G` of them.
    pub(crate) struct Reservation<E: End, G> {
        #[pin]
        future: ChannelFuture<E, TakePermits>,
        output: PhantomData<fn() -> G>,
    }
}

impl<E: End, G: From<Slots<E>>> Reservation<E, G> {
    #[inline]
    #[track_caller]
    pub(crate) fn new(end: E, count: usize) -> Self {
        Self {
            future: ChannelFuture::new(Site::caller(), end, TakePermits(count)),
            output: PhantomData,
        }
    }

    #[inline]
    fn output(self: Pin<&mut Self>, is_done: bool) -> Result<G, SendError<()>> {
        let TakePermits(count) = self.future.action();
        let end = Some(self.project().future.take_end());
        if is_done { Ok(Slots { end, count }.into()) } else { Err(SendError(())) }
    }
}

impl<E: End, G: From<Slots<E>>> Wait for Reservation<E, G> {
    type Returned = E::Returned;

    #[inline]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        let is_done = ready!(self.as_mut().project().future.poll(caller, &mut None));
        Poll::Ready(self.output(is_done))
    }

    fn poll_expire(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        Poll::Ready(match ready!(self.as_mut().project().future.poll_expire(caller, &mut None)) {
            Some(is_done) => Ok(self.output(is_done)),
            None => Err(TimedOut::new(self.project().future.take_end().into_returned())),
        })
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.future.set_priority(priority);
    }
}

impl_future!(impl[E: End, G: From<Slots<E>>] Reservation<E, G> => Result<G, SendError<()>>);

impl<E: End, G: From<Slots<E>>> FusedFuture for Reservation<E, G> {
    fn is_terminated(&self) -> bool {
        self.future.is_terminated()
    }
}
