//! The rules of a channel: who gets a slot, and who gets a message.
//!
//! One internal lock protects the messages and both ends. Each end has a line of requests, which are
//! granted in order, and the [`Handles`] that wait there, which are only woken. Tickets say which of
//! the two came first.
#![allow(unsafe_code)]

use core::mem;

use super::buffer::Buffer;
use super::handles::{Handles, Ticket};
use super::handoff::Handoff;
use crate::queue::trace::{Status, Traced};
use crate::queue::{Placement, Policy, QueueGuard, TwoLists, Wakers};

pub(super) type Guard<'a, T> = QueueGuard<'a, ChannelPolicy<T>>;

// The queue's state. It sums up the policy for callers that would rather not lock.
/// A sender would have to wait.
pub(super) const FULL: usize = 0b001;
/// A receiver would have to wait.
pub(super) const EMPTY: usize = 0b010;
/// Some handle has been woken and has not asked again. While none has, each one's waker is still there.
pub(super) const HANDLE_WOKEN: usize = 0b100;

/// The ticket of somebody who is not in line yet.
pub(super) const NEWCOMER: Ticket = Ticket::MAX;

/// An end of the channel, and the number of its list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Senders,
    Receivers,
}

const SENDERS: usize = Side::Senders as usize;
const RECEIVERS: usize = Side::Receivers as usize;

/// Why a caller was not served.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    WouldBlock,
    Closed,
}

pub(crate) struct ChannelWaiter<T> {
    side: Side,
    /// How many slots or messages it asks for.
    count: usize,
    /// Only a blocked thread has one.
    handoff: Option<Handoff<T>>,
    /// When it joined, or for a sender that has a promise, when that was made.
    pub(super) ticket: Ticket,
    /// When a sender was first promised its slots. That is its place if it has to join again.
    pub(super) turn: Ticket,
    pub(super) answer: Answer,
}

/// What a request has been granted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    /// Nothing. As a grant, this means that the channel is closed.
    Nothing,
    /// Slots or a message are set aside for it.
    Promised,
    /// Its message has been moved for it.
    HandedOff,
}

impl<T> ChannelWaiter<T> {
    #[inline]
    pub(super) fn new(side: Side, count: usize, priority: u8, handoff: Option<Handoff<T>>) -> Self {
        // A priority passes every stream, and no sink, which must not starve.
        let ticket = if priority > 0 && side == Side::Receivers { 0 } else { NEWCOMER };
        Self { side, count, handoff, ticket, turn: NEWCOMER, answer: Answer::Nothing }
    }
}

/// What changes most often comes first, so that few cache lines cross between cores under the lock.
#[repr(C)]
pub(crate) struct ChannelPolicy<T> {
    /// What is set aside for requests that have been granted and have not run yet.
    promised_slots: usize,
    promised_messages: usize,
    /// Slots held as permits. These may be filled even after the channel closes.
    pub(super) permits: usize,
    last_ticket: Ticket,
    receivers_in_line: u32,
    pub(super) is_closed: bool,
    /// A rendezvous has one slot more than it has receivers: see [`Guard::invite_sender`].
    has_invited: bool,
    /// At least as many messages as are [read ahead](super::read_ahead). It is 0 while anybody waits.
    pub(super) read_ahead: usize,
    pub(super) buffer: Buffer<T>,
    to_wake: Wakers,
    pub(super) streams: Handles,
    pub(super) sinks: Handles,
    pub(super) capacity: usize,
    /// Promises up to this ticket are void: see [`Self::redeem_slots`].
    void_up_to: Ticket,
}

