//! Waiting for a permit.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::hash::Hash;

use super::account::Terms;
use super::alarm::Alarm;
use super::clock::Nanos;
use super::policy::{Guard, LimiterPolicy, LimiterWaiter};
use super::shared::{Ending, Shared};
use super::{Permit, Refused};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::{Deadline, request};

request! {
    /// The request made by [`Limiter::acquire`](super::Limiter::acquire).
    pub struct Acquire<K>(WaitFuture<LimiterPolicy<K>, AcquireOp<K>>) where [K: Hash, K: Eq];
    type Output = Result<Permit<K>, Refused>;
    type Returned = ();
}

const KEEPS_LIMITER: &str = "a request keeps its limiter until granted";

const FIRST_RECHECK: Nanos = 8_000_000;

pub(super) struct AcquireOp<K> {
    /// It moves into the permit.
    shared: Option<Arc<Shared<K>>>,
    /// `None` once it has been looked up.
    key: Option<Arc<K>>,
    hash_and_terms: (u64, Terms),
    /// The slot that this request is a user of.
    slot: Option<usize>,
    asked_at: Nanos,
    /// What it has come to, if it leaves its slot without a permit.
    ending: Ending,
    /// When it is shed. A grant checks that too, but there may be none.
    shed: Alarm,
    /// With a reserve, a debt may end beside a free permit while nothing else moves the clock. So the request
    /// moves it, at intervals that double. The second field is the latest interval.
    recheck: Option<Box<(Alarm, Nanos)>>,
}

impl<K> AcquireOp<K> {
    #[inline]
    fn shared(&self) -> &Shared<K> {
        self.shared.as_ref().expect(KEEPS_LIMITER)
    }

    /// Stops using the key's slot, which may drop the key.
    #[inline(never)]
    fn leave_slot(&mut self) {
        if let Some(slot) = self.slot.take() {
            self.shared().leave_slot(slot, self.asked_at, self.ending);
        }
    }

    fn refuse<T>(&mut self, why: Refused) -> Option<Result<T, Refused>> {
        self.ending = Ending::Refused(why);
        self.leave_slot();
        Some(Err(why))
    }
}

impl<K: Hash + Eq> AcquireOp<K> {
    #[inline]
    #[track_caller]
    pub(super) fn request(shared: &Arc<Shared<K>>, key: K) -> WaitFuture<LimiterPolicy<K>, Self> {
        WaitFuture::new(Self {
            hash_and_terms: shared.hash_and_terms(&key),
            key: Some(Arc::new(key)),
            shared: Some(Arc::clone(shared)),
            slot: None,
            asked_at: 0,
            ending: Ending::Cancelled,
            shed: Alarm::after(None),
            recheck: None,
        })
    }

    /// Looks up the key, and calls `then` with its slot under the same lock.
    #[inline(always)]
    fn enter_slot<R>(&mut self, then: impl FnOnce(&Shared<K>, &mut Guard<'_, K>, usize) -> R) -> R {
        let key = self.key.take().expect("a request was polled after its key panicked");
        let shared = self.shared.as_ref().expect(KEEPS_LIMITER);
        shared.enter_slot(key, self.hash_and_terms, |queue, slot| {
            (self.slot, self.asked_at) = (Some(slot), shared.now(queue));
            then(shared, queue, slot)
        })
    }
}

// SAFETY: it keeps the same limiter until it has an output.
#[allow(unsafe_code)]
unsafe impl<K: Hash + Eq> Operation<LimiterPolicy<K>> for AcquireOp<K> {
    type Output = Result<Permit<K>, Refused>;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<LimiterPolicy<K>> {
        &self.shared().queue
    }

    #[inline(always)]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        if self.slot.is_some() {
            return None;
        }
        let started = self.enter_slot(|shared, queue, slot| {
            queue.try_start(slot).map(|hold| (hold, shared.count_grant(queue, slot)))
        });
        match started {
            Ok((hold, counted)) => {
                let (shared, slot) = (self.shared.take()?, self.slot.take()?);
                Some(Ok(Permit::new(shared, slot, hold, self.asked_at, counted, requester)))
            }
            Err(Refused::Busy) => None,
            Err(why) => self.refuse(why),
        }
    }

    fn waiter_data(&mut self, requester: Requester<'_>) -> LimiterWaiter {
        // A task that is out of budget has skipped the fast path.
        let slot = self.slot.unwrap_or_else(|| self.enter_slot(|_, _, slot| slot));
        if self.shared().sheds {
            let time_left = self.queue().lock().time_until_shed();
            self.shed = Alarm::after(time_left);
        }
        if self.shared().has_reserve {
            self.recheck = Some(Box::new((Alarm::after(Some(FIRST_RECHECK)), FIRST_RECHECK)));
        }
        LimiterWaiter::new(slot, requester.priority, requester.caller.deadline.has_passed())
    }

    fn before_sleep(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let waker = requester.caller.waker;
        while let (Some((alarm, interval)), Some(shared), Some(slot)) =
            (self.recheck.as_deref_mut(), &self.shared, self.slot)
            && alarm.is_due(waker)
        {
            let until_forgiven = shared.queue.lock().scheduler.recheck(slot);
            *interval = interval.saturating_mul(2);
            *alarm = Alarm::after(Some(until_forgiven.clamp(FIRST_RECHECK, *interval)));
        }
        self.shed.is_due(waker).then(|| {
            // It is counted as it leaves the line, when it can no longer be granted too.
            self.ending = Ending::Refused(Refused::Overloaded);
            Err(Refused::Overloaded)
        })
    }

    fn wakes_at(&self) -> Deadline {
        self.recheck.as_ref().map_or(self.shed.at, |recheck| recheck.0.at.min(self.shed.at))
    }

    #[inline]
    fn complete(&mut self, grant: Grant<'_, LimiterWaiter>) -> Option<Self::Output> {
        let hold = match grant.data.answer {
            Ok(hold) => hold,
            Err(why) => {
                self.queue().trace_refused(grant.requester);
                return self.refuse(why);
            }
        };
        let (shared, slot) = (self.shared.take()?, self.slot.take()?);
        let counted = shared.count_grant(&mut shared.queue.lock(), slot);
        Some(Ok(Permit::new(shared, slot, hold, self.asked_at, counted, grant.requester)))
    }

    fn cancelled(&mut self, _: LimiterWaiter) {
        self.leave_slot();
    }

    fn timed_out(&mut self) {}

    /// A refusal counts too, or a loop that retries at once would never yield.
    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        !matches!(output, Err(Refused::Closed))
    }

    fn readiness(&self) -> Readiness {
        let queue = self.queue().lock();
        if queue.is_closed {
            return Readiness::Exempt;
        }
        // Going by the hash alone is good enough to choose between yielding and joining.
        let slot = queue.table.candidate((self.hash_and_terms.0, 0));
        let is_capped = slot.is_some_and(|(_, slot)| {
            let account = queue.scheduler.account(slot);
            account.in_use >= account.max_in_use
        });
        let must_wait = is_capped || queue.scheduler.in_use >= queue.scheduler.limit();
        Readiness::ready_if(!must_wait || queue.may_refuse(slot.map(|(_, slot)| slot)))
    }
}

impl<K> Drop for AcquireOp<K> {
    #[inline]
    fn drop(&mut self) {
        if self.slot.is_some() {
            self.leave_slot();
        }
    }
}
