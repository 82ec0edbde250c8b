//! The rules of a limiter: a line for each key, which the scheduler takes in turn.

use alloc::sync::Arc;

use super::Refused;
use super::clock::Nanos;
use super::overload::{Backlog, LineLengths};
use super::scheduler::{Hold, Scheduler};
use super::stats::Totals;
use super::table::Table;
use crate::queue::trace::{Status, Traced};
use crate::queue::{ManyLists, Placement, Policy, QueueGuard};

pub(super) type Guard<'a, K> = QueueGuard<'a, LimiterPolicy<K>>;

pub(crate) struct LimiterPolicy<K> {
    pub(super) table: Table<K, Line>,
    pub(super) scheduler: Scheduler,
    pub(super) totals: Totals,
    pub(super) is_closed: bool,
    /// With the lengths, which are kept only if there is such a limit.
    max_waiting: Option<(usize, LineLengths)>,
    shed_after: Option<Nanos>,
}

#[derive(Default)]
pub(super) struct Line {
    pub(super) totals: Totals,
    /// It is kept only if requests are shed.
    backlog: Backlog,
}

pub(crate) struct LimiterWaiter {
    slot: usize,
    /// A request with a priority does not wait for the whole line.
    has_priority: bool,
    /// Its time limit has passed, so it will leave at once and must cost nobody a place.
    is_expired: bool,
    shed_time: Option<Nanos>,
    /// `Busy` until it is granted.
    pub(super) answer: Result<Hold, Refused>,
}

impl LimiterWaiter {
    pub(super) fn new(slot: usize, has_priority: bool, is_expired: bool) -> Self {
        Self { slot, has_priority, is_expired, shed_time: None, answer: Err(Refused::Busy) }
    }
}

impl<K> LimiterPolicy<K> {
    pub(super) fn new(
        scheduler: Scheduler,
        max_waiting: Option<usize>,
        shed_after: Option<Nanos>,
    ) -> Self {
        let max_waiting = max_waiting.map(|most| (most, LineLengths::default()));
        Self {
            table: Table::new(),
            scheduler,
            totals: Totals::default(),
            is_closed: false,
            max_waiting,
            shed_after,
        }
    }

    /// Grants a permit if that needs no waiting.
    #[inline(always)]
    pub(super) fn try_start(&mut self, slot: usize) -> Result<Hold, Refused> {
        if self.is_closed {
            return Err(Refused::Closed);
        }
        if !self.scheduler.has_room_for(slot) {
            return Err(Refused::Busy);
        }
        self.count(slot, Ok(()));
        Ok(self.scheduler.start_at_once(slot))
    }

    #[inline]
    pub(super) fn count(&mut self, slot: usize, outcome: Result<(), Refused>) {
        self.totals.count(outcome);
        self.table[slot].value.totals.count(outcome);
    }

    /// How long a request that joins this line now can wait before it is shed.
    pub(super) fn time_until_shed(&self, slot: usize) -> Option<Nanos> {
        let (target, now) = self.shedding()?;
        Some(self.backlog(slot, now).shed_time(now, target) - now)
    }

    /// The target and the time, if requests are shed.
    fn shedding(&self) -> Option<(Nanos, Nanos)> {
        self.shed_after.map(|target| (target, self.scheduler.clock.now()))
    }

    fn backlog(&self, slot: usize, now: Nanos) -> Backlog {
        if self.length(slot) == 0 { Backlog::starting(now) } else { self.table[slot].value.backlog }
    }

    fn length(&self, slot: usize) -> usize {
        self.scheduler.account(slot).waiting
    }

    /// Makes a `change` to the scheduler that changes the length of one line.
    fn change_length<R>(
        &mut self,
        slot: usize,
        change: impl FnOnce(&mut Scheduler, usize) -> R,
    ) -> R {
        let old = self.length(slot);
        let result = change(&mut self.scheduler, slot);
        if let Some((_, lengths)) = &mut self.max_waiting {
            lengths.change(slot, old, self.scheduler.account(slot).waiting);
        }
        result
    }

    /// Counts a waiter out of its line as refused.
    fn note_refusal(&mut self, slot: usize, why: Refused) {
        self.change_length(slot, Scheduler::leave);
        self.count(slot, Err(why));
    }
}

