//! Waiting for a permit.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::hash::Hash;

use super::account::Terms;
use super::alarm::Alarms;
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

pub(super) struct AcquireOp<K> {
    /// It moves into the permit.
    shared: Option<Arc<Shared<K>>>,
    /// `None` once it has been looked up.
    key: Option<Arc<K>>,
    hash: u64,
    /// These two are its `Terms`, kept apart because copying that struct's padding is slow.
    weight: u32,
    max_in_use: usize,
    /// The slot that this request is a user of.
    slot: Option<usize>,
    asked_at: Nanos,
    /// What its caller is being told, if it leaves its slot without a permit.
    refusal: Option<Refused>,
    /// They are boxed, since most requests have none.
    alarms: Option<Box<Alarms>>,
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
            self.shared().leave_slot(
                slot,
                self.asked_at,
                self.refusal.map_or(Ending::Cancelled, Ending::Refused),
            );
        }
    }

    fn refuse<T>(&mut self, why: Refused) -> Option<Result<T, Refused>> {
        self.refusal = Some(why);
        self.leave_slot();
        Some(Err(why))
    }
}

impl<K: Hash + Eq> AcquireOp<K> {
    #[inline]
    #[track_caller]
    pub(super) fn request(shared: &Arc<Shared<K>>, key: K) -> WaitFuture<LimiterPolicy<K>, Self> {
        let (hash, Terms { weight, max_in_use }) = shared.hash_and_terms(&key);
        WaitFuture::new(Self {
            hash,
            weight,
            max_in_use,
            key: Some(Arc::new(key)),
            shared: Some(Arc::clone(shared)),
            slot: None,
            asked_at: 0,
            refusal: None,
            alarms: None,
        })
    }

    /// Looks up the key, and returns its slot with the lock still held.
    #[inline(always)]
    fn enter_slot(&mut self) -> (&Shared<K>, Guard<'_, K>, usize) {
        let key = self.key.take().expect("a request was polled after its key panicked");
        let shared = self.shared.as_deref().expect(KEEPS_LIMITER);
        let (queue, slot) = shared.enter_slot(
            key,
            (self.hash, Terms { weight: self.weight, max_in_use: self.max_in_use }),
        );
        (self.slot, self.asked_at) = (Some(slot), shared.now(&queue));
        (shared, queue, slot)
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
        let (shared, mut queue, slot) = self.enter_slot();
        let hold = match queue.try_start(slot) {
            Ok(hold) => hold,
            Err(why) => {
                drop(queue);
                return if why == Refused::Busy { None } else { self.refuse(why) };
            }
        };
        let counted = shared.count_grant(&mut queue, slot);
        drop(queue);
        let (shared, slot) = (self.shared.take()?, self.slot.take()?);
        Some(Ok(Permit::new(shared, slot, hold, self.asked_at, counted, requester)))
    }

    fn waiter_data(&mut self, requester: Requester<'_>) -> LimiterWaiter {
        // A task that is out of budget has skipped the fast path.
        let slot = self.slot.unwrap_or_else(|| self.enter_slot().2);
        let &Shared { sheds, has_reserve, .. } = self.shared();
        if sheds || has_reserve {
            let until_shed = self.queue().lock().time_until_shed();
            self.alarms = Some(Box::new(Alarms::new(until_shed, has_reserve)));
        }
        LimiterWaiter::new(slot, requester.priority, requester.caller.deadline.has_passed())
    }

    fn before_sleep(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let (alarms, shared, slot) = (self.alarms.as_mut()?, self.shared.as_ref()?, self.slot?);
        let recheck = || shared.queue.lock().scheduler.recheck(slot);
        alarms.poll(requester.caller.waker, recheck).then(|| {
            // It is counted as it leaves the line, when it can no longer be granted too.
            self.refusal = Some(Refused::Overloaded);
            Err(Refused::Overloaded)
        })
    }

    fn wakes_at(&self) -> Deadline {
        self.alarms.as_ref().map_or(Deadline::Never, |alarms| alarms.next())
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
        let slot = queue.table.candidate((self.hash, 0));
        let is_capped = slot.is_some_and(|(_, slot)| queue.scheduler.account(slot).is_at_cap());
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
