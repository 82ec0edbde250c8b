//! Slots reserved ahead of their messages.

use core::marker::PhantomData;
use core::{fmt, mem};

use super::policy::{ChannelPolicy, ChannelWaiter, Redeemed};
use super::{End, SendError, Sender, TrySendError};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

/// A slot in a channel. Dropping it gives the slot to the next sender.
#[must_use = "the slot is given up as soon as the permit is dropped"]
pub struct Permit<'a, T>(Slots<&'a Sender<T>>);

impl<T> Permit<'_, T> {
    /// Sends, even if the channel has closed since. With no receiver left, drops the message.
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
    pub(crate) fn try_new(end: E, count: usize) -> Result<Self, (TrySendError<()>, E)> {
        let mut queue = end.shared().lock();
        let checked = queue.check_vacancies(count).map(|()| queue.permits += count);
        drop(queue);
        match checked {
            Ok(()) => Ok(Self { end: Some(end), count }),
            Err(refusal) => Err((refusal, end)),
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
        let mut queue = self.end().shared().lock();
        queue.permits -= 1;
        if queue.receivers > 0 {
            queue.buffer.push_back(message);
        } else {
            drop(queue);
            drop(message);
        }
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
            self.end().shared().lock().permits -= count;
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
    pub struct Reserve<'a, T>(WaitFuture<ChannelPolicy<T>, Reserving<&'a Sender<T>, Permit<'a, T>>>);
    type Output = Result<Permit<'a, T>, SendError<()>>;
    type Returned = ();
}

/// Waits for slots, and makes a `G` of them.
pub(crate) struct Reserving<E, G> {
    end: Option<E>,
    count: usize,
    stood_up: bool,
    output: PhantomData<fn() -> G>,
}

pub(crate) type Reservation<E, G> = WaitFuture<ChannelPolicy<<E as End>::Message>, Reserving<E, G>>;

impl<E: End, G: From<Slots<E>>> Reserving<E, G> {
    #[inline]
    #[track_caller]
    pub(crate) fn request(end: E, count: usize) -> Reservation<E, G> {
        WaitFuture::new(Self { end: Some(end), count, stood_up: false, output: PhantomData })
    }

    #[inline]
    fn end(&self) -> &E {
        self.end.as_ref().expect("a request keeps its end until granted")
    }

    /// Whether the answer does not depend on waiting: no slots, or more than there can be.
    fn is_trivial(&self) -> bool {
        self.count == 0 || self.count > self.end().shared().max_capacity().max(1)
    }
}

impl<E: End, G: From<Slots<E>>> Operation<ChannelPolicy<E::Message>> for Reserving<E, G> {
    type Output = Result<G, SendError<()>>;
    type Returned = E::Returned;

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<E::Message>> {
        &self.end().shared().queue
    }

    #[inline]
    fn try_complete(&mut self, _: Requester<'_>) -> Option<Self::Output> {
        let trivial = self.is_trivial();
        match Slots::try_new(self.end.take()?, self.count) {
            Ok(slots) => Some(Ok(slots.into())),
            Err((TrySendError::Full(()), end)) if !trivial => {
                self.end = Some(end);
                None
            }
            Err(_) => Some(Err(SendError(()))),
        }
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> ChannelWaiter<E::Message> {
        self.end().make_way();
        ChannelWaiter::for_slots(self.count, mem::take(&mut self.stood_up))
    }

    fn complete(
        &mut self,
        Grant { data: waiter, .. }: Grant<'_, ChannelWaiter<E::Message>>,
    ) -> Option<Self::Output> {
        let mut queue = self.end().shared().lock();
        let redeemed = queue.redeem_slots(&waiter, self.count);
        if let Redeemed::Slots = redeemed {
            queue.permits += self.count;
        }
        drop(queue);
        match redeemed {
            Redeemed::Slots => Some(Ok(Slots { end: self.end.take(), count: self.count }.into())),
            Redeemed::Closed => {
                self.end = None;
                Some(Err(SendError(())))
            }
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
        if self.is_trivial() {
            Readiness::Exempt
        } else {
            self.end().shared().lock().send_readiness(self.count)
        }
    }

    fn timed_out(&mut self) -> E::Returned {
        self.end.take().expect("a request ends once").into_returned()
    }
}
