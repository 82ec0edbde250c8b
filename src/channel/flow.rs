//! The rules of a channel: who gets a message, and who gets a slot.
//!
//! A task can be cancelled after its grant, so it is granted only a right, which it redeems when
//! polled. A blocked thread cannot, so its message moves with the grant.

use alloc::collections::VecDeque;
use core::mem;

use super::{TryRecvError, TrySendError};
use crate::queue::{Entry, Locked, Policy, Readiness, TwoLines};

pub(super) const RECEIVERS: usize = 0;
pub(super) const SENDERS: usize = 1;

/// A buffer up to this size is allocated at the start, if bounded, and never shrunk.
const SMALL_BUFFER_BYTES: usize = 16 * 1024;

/// About how many messages one end moves in the time of a spin hint.
const MESSAGES_PER_PAUSE: usize = 3;
/// In spin hints: a microsecond or two, far less than being woken would take.
const LONGEST_LINGER: usize = 48;
/// From this capacity on, one running sender can keep the receivers busy.
const ROOMY: usize = 64;

pub(crate) struct Flow<T> {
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
    found_ready: bool,
    /// That was so before the latest wait too: this is a stream, not a dialogue.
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

pub(crate) struct Ticket<T> {
    pub(super) want: Want,
    pub(super) message: Option<T>,
    /// It holds what it wants. A ticket granted without that means that the channel is closed.
    pub(super) served: bool,
    /// Its slot stands even if no receiver waits any more.
    firm: bool,
}

impl<T> Ticket<T> {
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

impl<T> Flow<T> {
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

impl<T> Locked<'_, Flow<T>> {
    /// Slots that nobody has been granted. A rendezvous has one for each waiting receiver.
    #[inline]
    fn room(&self) -> usize {
        let taken = self.offered + self.permits;
        match self.capacity {
            0 => self.len(RECEIVERS).saturating_sub(taken),
            capacity => capacity - self.buffer.len() - taken,
        }
    }

    /// How many slots a newcomer could take.
    #[inline]
    pub(super) fn vacancies(&self) -> usize {
        if self.len(SENDERS) == 0 { self.room() } else { 0 }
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
        if self.closed {
            Readiness::Exempt
        } else {
            Readiness::blocked_if(self.vacancies() < slots)
        }
    }

    pub(super) fn recv_must_wait(&self) -> bool {
        !self.has_unpromised() && !self.is_finished() && !self.has_lone_offer()
    }

    /// Whether a sender waits at a rendezvous that nothing else is going on at.
    fn has_lone_offer(&self) -> bool {
        self.capacity == 0
            && self.len(SENDERS) > 0
            && self.len(RECEIVERS) + self.buffer.len() + self.offered == 0
    }

    fn take_from_blocked_sender(&mut self) -> Option<T> {
        if !self.has_lone_offer() {
            return None;
        }
        let message = self.front(SENDERS)?.message.take()?;
        self.grant_first(SENDERS, |ticket| ticket.served = true);
        Some(message)
    }

    /// Lets a task that waits at a rendezvous leave its message for a receiver who will be back.
    pub(super) fn accept_lone_offer(&mut self) {
        if self.has_lone_offer()
            && self.front(SENDERS).is_some_and(|ticket| ticket.want == Want::Slots(1))
        {
            self.offered += 1;
            self.grant_first(SENDERS, |ticket| (ticket.served, ticket.firm) = (true, true));
        }
    }

    /// Settles the granted `ticket` of a sender. On success the caller fills or keeps the slots.
    #[inline]
    pub(super) fn redeem_slots(&mut self, ticket: &Ticket<T>, slots: usize) -> Redeemed {
        if !ticket.served {
            return Redeemed::Closed;
        }
        let partnered =
            self.capacity > 0 || ticket.firm || self.len(RECEIVERS) >= self.permits + slots;
        if !partnered && !self.closed {
            return Redeemed::StoodUp;
        }
        self.offered -= slots;
        if self.closed { Redeemed::Closed } else { Redeemed::Slots }
    }

    pub(super) fn close(&mut self) {
        self.closed = true;
        self.grant_all(SENDERS, |_| ());
    }

    #[inline]
    fn serve_receiver(&mut self) -> bool {
        if !self.has_unpromised() {
            return false;
        }
        let message = match self.front(RECEIVERS).map(|ticket| ticket.want) {
            None => return false,
            Some(Want::Message) => self.pop(),
            Some(_) => {
                self.promised += 1;
                None
            }
        };
        self.grant_first(RECEIVERS, |ticket| (ticket.served, ticket.message) = (true, message))
    }

    #[inline]
    fn serve_sender(&mut self) -> bool {
        let room = self.room();
        let Some(ticket) = self.front(SENDERS) else { return false };
        match ticket.want {
            Want::Slots(slots) if slots <= room => self.offered += slots,
            Want::Delivery if room > 0 => {
                let message = ticket.message.take();
                self.buffer.extend(message);
            }
            _ => return false,
        }
        self.grant_first(SENDERS, |ticket| ticket.served = true)
    }
}

impl<T> Policy for Flow<T> {
    type Ticket = Ticket<T>;
    type Lines = TwoLines;

    const NAME: &'static str = "channel";
    /// Two busy ends are fastest taking the lock in long turns, with its cache line staying put.
    const LOCK_BACKOFF: u32 = 24;

    #[inline]
    fn admit(queue: &mut Locked<'_, Self>, ticket: &mut Ticket<T>) -> Entry {
        // A sender that was stood up has kept its slot until now, so that nobody passed it.
        let returning = ticket.served;
        Self::refund(queue, ticket);
        match ticket.want {
            Want::Right | Want::Message => {
                queue.streaming = mem::take(&mut queue.found_ready);
                Entry::Back(RECEIVERS)
            }
            _ if queue.closed => Entry::Granted,
            _ if returning => Entry::Return(SENDERS),
            _ => Entry::Back(SENDERS),
        }
    }

    #[inline]
    fn serve(queue: &mut Locked<'_, Self>) {
        while queue.serve_receiver() || queue.serve_sender() {}
        if queue.is_finished() {
            queue.grant_all(RECEIVERS, |_| ());
        }
    }

    #[inline]
    fn refund(queue: &mut Locked<'_, Self>, ticket: &mut Ticket<T>) {
        if Self::hands_over(ticket) {
            match ticket.want {
                Want::Slots(slots) => queue.offered -= slots,
                _ => queue.promised -= 1,
            }
            (ticket.served, ticket.firm) = (false, false);
        }
    }

    #[inline]
    fn hands_over(ticket: &Ticket<T>) -> bool {
        ticket.served && matches!(ticket.want, Want::Right | Want::Slots(_))
    }

    /// About the time it takes to fill or drain the buffer. A dialogue gets its answer at once.
    #[inline]
    fn linger(&self, line: usize) -> u8 {
        let in_bulk = line == SENDERS || self.streaming;
        if in_bulk { (self.capacity / MESSAGES_PER_PAUSE).min(LONGEST_LINGER) as u8 } else { 0 }
    }

    /// Waking a parked sender for each slot would cost the receiver a system call a message.
    #[inline]
    fn is_unhurried(&self, line: usize) -> bool {
        line == SENDERS && self.capacity >= ROOMY
    }

    fn is_idle(line: usize) -> bool {
        line == RECEIVERS
    }
}
