//! The rules of a channel: who gets a slot, and who gets a message.
//!
//! Each end has a queue of its own, whose policy holds that end's half of the buffer. The rules are
//! the same at both, in terms of units: see `waiter`. A rendezvous has both ends in one queue, since
//! a sender's slot is then a waiting receiver.
//!
//! Waking a thread takes far longer than a send. If each send to a pool of parked receivers paid for
//! that, the sender would never get ahead, and the pool would never stay awake. So a thread that is
//! granted with another behind it becomes the *relay*. Until it wakes and serves its line, the other
//! end leaves that line alone, unless it would have to wait. Without that, the benchmark "channel,
//! 8 threads to 1 thread" takes half as long again.

use core::mem;

use super::buffer::{Consumer, Interest, Producer};
use super::offers::{Offers, patience_after_a_loss};
use super::pacer::Pacer;
use super::waiter::{Answer, ChannelWaiter, Progress, RECEIVERS, SENDERS, Want};
use crate::queue::trace::{Status, Traced};
use crate::queue::{Placement, Policy, QueueGuard, Tuning, TwoLists};

pub(super) type Guard<'a, T> = QueueGuard<'a, ChannelPolicy<T>>;

pub(crate) struct ChannelPolicy<T> {
    capacity: usize,
    /// Slots held as permits. These may be filled even after the channel closes.
    pub(super) permits: usize,
    /// It is only kept at the senders' end. Receivers learn of it from the buffer.
    pub(super) is_closed: bool,
    lines: [Line; 2],
    /// `None` at the other end, and once no receiver is left.
    pub(super) producer: Option<Producer<T>>,
    pub(super) consumer: Option<Consumer<T>>,
}

/// The waiters of one end, and what they have been granted.
struct Line {
    promised: usize,
    offers: Offers,
    len: u32,
    last_ticket: u32,
    has_relay: bool,
    interest: Interest,
    pacer: Pacer,
}

/// What matters about a newcomer only if it is not admitted at once.
#[derive(Default)]
pub(super) struct Newcomer {
    /// See [`Offers::may_leave`].
    pub(super) own_ticket: Option<u32>,
    /// It may wait, so the `pacer` may delay it.
    pub(super) may_pause: bool,
}

/// Why a request was not served.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    WouldBlock,
    Closed,
}

impl<T> ChannelPolicy<T> {
    pub(super) fn new(
        capacity: usize,
        producer: Option<Producer<T>>,
        consumer: Option<Consumer<T>>,
    ) -> Self {
        let line = |()| Line {
            promised: 0,
            offers: Offers::default(),
            len: 0,
            last_ticket: 0,
            has_relay: false,
            interest: Interest::None,
            pacer: Pacer::new(),
        };
        Self {
            capacity,
            permits: 0,
            is_closed: false,
            lines: [(); 2].map(line),
            producer,
            consumer,
        }
    }

    /// Pushes or pops one message. Returns whether the other end's line must now be served.
    #[inline(always)]
    pub(super) fn transfer(&mut self, side: usize, message: &mut Option<T>) -> bool {
        match side {
            SENDERS => self.producer.as_mut().is_some_and(|producer| producer.push(message)),
            _ => self.consumer.as_mut().is_some_and(|consumer| consumer.pop(message)),
        }
    }

    /// Whether this end will never be served again, as of the last time that it found too little.
    #[inline]
    fn has_ended(&self, side: usize) -> bool {
        match side {
            SENDERS => self.is_closed,
            _ => self.consumer.as_ref().is_none_or(Consumer::is_finished),
        }
    }

    #[inline]
    fn refusal(&self, side: usize) -> Refusal {
        if self.has_ended(side) { Refusal::Closed } else { Refusal::WouldBlock }
    }

    #[inline]
    pub(super) fn waiting_at(&self, side: usize) -> usize {
        self.lines[side].len as usize
    }

    /// How many slots are neither taken nor promised, with `len` messages in the buffer.
    pub(super) fn vacancies(&self, len: usize) -> usize {
        let taken = [len, self.permits, self.lines[SENDERS].promised];
        taken.into_iter().fold(self.capacity, usize::saturating_sub)
    }

