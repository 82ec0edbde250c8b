//! Waiting for a permit.

use alloc::sync::Arc;
use core::hash::Hash;
use std::time::Duration;

use super::policy::{Guard, LimiterPolicy, LimiterWaiter};
use super::scheduler::Hold;
use super::shared::Shared;
use super::{Permit, Refused};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
#[cfg(feature = "timer")]
use crate::wait::Sleep;
use crate::wait::{Deadline, request};

request! {
    /// The request made by [`Limiter::acquire`](super::Limiter::acquire).
    pub struct Acquire<K>(WaitFuture<LimiterPolicy<K>, AcquireOp<K>>) where [K: Hash, K: Eq];
    type Output = Result<Permit<K>, Refused>;
    type Returned = ();
}

const KEEPS_LIMITER: &str = "a request keeps its limiter until granted";

pub(super) struct AcquireOp<K> {
    /// It moves into the permit.
    shared: Option<Arc<Shared<K>>>,
    /// `None` once it has been looked up.
    key: Option<Arc<K>>,
    hash_and_weight: (u64, u32),
    /// The slot that this request is a user of.
    slot: Option<usize>,
    /// When it is shed. A grant checks that too, but there may be none.
    shed_at: Deadline,
    #[cfg(feature = "timer")]
    sleep: Sleep,
}

impl<K> AcquireOp<K> {
    #[inline]
    fn shared(&self) -> &Shared<K> {
        self.shared.as_ref().expect(KEEPS_LIMITER)
    }

    /// Stops using the key's slot, which may drop the key.
    fn leave_slot(&mut self) {
        if let Some(slot) = self.slot.take() {
            // The guard is gone by the end of this statement, and the key goes after it.
            let _key = self.shared().queue.lock().leave_slot(slot);
        }
    }
}

impl<K: Hash + Eq> AcquireOp<K> {
    #[inline]
    #[track_caller]
    pub(super) fn request(shared: &Arc<Shared<K>>, key: K) -> WaitFuture<LimiterPolicy<K>, Self> {
        WaitFuture::new(Self {
            hash_and_weight: shared.hash_and_weight(&key),
            key: Some(Arc::new(key)),
            shared: Some(Arc::clone(shared)),
            slot: None,
            shed_at: Deadline::Never,
            #[cfg(feature = "timer")]
            sleep: Sleep::Idle(Deadline::Never),
        })
    }

    /// Looks up the key, and calls `then` with its slot under the same lock.
    #[inline(always)]
    fn enter_slot<R>(&mut self, then: impl FnOnce(&mut Guard<'_, K>, usize) -> R) -> R {
        let key = self.key.take().expect("a request was polled after its key panicked");
        let Self { shared, slot: own_slot, hash_and_weight, .. } = self;
        shared.as_ref().expect(KEEPS_LIMITER).enter_slot(key, *hash_and_weight, |queue, slot| {
            *own_slot = Some(slot);
            then(queue, slot)
        })
    }

    #[inline(always)]
    fn output(
        &mut self,
        answer: Result<Hold, Refused>,
        requester: Requester<'_>,
    ) -> Option<Result<Permit<K>, Refused>> {
        Some(match answer {
            Ok(hold) => Ok(Permit::new(self.shared.take()?, self.slot.take()?, hold, requester)),
            Err(why) => {
                self.leave_slot();
                Err(why)
            }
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
        match self.enter_slot(|queue, slot| queue.try_start(slot)) {
            Err(Refused::Busy) => None,
            answer => self.output(answer, requester),
        }
    }

    fn waiter_data(&mut self, requester: Requester<'_>) -> LimiterWaiter {
        // A task that is out of budget has skipped the fast path.
        let slot = self.slot.unwrap_or_else(|| self.enter_slot(|_, slot| slot));
        if self.shared().sheds {
            let time_left = self.queue().lock().time_until_shed(slot);
            let time_left = time_left
                .map_or(Deadline::Never, |left| Deadline::After(Duration::from_nanos(left)));
            self.shed_at = time_left.started();
            #[cfg(feature = "timer")]
            (self.sleep = Sleep::Idle(time_left));
        }
        LimiterWaiter::new(slot, requester.priority > 0, requester.caller.deadline.has_passed())
    }

    fn before_sleep(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let is_due = match requester.caller.waker {
            #[cfg(feature = "timer")]
            Some(waker) => self.sleep.poll_elapsed(waker),
            _ => self.shed_at.has_passed(),
        };
        let slot = self.slot.filter(|_| is_due)?;
        self.queue().lock().count(slot, Err(Refused::Overloaded));
        Some(Err(Refused::Overloaded))
    }

    fn wakes_at(&self) -> Deadline {
        self.shed_at
    }

    #[inline]
    fn complete(&mut self, grant: Grant<'_, LimiterWaiter>) -> Option<Self::Output> {
        if grant.data.answer.is_err() {
            self.queue().trace_refused(grant.requester);
        }
        self.output(grant.data.answer, grant.requester)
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
        let slot = queue.table.candidate((self.hash_and_weight.0, 0));
        let must_wait = match slot {
            Some((_, slot)) => !queue.scheduler.has_room_for(slot),
            None => queue.scheduler.in_use >= queue.scheduler.limit,
        };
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
