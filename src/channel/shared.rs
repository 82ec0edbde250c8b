//! What the handles of one channel share, and all that they do without waiting.

use alloc::vec::Vec;
use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::closed::CloseFlag;
use super::count::HandleCount;
use super::policy::{ChannelPolicy, EMPTY, FULL, Guard, NEWCOMER, Refusal, Side};
use super::read_ahead::ReadAhead;
use crate::queue::{Queue, Requester};
use crate::sys::panic::drop_each;
use crate::wait::Caller;

/// The order keeps what senders write and what receivers write on different cache lines.
#[repr(C)]
pub(crate) struct Shared<T> {
    pub(super) queue: Queue<ChannelPolicy<T>>,
    pub(super) capacity: Option<usize>,
    pub(super) closing: CloseFlag,
    pub(crate) senders: HandleCount,
    pub(super) receivers: HandleCount,
    /// Higher than that of its rivals when [`recv_any`](super::recv_any) last chose this channel.
    pub(super) last_chosen: core::sync::atomic::AtomicUsize,
    read_ahead: ReadAhead<T>,
}

// No user code runs while a channel is half changed.
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// A channel with one handle at each end.
    #[inline]
    pub(super) fn new(capacity: Option<usize>) -> Self {
        let state = if capacity == Some(0) { EMPTY | FULL } else { EMPTY };
        let queue = Queue::new(state, ChannelPolicy::new(capacity.unwrap_or(usize::MAX)));
        if crate::sys::LOOM {
            // Registers it with loom before another thread can.
            queue.waiting();
        }
        let (senders, receivers) = (HandleCount::one(), HandleCount::one());
        let (closing, last_chosen) = (CloseFlag::new(), 0.into());
        Self {
            queue,
            capacity,
            closing,
            senders,
            receivers,
            last_chosen,
            read_ahead: ReadAhead::new(),
        }
    }

    /// Takes the internal lock, with every message in the buffer. Only a caller that neither waits nor takes from
    /// the buffer may lock in another way.
    #[inline(always)]
    pub(super) fn lock(&self) -> Guard<'_, T> {
        let mut queue = self.queue.lock();
        if queue.read_ahead > 0 {
            self.read_ahead.put_back(&mut queue.buffer);
            queue.read_ahead = 0;
        }
        queue
    }

    /// Takes the internal lock, and counts the messages that are still read ahead.
    #[inline(always)]
    fn lock_and_count(&self) -> Guard<'_, T> {
        let mut queue = self.queue.lock();
        if queue.read_ahead > 0 {
            queue.read_ahead = self.read_ahead.len();
        }
        queue
    }

    /// Whether a receiver would have to wait, without locking. A send that holds the lock has yet to take
    /// effect, but the drop of the last sender has.
    #[inline(always)]
    fn is_known_empty(&self) -> bool {
        match self.queue.unlocked_state() {
            Some(state) => state & EMPTY != 0,
            None => self.queue.last_state() & EMPTY != 0 && !self.is_closed(),
        }
    }

    /// Takes `count` slots and calls `fill` on them, if that needs no waiting.
    #[inline(always)]
    pub(super) fn try_take_slots(
        &self,
        count: usize,
        fill: impl FnOnce(&mut ChannelPolicy<T>),
    ) -> Result<(), Refusal> {
        if count > 0 && self.queue.unlocked_state().is_some_and(|state| state & FULL != 0) {
            return Err(Refusal::WouldBlock);
        }
        let mut queue = self.queue.lock();
        if queue.check_slots(count).is_err() {
            queue.read_ahead = self.read_ahead.len();
            queue.check_slots(count)?;
        }
        fill(&mut queue);
        Ok(())
    }

    /// A thread that `will_retry` always reads ahead. It also stays away from a lock that is held, so that a batch
    /// builds up. The two ends would otherwise fall into step, and take the lock from each other for every message.
    #[inline(always)]
    pub(super) fn try_recv_into(
        &self,
        message: &mut Option<T>,
        will_retry: bool,
    ) -> Result<(), Refusal> {
        loop {
            self.read_ahead.pop_into(message);
            if message.is_some() {
                return Ok(());
            }
            let is_busy = self.queue.unlocked_state().is_none();
            if self.is_known_empty() || will_retry && is_busy {
                return Err(Refusal::WouldBlock);
            }
            let mut queue = self.lock_and_count();
            if queue.read_ahead == 0 {
                queue.check_message(NEWCOMER)?;
                queue.buffer.pop_into(message);
                if (will_retry || is_busy) && queue.may_read_ahead() {
                    self.read_ahead.fill(&mut queue.buffer);
                    queue.read_ahead = self.read_ahead.len();
                }
                return if message.is_some() { Ok(()) } else { Err(Refusal::WouldBlock) };
            }
        }
    }

    #[inline(always)]
    pub(super) fn try_recv(&self) -> Result<T, Refusal> {
        let mut message = None;
        self.try_recv_into(&mut message, false)?;
        message.ok_or(Refusal::WouldBlock)
    }

    /// Whether a new receiver would have an answer at once.
    pub(super) fn can_recv(&self) -> bool {
        !self.is_known_empty() && self.lock().can_recv()
    }

    /// Repeats a thread's `attempt` for a moment, since joining the line means parking.
    #[inline(always)]
    pub(super) fn retry<R>(
        &self,
        caller: Caller<'_>,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        let outcome = attempt();
        if outcome.is_some() || caller.waker.is_some() || self.capacity == Some(0) {
            return outcome;
        }
        self.queue.retry(caller.deadline, self.max_capacity(), attempt)
    }

    /// Appends up to `limit` messages that nobody else is owed, under one lock.
    pub(super) fn try_recv_many(&self, limit: usize, batch: &mut Vec<T>) {
        if limit > 0 && !self.is_known_empty() {
            let mut queue = self.lock();
            queue.grant_receivers_before(NEWCOMER);
            let count = limit.min(queue.free_messages());
            batch.reserve(count);
            batch.extend(core::iter::from_fn(|| queue.buffer.pop()).take(count));
        }
    }

    /// Sends `message` unless the channel is closed, and returns what it displaced.
    #[track_caller]
    pub(super) fn force_send(&self, message: &mut Option<T>) -> Result<Option<T>, Refusal> {
        let mut queue = self.lock();
        let displaced = match queue.check_slots(1) {
            Err(Refusal::Closed) => return Err(Refusal::Closed),
            Err(Refusal::WouldBlock) if queue.buffer.len() > 0 => queue.buffer.pop(),
            Err(Refusal::WouldBlock) if queue.unfilled_slots() == 0 => return Ok(message.take()),
            // If the slot was promised, its sender waits again at the front of the line.
            _ => None,
        };
        queue.buffer.push(message);
        drop(queue);
        self.queue.trace_served(Requester::current());
        Ok(displaced)
    }

    /// Gives up `permits`, and fills one of them if there is a `message`. That stays where it is if no
    /// receiver is left.
    #[inline]
    pub(super) fn release_permits(&self, permits: usize, message: &mut Option<T>) {
        let mut queue = self.queue.lock();
        queue.permits -= permits;
        if message.is_some() && !(queue.is_closed && self.receivers.strong() == 0) {
            queue.buffer.push(message);
        }
    }

    pub(super) fn close(&self, mut queue: Guard<'_, T>) {
        let was_closed = core::mem::replace(&mut queue.is_closed, true);
        self.closing.set();
        drop(queue);
        if !was_closed {
            self.closing.wake_waiters();
        }
    }

    /// An end that has lost its last handle is closed under the same lock, which may not be over yet.
    pub(super) fn is_closed(&self) -> bool {
        self.closing.is_set() || self.senders.strong() == 0 || self.receivers.strong() == 0
    }

    pub(super) fn drop_sender(&self) {
        if let Some(mut queue) = self.senders.remove_strong(|| self.lock()) {
            // A permit needs its sender, so any still counted were forgotten.
            queue.permits = 0;
            self.close(queue);
        }
    }

    /// The last receiver takes the messages with it.
    pub(super) fn drop_receiver(&self) {
        if let Some(mut queue) = self.receivers.remove_strong(|| self.lock()) {
            let mut buffer = queue.take_buffer();
            self.close(queue);
            drop_each(core::iter::from_fn(|| buffer.pop()));
        }
    }

    pub(super) fn len(&self) -> usize {
        let queue = self.lock_and_count();
        queue.buffer.len() + queue.read_ahead
    }

    pub(super) fn waiting(&self, side: Side) -> usize {
        self.queue.lock().waiting_at(side)
    }

    /// How many slots a newcomer could take.
    pub(crate) fn vacancies(&self) -> usize {
        let queue = self.lock_and_count();
        if queue.is_empty(Side::Senders as usize) { queue.free_slots() } else { 0 }
    }

    pub(crate) fn max_capacity(&self) -> usize {
        self.capacity.unwrap_or(usize::MAX)
    }

    pub(crate) fn debug(&self, handle: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(handle)
            .field("len", &self.len())
            .field("capacity", &self.capacity)
            .field("closed", &self.is_closed())
            .finish()
    }
}