    /// See `pacer`.
    #[inline(never)]
    fn pause(&mut self, side: usize) {
        let mut pacer = mem::replace(&mut self.lines[side].pacer, Pacer::new());
        let promised = self.lines[side].promised;
        pacer.pace(self.capacity, || self.known_supply(side, usize::MAX).saturating_sub(promised));
        self.lines[side].pacer = pacer;
    }

    /// The buffer's messages or room. It looks at the other end only if it knows of under `wanted`.
    #[inline(always)]
    fn known_supply(&mut self, side: usize, wanted: usize) -> usize {
        let limit = self.capacity.saturating_sub(self.permits);
        match side {
            SENDERS => self.producer.as_mut().map_or(0, |producer| producer.room(limit, wanted)),
            _ => self.consumer.as_mut().map_or(0, |consumer| consumer.len(wanted)),
        }
    }

    /// The relay has woken. Dropping the guard then serves its line.
    pub(super) fn end_relay(&mut self, side: usize) {
        self.lines[side].has_relay = false;
    }
}

/// For requests that are running.
impl<T> Guard<'_, T> {
    /// How many units there are, promised or not. It may be too low, unless it is too few for `units`
    /// beside all promises and offers.
    #[inline(always)]
    fn supply(&mut self, side: usize, units: usize) -> usize {
        let Line { promised, offers, .. } = &self.lines[side];
        let wanted = units.saturating_add(*promised).saturating_add(offers.count());
        match side {
            SENDERS if self.is_closed => 0,
            SENDERS if self.capacity == 0 => {
                self.waiting_at(RECEIVERS).saturating_sub(self.permits)
            }
            _ => self.known_supply(side, wanted),
        }
    }

    /// How many units are not promised, as accurately as `supply`.
    #[inline(always)]
    pub(super) fn free(&mut self, side: usize, units: usize) -> usize {
        self.supply(side, units).saturating_sub(self.lines[side].promised)
    }

    /// Whether anyone waits at this end, after serving those whom a relay has yet to serve.
    #[inline(always)]
    pub(super) fn has_waiters(&mut self, side: usize) -> bool {
        !self.is_empty(side) && {
            ChannelPolicy::serve(self);
            !self.is_empty(side)
        }
    }

    /// Says whether a newcomer may take `units` now, which it must then do.
    #[inline(always)]
    pub(super) fn admit_newcomer(
        &mut self,
        side: usize,
        units: usize,
        newcomer: impl FnOnce() -> Newcomer,
    ) -> Result<(), Refusal> {
        // What is known without a look at the other end is usually enough.
        let is_plain =
            self.waiting() == 0 && !self.is_closed && self.lines[side].offers.count() == 0;
        if is_plain && self.known_supply(side, 0).saturating_sub(self.lines[side].promised) >= units
        {
            return Ok(());
        }
        self.admit_after_a_look(side, units, newcomer())
    }

    #[inline(never)]
    fn admit_after_a_look(
        &mut self,
        side: usize,
        units: usize,
        newcomer: Newcomer,
    ) -> Result<(), Refusal> {
        if newcomer.may_pause && self.lines[side].pacer.is_due() {
            self.pause(side);
        }
        let is_admitted = match units {
            0 => !self.has_ended(side),
            _ => !self.has_waiters(side) && self.may_take_free(side, units, || newcomer.own_ticket),
        };
        if is_admitted { Ok(()) } else { Err(self.refusal(side)) }
    }

    #[inline(always)]
    pub(super) fn may_take_free(
        &mut self,
        side: usize,
        units: usize,
        own_ticket: impl FnOnce() -> Option<u32>,
    ) -> bool {
        let left = self.free(side, units).checked_sub(units);
        left.is_some_and(|left| self.lines[side].offers.may_leave(left, own_ticket))
    }

    /// What a newcomer would meet. Unlike `admit_newcomer`, it uses up no patience.
    pub(super) fn peek(&mut self, side: usize, units: usize) -> Result<(), Refusal> {
        let is_ready = !self.has_waiters(side) && self.free(side, units) >= units
            || side == RECEIVERS && self.has_lone_sender();
        if is_ready { Ok(()) } else { Err(self.refusal(side)) }
    }

    /// Says whether a waiter that was promised or offered `units` may take them now, which it must
    /// then do. If it would block, it keeps any promise until it joins again, so nobody passes it.
    #[inline]
    pub(super) fn redeem(
        &mut self,
        side: usize,
        units: usize,
        progress: &mut Progress,
        own_ticket: impl FnOnce() -> Option<u32>,
    ) -> Result<(), Refusal> {
        let supply = self.supply(side, 0);
        let may_take = match progress.answer {
            Answer::Offer(offer) => {
                progress.answer = Answer::Nothing;
                let stands = offer.is_some_and(|offer| self.lines[side].offers.end(offer));
                let may_take =
                    stands && supply >= units || self.may_take_free(side, units, || None);
                if offer.is_some() && !may_take {
                    progress.patience = patience_after_a_loss(progress.patience);
                }
                may_take
            }
            Answer::FirmPromise => !self.is_closed,
            Answer::ContingentPromise => {
                let left = supply.checked_sub(self.lines[side].promised);
                left.is_some_and(|left| self.lines[side].offers.may_leave(left, own_ticket))
            }
            _ => supply >= units,
        };
        let outcome = if may_take { Ok(()) } else { Err(self.refusal(side)) };
        if outcome != Err(Refusal::WouldBlock) {
            self.take_back(side, units, mem::take(progress).answer);
        }
        outcome
    }

    /// Takes back what `answer` holds.
    #[inline]
    pub(super) fn take_back(&mut self, side: usize, units: usize, answer: Answer) {
        match answer {
            _ if answer.is_promise() => self.lines[side].promised -= units,
            Answer::Offer(Some(offer)) => _ = self.lines[side].offers.end(offer),
            Answer::Handoff { is_relay: true } => self.end_relay(side),
            _ => {}
        }
    }

    /// Whether a sender waits at a rendezvous that nothing else is going on at.
    fn has_lone_sender(&mut self) -> bool {
        self.capacity == 0
            && !self.is_empty(SENDERS)
            && self.is_empty(RECEIVERS)
            && self.lines[SENDERS].promised + self.supply(RECEIVERS, 1) == 0
    }

    /// Lets a lone sender at a rendezvous leave its message for a receiver that is not in line. A
    /// thread does so at once. A task does when it is polled, so it is let in only if `may_be_a_task`.
    pub(super) fn admit_lone_sender(&mut self, may_be_a_task: bool) -> bool {
        self.has_lone_sender()
            && match self.first(SENDERS).map(|sender| &sender.want) {
                Some(Want::Handoff(_)) if !may_be_a_task => self.hand_off_to_first(SENDERS),
                Some(Want::Promise(1)) if may_be_a_task => {
                    self.promise_first(SENDERS, 1, Answer::FirmPromise)
                }
                _ => false,
            }
    }
}

