//! The rules of a channel: who gets a message, and who gets a slot.
//!
//! A task can be cancelled after its grant, so it is granted only a right, which it redeems when
//! polled. A blocked thread cannot, so its message moves with the grant.

use alloc::collections::VecDeque;
use core::mem;

use super::{TryRecvError, TrySendError};
use crate::queue::trace::{Status, Traced};
use crate::queue::{Placement, Policy, QueueGuard, Readiness, Tuning, TwoLists};

pub(super) const RECEIVERS: usize = 0;
pub(super) const SENDERS: usize = 1;

/// A buffer up to this size is allocated at the start, if bounded, and never shrunk.
const SMALL_BUFFER_BYTES: usize = 16 * 1024;

pub(crate) struct ChannelPolicy<T> {
    pub(super) buffer: VecDeque<T>,
    capacity: usize,
    /// Messages in the buffer that receivers have been granted a right to.
    promised: usize,
    /// Slots granted to senders who have not redeemed them yet.
    offered: usize,
    /// Slots held as permits. These may be filled even after the channel closes.
    pub(super) permits: usize,
    pub(super) closed: bool,
    /// A message was there for the taking since a receiver last had to wait.
    #[allow(dead_code)]
    found_ready: bool,
    /// That was so before the latest wait too: this is a stream, not a dialogue.
    #[allow(dead_code)]
    streaming: bool,
    pub(super) senders: usize,
    pub(super) weak_senders: usize,
    pub(super) receivers: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Want {
    /// The right to the next message.
    Right,
    /// The next message, in the ticket.
    Message,
    /// This many slots.
    Slots(usize),
    /// To have the ticket's message put in the channel.
    Delivery,
}

pub(crate) struct ChannelWaiter<T> {
    pub(super) want: Want,
    pub(super) message: Option<T>,
    /// It holds what it wants. A ticket granted without that means that the channel is closed.
    pub(super) served: bool,
    /// Its slot stands even if no receiver waits any more.
    firm: bool,
}

impl<T> ChannelWaiter<T> {
    #[inline]
    pub(super) fn new(want: Want, message: Option<T>) -> Self {
        Self { want, message, served: false, firm: false }
    }

    /// A sender that was stood up still holds its slots.
    #[inline]
    pub(super) fn for_slots(slots: usize, stood_up: bool) -> Self {
        Self { served: stood_up, ..Self::new(Want::Slots(slots), None) }
    }
}

/// What became of the slots that a sender was granted.
pub(super) enum Redeemed {
    Slots,
    Closed,
    /// Its rendezvous partner has left. It keeps the slots, and must join again.
    StoodUp,
}

impl<T> ChannelPolicy<T> {
    const SMALL_BUFFER: usize = match SMALL_BUFFER_BYTES.checked_div(size_of::<T>()) {
        Some(messages) if messages < 4 => 4,
        Some(messages) => messages,
        None => usize::MAX,
    };

    /// The state of a channel with one handle at each end.
    pub(super) fn new(capacity: usize) -> Self {
        let small = capacity <= Self::SMALL_BUFFER;
        Self {
            buffer: VecDeque::with_capacity(if small { capacity.max(1) } else { 0 }),
            capacity,
            promised: 0,
            offered: 0,
            permits: 0,
            closed: false,
            found_ready: false,
            streaming: false,
            senders: 1,
            weak_senders: 0,
            receivers: 1,
        }
    }

    #[inline]
    fn has_unpromised(&self) -> bool {
        self.buffer.len() > self.promised
    }

    /// No message is left, and none can come.
    #[inline]
    fn is_finished(&self) -> bool {
        self.closed && self.buffer.is_empty() && self.permits == 0
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        let message = self.buffer.pop_front();
        let allocated = self.buffer.capacity();
        if allocated / 2 > Self::SMALL_BUFFER && self.buffer.len() < allocated / 4 {
            self.buffer.shrink_to(allocated / 2);
        }
        message
    }

    /// The next message that nobody has a right to. While a receiver waits there is none.
    #[inline]
    pub(super) fn pop_unpromised(&mut self) -> Option<T> {
        if !self.has_unpromised() {
            return None;
        }
        self.found_ready = true;
        self.pop()
    }

    /// Trades a right for the oldest message, which keeps the order whoever cancels.
    #[inline]
    pub(super) fn redeem_right(&mut self) -> Option<T> {
        self.promised -= 1;
        self.pop()
    }

    /// Takes every message out, when no receiver is left to want one.
    pub(super) fn abandon(&mut self) -> VecDeque<T> {
        self.promised = 0;
        mem::take(&mut self.buffer)
    }
}

impl<T> QueueGuard<'_, ChannelPolicy<T>> {
    /// Slots that nobody has been granted. A rendezvous has one for each waiting receiver.
    #[inline]
    fn room(&self) -> usize {
        let taken = self.offered + self.permits;
        match self.capacity {
            0 => self.iter(RECEIVERS).take(taken + 2).count().saturating_sub(taken),
            capacity => capacity - self.buffer.len() - taken,
        }
    }

    /// How many slots a newcomer could take.
    #[inline]
    pub(super) fn vacancies(&self) -> usize {
        if self.is_empty(SENDERS) { self.room() } else { 0 }
    }

    #[inline]
    pub(super) fn check_vacancies(&self, slots: usize) -> Result<(), TrySendError<()>> {
        if self.closed {
            return Err(TrySendError::Closed(()));
        }
        if self.vacancies() >= slots { Ok(()) } else { Err(TrySendError::Full(())) }
    }

