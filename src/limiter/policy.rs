//! The rules of a limiter: a line for each key, which the scheduler takes in turn.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::ops::RangeInclusive;

use super::Refused;
use super::account::Terms;
use super::adaptive::{Adaptive, Sample};
use super::clock::Nanos;
use super::drained::Drains;
use super::overload::{Load, Loads, Pace, Shedding};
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
    pub(super) drains: Drains,
    /// With the loads, which are kept only if there is such a limit.
    max_waiting: Option<(usize, Loads)>,
    shedding: Option<Shedding>,
    adaptive: Option<Box<Adaptive>>,
}

#[derive(Default)]
pub(super) struct Line {
    pub(super) totals: Totals,
    /// It is kept only if requests are shed.
    pace: Pace,
}

pub(crate) struct LimiterWaiter {
    slot: usize,
    priority: u8,
    /// Its time limit has passed, so it will leave at once and must cost nobody a place.
    is_expired: bool,
    shed_time: Option<Nanos>,
    /// `Busy` until it is granted.
    pub(super) answer: Result<Hold, Refused>,
}

impl LimiterWaiter {
    pub(super) fn new(slot: usize, priority: u8, is_expired: bool) -> Self {
        Self { slot, priority, is_expired, shed_time: None, answer: Err(Refused::Busy) }
    }
}

impl<K> LimiterPolicy<K> {
    pub(super) fn new(
        scheduler: Scheduler,
        max_waiting: Option<usize>,
        shed_after: Option<Nanos>,
        adaptive: Option<RangeInclusive<usize>>,
    ) -> Self {
        let adaptive = adaptive.map(|range| Box::new(Adaptive::new(range, scheduler.limit(), 0)));
        Self {
            table: Table::new(),
            scheduler,
            totals: Totals::default(),
            is_closed: false,
            drains: Drains::default(),
            max_waiting: max_waiting.map(|most| (most, Loads::default())),
            shedding: shed_after.map(Shedding::new),
            adaptive,
        }
    }

    /// Grants a permit if that needs no waiting.
    #[inline(always)]
    pub(super) fn try_start(&mut self, slot: usize) -> Result<Hold, Refused> {
        if self.is_closed {
            return Err(Refused::Closed);
        }
        self.scheduler.try_start(slot).ok_or(Refused::Busy)
    }

    /// Counts what a caller is told. A request that is dropped first counts as nothing.
    #[inline]
    pub(super) fn count(&mut self, slot: usize, outcome: Result<(), Refused>) {
        self.totals.count(outcome);
        self.table[slot].value.totals.count(outcome);
    }

    pub(super) fn set_limit(&mut self, limit: usize) {
        self.scheduler.set_limit(limit);
        if let Some(adaptive) = &mut self.adaptive {
            adaptive.restart(limit, self.scheduler.in_use);
        }
    }

    #[inline]
    pub(super) fn set_terms(&mut self, slot: usize, terms: Terms) {
        if self.scheduler.account(slot).terms() != terms {
            self.change_load(slot, |scheduler, slot| scheduler.set_terms(slot, terms));
        }
    }

    /// Releases a permit that was `held` for so long, and lets an adaptive limit learn from that.
    pub(super) fn release_timed(&mut self, slot: usize, hold: Hold, held: Nanos) {
        let Self { adaptive, scheduler, .. } = self;
        let (in_use, is_contended) = (scheduler.in_use, scheduler.is_contended());
        scheduler.release(slot, hold);
        if let Some(adaptive) = adaptive {
            adaptive.record(Sample { key_hash: scheduler.hash(slot), held, in_use, is_contended });
            scheduler.approach_limit(adaptive.limit);
        }
    }

    fn length(&self, slot: usize) -> usize {
        self.scheduler.account(slot).waiting
    }

    fn load(&self, slot: usize, length: usize) -> Load {
        Load::of(length, self.scheduler.account(slot).balance.weight)
    }

    /// Makes a `change` to the scheduler that changes the length or the weight of one line.
    fn change_load<R>(
        &mut self,
        slot: usize,
        change: impl FnOnce(&mut Scheduler, usize) -> R,
    ) -> R {
        let load =
            |this: &Self| this.max_waiting.as_ref().map(|_| this.load(slot, this.length(slot)));
        let (old, result) = (load(self), change(&mut self.scheduler, slot));
        if let (Some(old), Some(new), Some((_, loads))) = (old, load(self), &mut self.max_waiting) {
            loads.change(slot, old, new);
        }
        result
    }
}

