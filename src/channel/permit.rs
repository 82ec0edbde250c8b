//! Slots reserved ahead of their messages.

use core::marker::PhantomData;
use core::{fmt, mem};

use super::flow::{Flow, Redeemed, Ticket};
use super::{End, SendError, Sender, TrySendError};
use crate::queue::{Arrival, Operation, Queue, Readiness, Seat, Who};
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
        let mut flow = end.shared().lock();
        let checked = flow.check_vacancies(count).map(|()| flow.permits += count);
        drop(flow);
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
        let mut flow = self.end().shared().lock();
        flow.permits -= 1;
        if flow.receivers > 0 {
            flow.buffer.push_back(message);
        } else {
            drop(flow);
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
    pub struct Reserve<'a, T>(Seat<Flow<T>, Reserving<&'a Sender<T>, Permit<'a, T>>>);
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

pub(crate) type Reservation<E, G> = Seat<Flow<<E as End>::Message>, Reserving<E, G>>;

impl<E: End, G: From<Slots<E>>> Reserving<E, G> {
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(crate) fn request(end: E, count: usize) -> Reservation<E, G> {
        Seat::new(Self { end: Some(end), count, stood_up: false, output: PhantomData })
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

impl<E: End, G: From<Slots<E>>> Operation<Flow<E::Message>> for Reserving<E, G> {
    type Output = Result<G, SendError<()>>;
    type Returned = E::Returned;

    #[inline]
    fn queue(&self) -> &Queue<Flow<E::Message>> {
        &self.end().shared().queue
    }

    #[inline]
    fn try_now(&mut self, _: Who) -> Option<Self::Output> {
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

    fn ticket(&mut self, _: Arrival) -> Ticket<E::Message> {
        self.end().make_way();
        Ticket::for_slots(self.count, mem::take(&mut self.stood_up))
    }

    fn claim(&mut self, ticket: Ticket<E::Message>, _: Who) -> Option<Self::Output> {
        let mut flow = self.end().shared().lock();
        let redeemed = flow.redeem_slots(&ticket, self.count);
        if let Redeemed::Slots = redeemed {
            flow.permits += self.count;
        }
        drop(flow);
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

    fn give_back(&mut self) -> E::Returned {
        self.end.take().expect("a request ends once").into_returned()
    }
}
