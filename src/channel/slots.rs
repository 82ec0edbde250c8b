//! What `send` and `reserve` have in common: waiting for slots.

use super::Shared;
use super::handles::Ticket;
use super::handoff::Handoff;
use super::policy::{Answer, ChannelPolicy, ChannelWaiter, FULL, Refusal, Side};
use crate::queue::{Grant, Readiness};

/// How many slots a request wants, and what it has been promised.
pub(super) struct SlotRequest {
    pub(super) count: usize,
    /// Its turn, while it holds a promise whose slots were gone. Joining again gives that back.
    broken_promise: Option<Ticket>,
}

impl SlotRequest {
    #[inline]
    pub(super) fn new(count: usize) -> Self {
        Self { count, broken_promise: None }
    }

    /// Takes the slots and calls `fill` on them. Returns whether it did, or `None` if it has to wait.
    #[inline(always)]
    pub(super) fn try_take<T>(
        &self,
        shared: &Shared<T>,
        fill: impl FnOnce(&mut ChannelPolicy<T>),
    ) -> Option<bool> {
        // `FULL` may be about to change, but joining the line looks again, and it need not wait for the lock twice.
        let was_full = self.count == 1 && shared.queue.last_state() & FULL != 0;
        if was_full || self.broken_promise.is_some() {
            return None;
        }
        match shared.try_take_slots(self.count, fill) {
            Err(Refusal::WouldBlock) if !self.can_never_fit(shared) => None,
            outcome => Some(outcome.is_ok()),
        }
    }

    #[inline]
    fn can_never_fit<T>(&self, shared: &Shared<T>) -> bool {
        self.count > 1 && self.count > shared.max_capacity()
    }

    #[inline]
    pub(super) fn waiter<T>(
        &mut self,
        priority: u8,
        handoff: Option<Handoff<T>>,
    ) -> ChannelWaiter<T> {
        let mut waiter = ChannelWaiter::new(Side::Senders, self.count, priority, handoff);
        if let Some(turn) = self.broken_promise.take() {
            (waiter.ticket, waiter.turn, waiter.answer) = (turn, turn, Answer::Promised);
        }
        waiter
    }

    /// Like `try_take`, for a request that has been granted.
    #[inline(always)]
    pub(super) fn redeem<T>(
        &mut self,
        shared: &Shared<T>,
        Grant { data: waiter, requester, .. }: Grant<'_, ChannelWaiter<T>>,
        fill: impl FnOnce(&mut ChannelPolicy<T>),
    ) -> Option<bool> {
        let outcome = match waiter.answer {
            Answer::Nothing => Err(Refusal::Closed),
            Answer::HandedOff => Ok(()),
            Answer::Promised => {
                let mut queue = shared.lock();
                queue.redeem_slots(self.count, waiter.ticket).map(|()| fill(&mut queue))
            }
        };
        match outcome {
            Ok(()) => shared.queue.trace_served(requester),
            Err(Refusal::Closed) => shared.queue.trace_refused(requester),
            Err(Refusal::WouldBlock) => self.broken_promise = Some(waiter.turn),
        }
        self.broken_promise.is_none().then_some(outcome.is_ok())
    }

    pub(super) fn readiness<T>(&self, shared: &Shared<T>) -> Readiness {
        match shared.lock().check_slots(self.count) {
            _ if self.count == 0 || self.can_never_fit(shared) => Readiness::Exempt,
            Err(Refusal::Closed) => Readiness::Exempt,
            outcome => Readiness::ready_if(outcome.is_ok()),
        }
    }

    /// Gives back a broken promise, if a panic has kept the request from joining again.
    #[inline]
    pub(super) fn abandon<T>(&mut self, shared: &Shared<T>) {
        if self.broken_promise.take().is_some() {
            shared.lock().take_back_slots(self.count);
        }
    }
}