/// For those in line.
impl<T> Guard<'_, T> {
    /// Grants the first at this end, if it can be served.
    #[inline]
    fn serve_next(&mut self, side: usize) -> bool {
        let Some(units) = self.first(side).map(|first| first.want.units()) else { return false };
        let free = self.free(side, units);
        let Some(left) = free.checked_sub(units) else {
            return self.has_ended(side) && self.answer_first(side, Answer::Nothing);
        };
        let promise = if left < self.lines[side].offers.count() {
            Answer::ContingentPromise
        } else {
            Answer::Promise
        };
        match self.first(side).map(|first| (&first.want, first.progress)) {
            Some((Want::Offer, Progress { ticket, patience, .. })) => {
                let offer = self.lines[side].offers.make(free, ticket, patience);
                self.answer_first(side, Answer::Offer(offer))
            }
            Some((Want::Handoff(_), _)) => match self.lines[side].offers.may_leave(left, || None) {
                true => self.hand_off_to_first(side),
                false => self.promise_first(side, units, promise),
            },
            _ => self.promise_first(side, units, promise),
        }
    }

    /// Grants the first in line, and gives it a ticket if it has none.
    #[inline]
    fn answer_first(&mut self, side: usize, answer: Answer) -> bool {
        let line = &mut self.lines[side];
        (line.len, line.last_ticket) = (line.len - 1, line.last_ticket.wrapping_add(1));
        let ticket = line.last_ticket;
        self.grant_first(side, |ChannelWaiter { progress, .. }| {
            (progress.answer, progress.ticket) = (answer, progress.ticket.or(Some(ticket)));
        })
    }

    #[inline]
    fn promise_first(&mut self, side: usize, units: usize, answer: Answer) -> bool {
        self.lines[side].promised += units;
        self.answer_first(side, answer)
    }

    /// Moves the message of the first in line, a thread. It tells the other end when it wakes.
    fn hand_off_to_first(&mut self, side: usize) -> bool {
        let want = self.first(side).map(|first| mem::replace(&mut first.want, Want::Promise(1)));
        if let Some(Want::Handoff(mut mailbox)) = want {
            self.transfer(side, mailbox.get());
        }
        let is_relay =
            self.capacity > 0 && !self.lines[side].has_relay && self.is_thread_at(side, 1);
        self.lines[side].has_relay |= is_relay;
        self.answer_first(side, Answer::Handoff { is_relay })
    }

    fn is_thread_at(&self, side: usize, index: usize) -> bool {
        self.iter(side).nth(index).is_some_and(|waiter| matches!(waiter.want, Want::Handoff(_)))
    }

    /// Tells the other end whether to serve this one. Returns whether that end has moved meanwhile.
    fn publish_interest(&mut self, side: usize) -> bool {
        let new = match self.is_empty(side) {
            true => Interest::None,
            false if self.lines[side].has_relay && self.is_thread_at(side, 0) => Interest::Relaying,
            false => Interest::Waiting,
        };
        let old = mem::replace(&mut self.lines[side].interest, new);
        // `Waiting` is written even if it stands, since only a write is sure to see the latest move.
        let has_moved = (new != old || new == Interest::Waiting)
            && match side {
                SENDERS => self.producer.as_mut().is_some_and(|it| it.set_interest(old, new)),
                _ => self.consumer.as_mut().is_some_and(|it| it.set_interest(old, new)),
            };
        has_moved && new == Interest::Waiting
    }
}

