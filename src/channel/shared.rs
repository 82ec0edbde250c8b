//! What the handles of one channel share, and all that they do without waiting.

use alloc::sync::Arc;
use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::action::{Action, Pop};
use super::buffer::{Buffer, Interest};
use super::closed::CloseFlag;
use super::count::HandleCount;
use super::policy::{ChannelPolicy, Guard, Newcomer, Refusal};
use super::waiter::{RECEIVERS, SENDERS};
use crate::queue::Queue;
use crate::sys::CachePadded;
use crate::sys::panic::drop_each;

pub(crate) struct Shared<T> {
    /// One for each end. A rendezvous uses only the first.
    queues: [CachePadded<Queue<ChannelPolicy<T>>>; 2],
    buffer: Arc<Buffer<T>>,
    pub(super) capacity: Option<usize>,
    pub(super) closing: CloseFlag,
    pub(crate) senders: HandleCount,
    pub(super) receivers: HandleCount,
    /// Higher than that of its rivals when [`recv_any`](super::recv_any) last chose this channel.
    pub(super) last_chosen: core::sync::atomic::AtomicUsize,
}

// No user code runs while a channel is half changed.
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// A channel with one handle at each end.
    pub(super) fn new(capacity: Option<usize>) -> Self {
        let limit = capacity.unwrap_or(usize::MAX);
        let (buffer, producer, consumer) = Buffer::new(limit);
        let halves = match limit {
            0 => [(Some(producer), Some(consumer)), (None, None)],
            _ => [(Some(producer), None), (None, Some(consumer))],
        };
        let queues = halves.map(|(producer, consumer)| {
            let queue = Queue::new(0, ChannelPolicy::new(limit, producer, consumer));
            if crate::sys::LOOM {
                // Registers it with loom before another thread can.
                queue.waiting();
            }
            CachePadded(queue)
        });
        let (senders, receivers) = (HandleCount::one(), HandleCount::one());
        let (closing, last_chosen) = (CloseFlag::new(), 0.into());
        Self { queues, buffer, capacity, closing, senders, receivers, last_chosen }
    }

    #[inline]
    pub(super) fn queue(&self, side: usize) -> &Queue<ChannelPolicy<T>> {
        &self.queues[if self.capacity == Some(0) { 0 } else { side }]
    }

    #[inline]
    pub(super) fn lock(&self, side: usize) -> Guard<'_, T> {
        self.queue(side).lock()
    }

    /// Does `action` if a newcomer may.
    #[inline(always)]
    pub(super) fn try_once<A: Action>(
        &self,
        action: A,
        message: &mut Option<T>,
        newcomer: impl FnOnce() -> Newcomer,
    ) -> Result<(), Refusal> {
        self.apply_if(action, message, |queue| {
            queue.admit_newcomer(A::SIDE, action.units(), newcomer)
        })
    }

    /// Does `action` under its end's lock, if `check` allows it.
    #[inline(always)]
    pub(super) fn apply_if<A: Action, E>(
        &self,
        action: A,
        message: &mut Option<T>,
        check: impl FnOnce(&mut Guard<'_, T>) -> Result<(), E>,
    ) -> Result<(), E> {
        // The guard ends with the block, since moving it into `drop` would copy it.
        let other_end_waits = {
            let mut queue = self.lock(A::SIDE);
            check(&mut queue)?;
            action.apply(&mut queue, message)
        };
        if other_end_waits {
            self.serve_other_end(A::SIDE);
        }
        Ok(())
    }

    /// Tries again after a refusal, if threads that wait at the other end can make it succeed.
    #[inline(never)]
    pub(super) fn try_with_other_end<A: Action>(
        &self,
        action: A,
        message: &mut Option<T>,
    ) -> Result<(), Refusal> {
        if self.capacity == Some(0) && A::SIDE == RECEIVERS {
            let admit = |queue: &mut Guard<'_, T>| queue.admit_lone_sender(false).then_some(());
            return self.apply_if(action, message, |queue| admit(queue).ok_or(Refusal::WouldBlock));
        }
        if !self.has_interest(1 - A::SIDE, Interest::Relaying) {
            return Err(Refusal::WouldBlock);
        }
        self.serve_other_end(A::SIDE);
        self.try_once(action, message, Newcomer::default)
    }

    /// Serves the end opposite `side`. That may move blocked threads' messages, which serves `side`.
    #[inline(never)]
    pub(super) fn serve_other_end(&self, side: usize) {
        self.queue(1 - side).serve_or_defer();
        if self.has_interest(side, Interest::Waiting) {
            self.queue(side).serve_or_defer();
        }
    }

    #[inline]
    pub(super) fn has_interest(&self, side: usize, interest: Interest) -> bool {
        match side {
            SENDERS => self.buffer.producer_has(interest),
            _ => self.buffer.consumer_has(interest),
        }
    }

    /// Gives up `permits`, and fills one of them if there is a `message`. That stays where it is if no
    /// receiver is left.
    #[inline]
    pub(super) fn release_permits(&self, permits: usize, message: &mut Option<T>) {
        let mut queue = self.lock(SENDERS);
        queue.permits -= permits;
        let receivers_wait = message.is_some() && queue.transfer(SENDERS, message);
        if queue.is_closed {
            return self.finish_if_no_permits(queue);
        }
        drop(queue);
        if receivers_wait {
            self.serve_other_end(SENDERS);
        }
    }

    /// Closes the channel. `queue` is the senders'.
    pub(super) fn close(&self, mut queue: Guard<'_, T>) {
        queue.is_closed = true;
        self.closing.set();
        self.finish_if_no_permits(queue);
        self.closing.wake_waiters();
    }

    /// Tells the receivers of a closed channel if no more can come. `queue` is the senders'.
    #[cold]
    fn finish_if_no_permits(&self, mut queue: Guard<'_, T>) {
        if queue.permits == 0 {
            queue.producer.iter_mut().for_each(|producer| producer.finish());
        }
        drop(queue);
        self.queue(RECEIVERS).serve_or_defer();
    }

    /// Closes the channel and drops its messages, when no receiver is left to want one.
    pub(super) fn abandon(&self) {
        let mut consumer = self.lock(RECEIVERS).consumer.take();
        let mut queue = self.lock(SENDERS);
        queue.producer = None;
        self.close(queue);
        drop_each(core::iter::from_fn(|| {
            let mut message = None;
            consumer.as_mut()?.pop(&mut message);
            message
        }));
    }

    /// Takes up to `limit` messages that nobody else is owed, under one lock.
    pub(super) fn pop_many(
        &self,
        limit: usize,
        own_ticket: Option<u32>,
        mut sink: impl FnMut(Option<T>),
    ) {
        let (mut queue, mut senders_wait) = (self.lock(RECEIVERS), false);
        for _ in 0..limit.min(queue.free(RECEIVERS, limit)) {
            if queue
                .admit_newcomer(RECEIVERS, 1, || Newcomer { own_ticket, may_pause: false })
                .is_err()
            {
                break;
            }
            let mut message = None;
            senders_wait |= Pop.apply(&mut queue, &mut message);
            sink(message);
        }
        drop(queue);
        if senders_wait {
            self.serve_other_end(RECEIVERS);
        }
    }

    pub(super) fn len(&self) -> usize {
        // The last receiver drops the messages only after it has closed the channel.
        if self.receivers.strong() == 0 { 0 } else { self.buffer.len() }
    }

    pub(super) fn waiting(&self, side: usize) -> usize {
        let mut queue = self.lock(side);
        if queue.has_waiters(side) { queue.waiting_at(side) } else { 0 }
    }

    /// How many slots a newcomer could take.
    pub(crate) fn vacancies(&self) -> usize {
        let mut queue = self.lock(SENDERS);
        if queue.has_waiters(SENDERS) { 0 } else { queue.vacancies(self.len()) }
    }

    pub(crate) fn max_capacity(&self) -> usize {
        self.capacity.unwrap_or(usize::MAX)
    }

    pub(crate) fn debug(&self, handle: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(handle)
            .field("len", &self.len())
            .field("capacity", &self.capacity)
            .field("closed", &self.closing.is_set())
            .finish()
    }
}