    #[inline]
    pub(super) fn try_recv(&mut self) -> Result<T, TryRecvError> {
        match self.pop_unpromised() {
            Some(message) => Ok(message),
            None if self.is_finished() => Err(TryRecvError::Disconnected),
            None => self.take_from_blocked_sender().ok_or(TryRecvError::Empty),
        }
    }

    pub(super) fn send_readiness(&self, slots: usize) -> Readiness {
        if self.closed { Readiness::Exempt } else { Readiness::ready_if(self.vacancies() >= slots) }
    }

    pub(super) fn recv_must_wait(&self) -> bool {
        !self.has_unpromised() && !self.is_finished() && !self.has_lone_offer()
    }

    /// Whether a sender waits at a rendezvous that nothing else is going on at.
    fn has_lone_offer(&self) -> bool {
        self.capacity == 0
            && !self.is_empty(SENDERS)
            && self.is_empty(RECEIVERS)
            && self.buffer.len() + self.offered == 0
    }

    fn take_from_blocked_sender(&mut self) -> Option<T> {
        if !self.has_lone_offer() {
            return None;
        }
        let message = self.first(SENDERS)?.message.take()?;
        self.grant_first(SENDERS, |waiter| waiter.served = true);
        Some(message)
    }

    /// Lets a task that waits at a rendezvous leave its message for a receiver who will be back.
    pub(super) fn accept_lone_offer(&mut self) {
        if self.has_lone_offer()
            && self.first(SENDERS).is_some_and(|waiter| waiter.want == Want::Slots(1))
        {
            self.offered += 1;
            self.grant_first(SENDERS, |waiter| (waiter.served, waiter.firm) = (true, true));
        }
    }

    /// Settles the granted `waiter` of a sender. On success the caller fills or keeps the slots.
    #[inline]
    pub(super) fn redeem_slots(&mut self, waiter: &ChannelWaiter<T>, slots: usize) -> Redeemed {
        if !waiter.served {
            return Redeemed::Closed;
        }
        let partnered = self.capacity > 0
            || waiter.firm
            || self.iter(RECEIVERS).count() >= self.permits + slots;
        if !partnered && !self.closed {
            return Redeemed::StoodUp;
        }
        self.offered -= slots;
        if self.closed { Redeemed::Closed } else { Redeemed::Slots }
    }

    pub(super) fn close(&mut self) {
        self.closed = true;
        self.grant_all(SENDERS);
    }

    #[inline]
    fn serve_receiver(&mut self) -> bool {
        if !self.has_unpromised() {
            return false;
        }
        let message = match self.first(RECEIVERS).map(|waiter| waiter.want) {
            None => return false,
            Some(Want::Message) => self.pop(),
            Some(_) => {
                self.promised += 1;
                None
            }
        };
        self.grant_first(RECEIVERS, |waiter| (waiter.served, waiter.message) = (true, message))
    }

    #[inline]
    fn serve_sender(&mut self) -> bool {
        let room = self.room();
        let Some(waiter) = self.first(SENDERS) else { return false };
        match waiter.want {
            Want::Slots(slots) if slots <= room => self.offered += slots,
            Want::Delivery if room > 0 => {
                let message = waiter.message.take();
                self.buffer.extend(message);
            }
            _ => return false,
        }
        self.grant_first(SENDERS, |waiter| waiter.served = true)
    }
}

impl<T> Policy for ChannelPolicy<T> {
    type WaiterData = ChannelWaiter<T>;
    type Lists = TwoLists;

    /// Two busy ends are fastest taking the lock in long turns, with its cache line staying put.
    const TUNING: Tuning = Tuning { lock_backoff: 24, ..Tuning::DEFAULT };

    #[inline]
    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut ChannelWaiter<T>) -> Placement {
        // A sender that was stood up has kept its slot until now, so that nobody passed it.
        let returning = waiter.served;
        Self::refund(queue, waiter);
        match waiter.want {
            Want::Right | Want::Message => {
                queue.streaming = mem::take(&mut queue.found_ready);
                Placement::Back(RECEIVERS)
            }
            _ if queue.closed => Placement::Granted,
            _ if returning => Placement::Restored(SENDERS),
            _ => Placement::Back(SENDERS),
        }
    }

    #[inline]
    fn serve(queue: &mut QueueGuard<'_, Self>) {
        while queue.serve_receiver() || queue.serve_sender() {}
        if queue.is_finished() {
            queue.grant_all(RECEIVERS);
        }
    }

    #[inline]
    fn refund(queue: &mut QueueGuard<'_, Self>, waiter: &mut ChannelWaiter<T>) {
        if Self::holds_resource(waiter) {
            match waiter.want {
                Want::Slots(slots) => queue.offered -= slots,
                _ => queue.promised -= 1,
            }
            (waiter.served, waiter.firm) = (false, false);
        }
    }
}

impl<T> Traced<ChannelWaiter<T>> for ChannelPolicy<T> {
    const NAME: &'static str = "channel";

    fn waiting_status(_: &ChannelWaiter<T>, line: usize) -> Status {
        if line == RECEIVERS { Status::Idle } else { Status::Blocked }
    }

    #[inline]
    fn holds_resource(waiter: &ChannelWaiter<T>) -> bool {
        waiter.served && matches!(waiter.want, Want::Right | Want::Slots(_))
    }
}