impl<T> Policy for ChannelPolicy<T> {
    type WaiterData = ChannelWaiter<T>;
    type Lists = TwoLists;

    /// Rivals at one end are fastest taking the lock in long turns, with its cache line staying put.
    const TUNING: Tuning = Tuning { lock_backoff: 64, tasks_spin: false, pre_wakes: false };
    const CAN_DEFER: bool = true;

    #[inline]
    fn admit(queue: &mut Guard<'_, T>, waiter: &mut ChannelWaiter<T>) -> Placement {
        let side = waiter.side;
        queue.lines[side].len += 1;
        let Some(ticket) = waiter.progress.ticket else { return Placement::Back(side) };
        Self::refund(queue, waiter);
        let is_older = |other: &ChannelWaiter<T>| {
            other.progress.ticket.is_some_and(|other| ticket.wrapping_sub(other).cast_signed() > 0)
        };
        // Handles that were woken together mostly return in order, so the back is tried first.
        if queue.last(side).is_some_and(|last| is_older(last)) {
            return Placement::BackIgnoringPriority(side);
        }
        Placement::Behind(side, queue.iter(side).take_while(|other| is_older(other)).count() as u32)
    }

    #[inline(never)]
    fn serve(queue: &mut Guard<'_, T>) {
        if queue.capacity == 0 {
            while queue.serve_next(RECEIVERS) || queue.serve_next(SENDERS) {}
        } else if queue.producer.is_some() || queue.is_closed {
            while queue.serve_next(SENDERS) || queue.publish_interest(SENDERS) {}
        } else {
            while queue.serve_next(RECEIVERS) || queue.publish_interest(RECEIVERS) {}
        }
    }

    #[inline]
    fn unlinked(queue: &mut Guard<'_, T>, side: usize) {
        queue.lines[side].len -= 1;
    }

    #[inline]
    fn refund(queue: &mut Guard<'_, T>, waiter: &mut ChannelWaiter<T>) {
        queue.take_back(waiter.side, waiter.want.units(), mem::take(&mut waiter.progress.answer));
    }
}

impl<T> Traced<ChannelWaiter<T>> for ChannelPolicy<T> {
    const NAME: &'static str = "channel";

    fn waiting_status(_: &ChannelWaiter<T>, side: usize) -> Status {
        if side == RECEIVERS { Status::Idle } else { Status::Blocked }
    }

    #[inline]
    fn holds_resource(waiter: &ChannelWaiter<T>) -> bool {
        waiter.progress.answer.is_promise()
    }
}