impl<T> ChannelPolicy<T> {
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            buffer: Buffer::new(),
            capacity,
            read_ahead: 0,
            permits: 0,
            promised_slots: 0,
            promised_messages: 0,
            receivers_in_line: 0,
            is_closed: false,
            has_invited: false,
            void_up_to: 0,
            last_ticket: 0,
            streams: Handles::default(),
            sinks: Handles::default(),
            to_wake: Wakers::default(),
        }
    }

    #[inline]
    pub(super) fn next_ticket(&mut self) -> Ticket {
        self.last_ticket += 1;
        self.last_ticket
    }

    /// On a rendezvous each waiting receiver is a slot.
    #[inline]
    fn slots(&self) -> usize {
        if self.capacity > 0 {
            return self.capacity;
        }
        let waiting = self.receivers_in_line as usize + self.streams.asleep();
        waiting + self.promised_messages + usize::from(self.has_invited)
    }

    /// How many slots hold neither a message nor a permit.
    #[inline]
    pub(super) fn unfilled_slots(&self) -> usize {
        self.slots().saturating_sub(self.permits).saturating_sub(self.buffer.len())
    }

    /// How many of those are promised to nobody.
    #[inline]
    pub(super) fn free_slots(&self) -> usize {
        let reserved = self.permits + self.promised_slots;
        self.slots().saturating_sub(reserved).saturating_sub(self.buffer.len() + self.read_ahead)
    }

    #[inline]
    pub(super) fn free_messages(&self) -> usize {
        self.buffer.len() - self.promised_messages
    }

    /// Whether a sender would have to wait, even if it were first in line.
    #[inline]
    fn blocks_senders(&self) -> bool {
        self.free_slots() == 0 && !self.is_closed
    }

    /// The same for a receiver.
    #[inline]
    fn blocks_receivers(&self) -> bool {
        self.free_messages() == 0 && !self.has_ended()
    }

    /// Whether no message is left and none can come.
    #[inline]
    pub(super) fn has_ended(&self) -> bool {
        self.is_closed && self.buffer.len() == 0 && self.permits == 0
    }

    /// Uses up a sender's promise, unless it would block.
    ///
    /// A promised slot can be gone, because a receiver has left a rendezvous, or a `force_send` or a `Sink`
    /// has filled it. All who hold promises then go back in line, so that the oldest get what is left.
    #[inline]
    pub(super) fn redeem_slots(&mut self, count: usize, ticket: Ticket) -> Result<(), Refusal> {
        if self.unfilled_slots() < self.promised_slots {
            self.void_up_to = self.last_ticket;
        }
        if ticket <= self.void_up_to && !self.is_closed {
            return Err(Refusal::WouldBlock);
        }
        self.take_back_slots(count);
        if self.is_closed { Err(Refusal::Closed) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn take_back_slots(&mut self, count: usize) {
        self.promised_slots -= count;
        self.has_invited &= self.promised_slots > 0;
    }

    #[inline(always)]
    pub(super) fn redeem_message(&mut self, message: &mut Option<T>) {
        self.promised_messages -= 1;
        self.buffer.pop_into(message);
    }

    /// Takes all the messages out, when no receiver is left. Any promise belongs to a forgotten request.
    pub(super) fn take_buffer(&mut self) -> Buffer<T> {
        self.promised_messages = 0;
        mem::replace(&mut self.buffer, Buffer::new())
    }
}

/// For callers that are running.
impl<T> Guard<'_, T> {
    /// Whether a sender that is not in line may take `count` slots.
    #[inline(always)]
    pub(super) fn check_slots(&self, count: usize) -> Result<(), Refusal> {
        match self.is_closed {
            true => Err(Refusal::Closed),
            false if count == 0 || self.is_empty(SENDERS) && self.free_slots() >= count => Ok(()),
            false => Err(Refusal::WouldBlock),
        }
    }

    /// Whether a receiver with `ticket` may take a message. Older requests get theirs first.
    #[inline(always)]
    pub(super) fn check_message(&mut self, ticket: Ticket) -> Result<(), Refusal> {
        if self.receivers_in_line > 0 || self.capacity == 0 {
            self.serve_before_receiver(ticket);
        }
        match self.free_messages() {
            0 if self.has_ended() => Err(Refusal::Closed),
            0 => Err(Refusal::WouldBlock),
            _ => Ok(()),
        }
    }

    /// A running receiver can also take the message of a thread that is blocked at a rendezvous.
    #[inline(never)]
    fn serve_before_receiver(&mut self, ticket: Ticket) {
        self.grant_receivers_before(ticket);
        if self.has_lone_sender() && self.first(SENDERS).is_some_and(|it| it.handoff.is_some()) {
            self.grant_sender();
        }
    }

    /// Whether a new receiver would have an answer at once. Unlike `check_message`, it serves nobody.
    pub(super) fn can_recv(&self) -> bool {
        self.free_messages() > self.receivers_in_line as usize
            || self.has_ended()
            || self.has_lone_sender()
    }

    /// Serves requests without regard to woken streams, because a rival has run before those did.
    pub(super) fn grant_receivers_before(&mut self, ticket: Ticket) {
        while self.free_messages() > 0 && self.first(RECEIVERS).is_some_and(|it| it.ticket < ticket)
        {
            self.grant_receiver();
        }
    }

    /// Whether this is a rendezvous at which nothing is going on, though senders may wait.
    #[inline]
    fn is_idle_rendezvous(&self) -> bool {
        self.capacity == 0
            && self.is_empty(RECEIVERS)
            && self.buffer.len() + self.permits + self.promised_slots == 0
    }

    #[inline]
    fn has_lone_sender(&self) -> bool {
        self.is_idle_rendezvous() && !self.is_empty(SENDERS)
    }

    /// Lets a lone sender at a rendezvous leave its message for a `recv_any` that has just passed it over.
    /// A task is never ready at once there, so a busy channel would otherwise always win.
    pub(super) fn invite_sender(&mut self) {
        if self.is_idle_rendezvous() {
            self.has_invited = self.first(SENDERS).is_some_and(|first| first.handoff.is_none());
            self.wake_sinks_ahead();
        }
    }

    /// Whether nobody waits or has been woken or granted, and there is more than one message to read ahead.
    #[inline]
    pub(super) fn may_read_ahead(&self) -> bool {
        let others = self.promised_slots
            + self.promised_messages
            + self.streams.woken()
            + self.sinks.woken();
        self.buffer.len() > 1
            && self.capacity > 0
            && others == 0
            && !self.has_senders()
            && !self.has_receivers()
    }

    pub(super) fn waiting_at(&self, side: Side) -> usize {
        let receivers = self.receivers_in_line as usize;
        match side {
            Side::Senders => self.waiting() - receivers + self.sinks.asleep(),
            Side::Receivers => receivers + self.streams.asleep(),
        }
    }
}

