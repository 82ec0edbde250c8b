//! Slots reserved ahead of their messages.

use core::marker::PhantomData;
use core::{fmt, mem};

use super::policy::{ChannelPolicy, ChannelWaiter, Guard};
use super::slots::SlotRequest;
use super::{SendError, Sender, Shared, TrySendError};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

/// A sender, or a reference to one, through which a permit reaches its channel.
pub(crate) trait End {
    type Message;
    /// What is worth handing back of it after a timeout.
    type Returned;

    /// The same channel at every call.
    fn shared(&self) -> &Shared<Self::Message>;

    fn into_returned(self) -> Self::Returned;
}

impl<T> End for &Sender<T> {
    type Message = T;
    type Returned = ();

    #[inline]
    fn shared(&self) -> &Shared<T> {
        &self.shared
    }

    fn into_returned(self) {}
}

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
        match end.shared().try_take_slots(count, |channel| channel.permits += count) {
            Ok(()) => {
                end.shared().queue.trace_served(Requester::current());
                Ok(Self { end: Some(end), count })
            }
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

/// Waits for slots, and makes a `G` of them.
pub(crate) type Reservation<E, G> = WaitFuture<ChannelPolicy<<E as End>::Message>, ReserveOp<E, G>>;

pub(crate) struct ReserveOp<E: End, G> {
    /// It moves into the permit.
    end: Option<E>,
    slots: SlotRequest,
    output: PhantomData<fn() -> G>,
}

const KEEPS_SENDER: &str = "a request keeps its sender until it has finished";

impl<E: End, G: From<Slots<E>>> ReserveOp<E, G> {
    #[inline]
    #[track_caller]
    pub(crate) fn request(end: E, count: usize) -> Reservation<E, G> {
        WaitFuture::new(Self {
            end: Some(end),
            slots: SlotRequest::new(count),
            output: PhantomData,
        })
    }

    #[inline]
    fn shared(&self) -> &Shared<E::Message> {
        self.end.as_ref().expect(KEEPS_SENDER).shared()
    }

    #[inline]
    fn output(&mut self, has_slots: bool) -> Result<G, SendError<()>> {
        let end = self.end.take();
        if has_slots {
            Ok(Slots { end, count: self.slots.count }.into())
        } else {
            Err(SendError(()))
        }
    }
}

// SAFETY: it keeps the same sender until it has an output, and both methods lead to that channel's queue.
#[allow(unsafe_code)]
unsafe impl<E: End, G: From<Slots<E>>> Operation<ChannelPolicy<E::Message>> for ReserveOp<E, G> {
    type Output = Result<G, SendError<()>>;
    type Returned = E::Returned;

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<E::Message>> {
        &self.shared().queue
    }

    #[inline(always)]
    fn lock_queue(&self) -> Guard<'_, E::Message> {
        self.shared().lock()
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let count = self.slots.count;
        let has_slots = self.slots.try_take(self.shared(), |channel| channel.permits += count)?;
        if has_slots {
            self.queue().trace_served(requester);
        }
        Some(self.output(has_slots))
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<E::Message> {
        self.slots.waiter(requester.priority, None)
    }

    #[inline]
    fn complete(&mut self, grant: Grant<'_, ChannelWaiter<E::Message>>) -> Option<Self::Output> {
        let (shared, count) = (self.end.as_ref().expect(KEEPS_SENDER).shared(), self.slots.count);
        let has_slots = self.slots.redeem(shared, grant, |channel| channel.permits += count)?;
        Some(self.output(has_slots))
    }

    fn timed_out(&mut self) -> E::Returned {
        self.end.take().expect(KEEPS_SENDER).into_returned()
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    fn readiness(&self) -> Readiness {
        self.slots.readiness(self.shared())
    }
}

impl<E: End, G> Drop for ReserveOp<E, G> {
    #[inline]
    fn drop(&mut self) {
        if let Some(end) = &self.end {
            self.slots.abandon(end.shared());
        }
    }
}