impl<K> Guard<'_, K> {
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.scheduler.in_use == 0 && self.waiting() == 0
    }

    /// Gives a slot, with one user, to a key that has none.
    #[inline]
    pub(super) fn open_slot(&mut self, key: Arc<K>, hash: u64, terms: Terms) -> usize {
        let slot = self.table.insert(key, hash);
        self.resize();
        self.scheduler.open(slot, hash, terms);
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
                self.change_load(slot, Scheduler::leave);
            }
        }
    }

    /// The rule for a request that joins now, and the time, if requests are shed.
    fn shedding(&self) -> Option<(Shedding, Nanos)> {
        let (shedding, now) = (self.shedding?, self.scheduler.clock.now());
        Some((if self.waiting() == 0 { shedding.with_new_grace(now) } else { shedding }, now))
    }

    /// How long a request that joins now can wait before it is shed.
    pub(super) fn time_until_shed(&self) -> Option<Nanos> {
        self.shedding().map(|(shedding, now)| shedding.shed_time(now) - now)
    }

    fn is_hopeless(&self, slot: usize, (shedding, now): (Shedding, Nanos)) -> bool {
        shedding.is_hopeless(now, self.table[slot].value.pace, self.length(slot))
    }

    /// Whether a request that has to wait might be refused at once. `slot` is its key's, if any.
    pub(super) fn may_refuse(&self, slot: Option<usize>) -> bool {
        self.max_waiting.as_ref().is_some_and(|(most, _)| self.waiting() >= *most)
            || slot.zip(self.shedding()).is_some_and(|(slot, rule)| self.is_hopeless(slot, rule))
    }

    /// Decides whether a request that has to wait may do so, at another's expense if need be.
    fn make_room(&mut self, waiter: &mut LimiterWaiter) -> Result<(), Refused> {
        let (slot, length) = (waiter.slot, self.length(waiter.slot));
        if let Some((shedding, now)) = self.shedding() {
            // A request with a priority does not wait for the whole line.
            if waiter.priority == 0 && self.is_hopeless(slot, (shedding, now)) {
                return Err(Refused::Overloaded);
            }
            (waiter.shed_time, self.shedding) = (Some(shedding.shed_time(now)), Some(shedding));
            if length == 0 {
                self.table[slot].value.pace = Pace::starting(now);
            }
        }
        if let Some((most, loads)) = &self.max_waiting
            && self.waiting() >= *most
        {
            let own = self.would_pass_last(slot, waiter.priority).then_some(slot);
            let victim = loads.highest_above(self.load(slot, length + 1)).or(own);
            let victim = victim.filter(|_| !waiter.is_expired).ok_or(Refused::Full)?;
            self.grant_last(victim, |last| last.answer = Err(Refused::Full));
            self.change_load(victim, Scheduler::leave);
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
            waiter.answer = Err(why);
            return Placement::Granted;
        }
        queue.change_load(slot, Scheduler::join);
        Placement::Back(slot)
    }

    #[inline]
    fn needs_serving(queue: &Guard<'_, K>) -> bool {
        queue.scheduler.is_contended() && queue.scheduler.in_use < queue.scheduler.limit()
    }

    fn serve(queue: &mut Guard<'_, K>) {
        while let Some(slot) = queue.scheduler.next() {
            let now = queue.shedding.map(|_| queue.scheduler.clock.now());
            let answer =
                if now.is_some() && queue.first(slot).is_some_and(|first| first.shed_time <= now) {
                    queue.change_load(slot, Scheduler::leave);
                    Err(Refused::Overloaded)
                } else {
                    now.inspect(|&now| queue.table[slot].value.pace.note_grant(now));
                    Ok(queue.change_load(slot, Scheduler::start_in_turn))
                };
            queue.grant_first(slot, |first| first.answer = answer);
        }
    }

    fn unlinked(queue: &mut Guard<'_, K>, slot: usize) {
        queue.change_load(slot, Scheduler::leave);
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