impl<K> Guard<'_, K> {
    /// Gives a slot, with one user, to a key that has none.
    #[inline]
    pub(super) fn open_slot(&mut self, key: Arc<K>, hash: u64, weight: u32) -> usize {
        let slot = self.table.insert(key, hash);
        self.resize();
        self.scheduler.open(slot, hash, weight);
        slot
    }

    /// Returns the key if that was its last user. The caller drops it once it has unlocked.
    #[inline]
    #[must_use]
    pub(super) fn leave_slot(&mut self, slot: usize) -> Option<Arc<K>> {
        let key = self.table.remove_user(slot)?;
        self.scheduler.close(slot);
        self.resize();
        Some(key)
    }

    #[inline]
    fn resize(&mut self) {
        let slots = self.table.slots();
        if slots != self.scheduler.slots() {
            self.resize_to(slots);
        }
    }

    #[cold]
    fn resize_to(&mut self, slots: usize) {
        self.scheduler.resize(slots);
        self.resize_lists(slots);
    }

    pub(super) fn close_limiter(&mut self) {
        self.is_closed = true;
        for slot in 0..self.scheduler.slots() {
            while self.grant_first(slot, |waiter| waiter.answer = Err(Refused::Closed)) {
                self.note_refusal(slot, Refused::Closed);
            }
        }
    }

    /// Whether a request that has to wait might be refused at once. `slot` is its key's, if any.
    pub(super) fn may_refuse(&self, slot: Option<usize>) -> bool {
        let is_hopeless = |(slot, (target, now))| {
            self.backlog(slot, now).is_hopeless(now, target, self.length(slot))
        };
        self.max_waiting.as_ref().is_some_and(|(most, _)| self.waiting() >= *most)
            || slot.zip(self.shedding()).is_some_and(is_hopeless)
    }

    /// Decides whether a request that has to wait may do so, at another's expense if need be.
    fn make_room(&mut self, waiter: &mut LimiterWaiter) -> Result<(), Refused> {
        let (slot, length) = (waiter.slot, self.length(waiter.slot));
        if let Some((target, now)) = self.shedding() {
            let backlog = self.backlog(slot, now);
            if !waiter.has_priority && backlog.is_hopeless(now, target, length) {
                return Err(Refused::Overloaded);
            }
            waiter.shed_time = Some(backlog.shed_time(now, target));
            self.table[slot].value.backlog = backlog;
        }
        if let Some((most, lengths)) = &self.max_waiting
            && self.waiting() >= *most
        {
            let longest = lengths.longer_than(length + 1).filter(|_| !waiter.is_expired);
            let longest = longest.ok_or(Refused::Full)?;
            self.grant_last(longest, |newest| newest.answer = Err(Refused::Full));
            self.note_refusal(longest, Refused::Full);
        }
        Ok(())
    }
}

impl<K> Policy for LimiterPolicy<K> {
    type WaiterData = LimiterWaiter;
    type Lists = ManyLists;

    fn admit(queue: &mut Guard<'_, K>, waiter: &mut LimiterWaiter) -> Placement {
        let slot = waiter.slot;
        waiter.answer = queue.try_start(slot);
        if !matches!(waiter.answer, Err(Refused::Busy)) {
            return Placement::Granted;
        }
        if let Err(why) = queue.make_room(waiter) {
            queue.count(slot, Err(why));
            waiter.answer = Err(why);
            return Placement::Granted;
        }
        queue.change_length(slot, Scheduler::join);
        Placement::Back(slot)
    }

    #[inline]
    fn needs_serving(queue: &Guard<'_, K>) -> bool {
        queue.waiting() > 0
    }

    fn serve(queue: &mut Guard<'_, K>) {
        while let Some(slot) = queue.scheduler.next() {
            let now = queue.shedding().map(|(_, now)| now);
            let answer =
                if now.is_some() && queue.first(slot).is_some_and(|first| first.shed_time <= now) {
                    queue.note_refusal(slot, Refused::Overloaded);
                    Err(Refused::Overloaded)
                } else {
                    now.inspect(|&now| queue.table[slot].value.backlog.note_grant(now));
                    queue.count(slot, Ok(()));
                    Ok(queue.change_length(slot, Scheduler::start_in_turn))
                };
            queue.grant_first(slot, |first| first.answer = answer);
        }
    }

    fn unlinked(queue: &mut Guard<'_, K>, slot: usize) {
        queue.change_length(slot, Scheduler::leave);
    }

    fn refund(queue: &mut Guard<'_, K>, waiter: &mut LimiterWaiter) {
        if let Ok(hold) = core::mem::replace(&mut waiter.answer, Err(Refused::Busy)) {
            queue.scheduler.release(waiter.slot, hold);
        }
    }
}

impl<K> Traced<LimiterWaiter> for LimiterPolicy<K> {
    const NAME: &'static str = "Limiter";

    fn waiting_status(_: &LimiterWaiter, _: usize) -> Status {
        Status::Blocked
    }

    fn holds_resource(waiter: &LimiterWaiter) -> bool {
        waiter.answer.is_ok()
    }
}