/// For those who wait.
impl<T> Guard<'_, T> {
    #[inline(always)]
    fn has_senders(&self) -> bool {
        !self.is_empty(SENDERS) || self.sinks.any_asleep()
    }

    #[inline(always)]
    fn has_receivers(&self) -> bool {
        !self.is_empty(RECEIVERS) || self.streams.any_asleep()
    }

    /// Serves the senders' end. Returns whether that has moved a message.
    #[inline(always)]
    fn serve_senders(&mut self) -> bool {
        let len = self.buffer.len();
        while !self.blocks_senders() {
            self.wake_sinks_ahead();
            match self.first(SENDERS).map(|first| first.count) {
                Some(_) if self.is_closed => _ = self.grant_first(SENDERS, |_| ()),
                Some(count) if count <= self.free_slots() => self.grant_sender(),
                _ => break,
            }
        }
        self.buffer.len() != len
    }

    /// Wakes the sinks that are ahead of every request.
    #[inline(always)]
    fn wake_sinks_ahead(&mut self) {
        if self.sinks.any_asleep() {
            let ticket = self.first(SENDERS).map_or(NEWCOMER, |first| first.ticket);
            let ChannelPolicy { sinks, to_wake, .. } = &mut **self;
            sinks.wake_before(ticket, to_wake);
        }
    }

    /// Serves the receivers' end. Returns whether that has moved a message.
    #[inline(always)]
    fn serve_receivers(&mut self) -> bool {
        let len = self.buffer.len();
        while !self.blocks_receivers() {
            let first = self.first(RECEIVERS).map(|first| first.ticket);
            let ChannelPolicy { streams, to_wake, .. } = &mut **self;
            streams.wake_before(first.unwrap_or(NEWCOMER), to_wake);
            if first.is_none() {
                break;
            } else if self.has_ended() {
                self.receivers_in_line -= 1;
                self.grant_first(RECEIVERS, |_| ());
            } else if self.free_messages() > self.streams.woken() {
                self.grant_receiver();
            } else {
                self.notify_receivers();
                break;
            }
        }
        self.buffer.len() != len
    }

    /// The free messages may all go to streams that have been woken, or those may be idle. So this wakes
    /// everyone who would get one in that case, and leaves the requests among them in line.
    #[cold]
    fn notify_receivers(&mut self) {
        let (count, mut wakers) = (self.free_messages(), mem::take(&mut self.to_wake));
        let last = self.iter(RECEIVERS).nth(count - 1).map_or(NEWCOMER, |last| last.ticket);
        self.streams.wake_before(last, &mut wakers);
        self.notify_front(RECEIVERS, count, &mut wakers);
        self.to_wake = wakers;
    }

    /// Grants the first sender, for which there must be room.
    #[inline]
    fn grant_sender(&mut self) {
        let Some(first) = self.first(SENDERS) else { return };
        let (count, handoff) = (first.count, first.handoff.take());
        first.answer = if handoff.is_some() { Answer::HandedOff } else { Answer::Promised };
        match handoff {
            // SAFETY: the thread is in line until the grant below.
            Some(handoff) => self.buffer.push(unsafe { handoff.message() }),
            None => self.promised_slots += count,
        }
        let now = self.next_ticket();
        self.grant_first(SENDERS, |first| (first.ticket, first.turn) = (now, first.turn.min(now)));
    }

    /// Grants the first receiver, for which there must be a message.
    #[inline]
    fn grant_receiver(&mut self) {
        let Some(first) = self.first(RECEIVERS) else { return };
        let handoff = first.handoff.take();
        first.answer = if handoff.is_some() { Answer::HandedOff } else { Answer::Promised };
        match handoff {
            // SAFETY: the thread is in line until the grant below. Its cell is empty, so nothing is dropped.
            Some(handoff) => self.buffer.pop_into(unsafe { handoff.message() }),
            None => self.promised_messages += 1,
        }
        self.receivers_in_line -= 1;
        self.grant_first(RECEIVERS, |_| ());
    }
}

impl<T> Policy for ChannelPolicy<T> {
    type WaiterData = ChannelWaiter<T>;
    type Lists = TwoLists;

    #[inline]
    fn admit(queue: &mut Guard<'_, T>, waiter: &mut ChannelWaiter<T>) -> Placement {
        queue.receivers_in_line += u32::from(waiter.side == Side::Receivers);
        if waiter.answer == Answer::Promised {
            // Its slots were gone. It has kept its promise until now, so that nobody passed it.
            Self::refund(queue, waiter);
            let ahead = queue.iter(SENDERS).take_while(|other| other.turn < waiter.turn).count();
            return Placement::Behind(SENDERS, ahead as u32);
        }
        if waiter.ticket == NEWCOMER {
            waiter.ticket = queue.next_ticket();
        }
        Placement::Back(waiter.side as usize)
    }

    #[inline(always)]
    fn needs_serving(queue: &Guard<'_, T>) -> bool {
        queue.has_senders() && !queue.blocks_senders()
            || queue.has_receivers() && !queue.blocks_receivers()
            || !queue.to_wake.is_empty()
    }

    #[inline(always)]
    fn serve(queue: &mut Guard<'_, T>) {
        // A message that is moved for a thread at one end can serve the other end.
        let mut has_moved = true;
        while has_moved {
            has_moved = queue.has_senders() && queue.serve_senders();
            has_moved |= queue.has_receivers() && queue.serve_receivers();
        }
    }

    #[inline(always)]
    fn wakers(&mut self) -> Option<&mut Wakers> {
        Some(&mut self.to_wake)
    }

    #[inline(always)]
    fn unlocked_state(queue: &Guard<'_, T>) -> usize {
        if queue.read_ahead > 0 {
            return 0;
        }
        let flag = |flag, is_set| if is_set { flag } else { 0 };
        flag(FULL, queue.blocks_senders())
            | flag(EMPTY, queue.blocks_receivers() && !queue.has_lone_sender())
            | flag(HANDLE_WOKEN, queue.streams.woken() | queue.sinks.woken() != 0)
    }

    /// A request that was left in line for the sake of a stream has run before that stream.
    fn notified(queue: &mut Guard<'_, T>) {
        queue.grant_receivers_before(NEWCOMER);
    }

    #[inline]
    fn unlinked(queue: &mut Guard<'_, T>, list: usize) {
        queue.receivers_in_line -= u32::from(list == RECEIVERS);
    }

    #[inline]
    fn refund(queue: &mut Guard<'_, T>, waiter: &mut ChannelWaiter<T>) {
        match (mem::replace(&mut waiter.answer, Answer::Nothing), waiter.side) {
            (Answer::Promised, Side::Senders) => queue.take_back_slots(waiter.count),
            (Answer::Promised, Side::Receivers) => queue.promised_messages -= 1,
            _ => {}
        }
    }
}

impl<T> Traced<ChannelWaiter<T>> for ChannelPolicy<T> {
    const NAME: &'static str = "channel";

    fn waiting_status(_: &ChannelWaiter<T>, list: usize) -> Status {
        if list == RECEIVERS { Status::Idle } else { Status::Blocked }
    }

    #[inline]
    fn holds_resource(waiter: &ChannelWaiter<T>) -> bool {
        waiter.answer == Answer::Promised
    }
}
