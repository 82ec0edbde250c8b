//! The hooks with the `watchdog` feature.
//!
//! The watchdog cannot rescue by itself, since it has no reference to a queue. It marks a grant as
//! stale and wakes the other waiters, and one of them, which does borrow the queue, revokes it.

use core::num::NonZeroUsize;
use core::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::counters::{Counters, Span};
use super::identity::Identity;
use super::records::Records;
use super::registry::{self, Profiling, Recording};
use super::{HoldKind, Requester, Status};
use crate::queue::wait_list::WaiterRef;
use crate::queue::{Operation, Placement, Policy, Queue, QueueGuard};

/// A queue's records, which are made when it is first used while a watchdog runs.
pub(in crate::queue) struct QueueTrace(OnceLock<Arc<Records>>);

impl QueueTrace {
    pub(in crate::queue) const fn new() -> Self {
        Self(OnceLock::new())
    }
}

/// One more than the key of a holder's record, if a watchdog was running when it acquired.
#[derive(Default)]
pub(crate) struct HolderTrace(Option<NonZeroUsize>);

impl<P: Policy> Queue<P> {
    #[inline]
    fn records(&self) -> &Arc<Records> {
        self.trace.0.get_or_init(|| registry::new_records(P::NAME))
    }

    /// Has reports call this queue `name`, and not by its policy's name. Call it before any use.
    pub(crate) fn trace_as(&self, name: &'static str) {
        self.trace.0.get_or_init(|| registry::new_records(name));
    }

    /// A trace for another queue that stands in for this one.
    pub(in crate::queue) fn share_trace(&self) -> QueueTrace {
        QueueTrace(Arc::clone(self.records()).into())
    }

    #[inline]
    pub(crate) fn trace_acquire(&self, requester: Requester<'_>, kind: HoldKind) -> HolderTrace {
        if Recording::is_on() {
            self.record_holder(requester, kind)
        } else {
            HolderTrace::default()
        }
    }

    #[inline(never)]
    fn record_holder(&self, requester: Requester<'_>, kind: HoldKind) -> HolderTrace {
        let hold = Profiling::is_on().then(|| Span::start(self.count_served(requester)));
        HolderTrace(NonZeroUsize::new(
            self.records().add_holder(Identity::of(requester), kind, hold) + 1,
        ))
    }

    #[inline]
    pub(crate) fn trace_release(&self, holder: &mut HolderTrace) {
        if let Some(key) = holder.0.take() {
            self.remove_holder(key.get() - 1);
        }
    }

    #[inline(never)]
    fn remove_holder(&self, key: usize) {
        self.records().remove_holder(key).inspect(|hold| hold.end(&hold.counters.holds));
    }

    /// Counts a request that was served and holds nothing, such as a send.
    #[inline]
    pub(crate) fn trace_served(&self, requester: Requester<'_>) {
        if Profiling::is_on() {
            self.count_served(requester);
        }
    }

    /// Counts a request that was woken only to be turned away.
    #[inline]
    pub(crate) fn trace_refused(&self, requester: Requester<'_>) {
        if requester.has_waited {
            self.counters(requester).gave_up.fetch_add(1, Relaxed);
        }
    }

    fn counters(&self, requester: Requester<'_>) -> &'static Counters {
        // A queue that has never been recorded is given no records just for its name.
        Counters::of(
            requester.site.0,
            self.trace.0.get().map_or(P::NAME, |records| records.primitive),
        )
    }

    fn count_served(&self, requester: Requester<'_>) -> &'static Counters {
        let counters = self.counters(requester);
        counters.served.fetch_add(1, Relaxed);
        if requester.has_waited {
            counters.waited.fetch_add(1, Relaxed);
        }
        counters
    }

    /// Passes the grants that the watchdog has marked as stale to those who wait.
    #[cold]
    fn revoke_stale_grants(&self) {
        // On a bypass queue the stale waiter may only have been notified. This makes that a grant.
        self.end_bypass();
        let mut queue = self.lock();
        // With nobody to pass it to, a grant is best left where it is.
        while queue.waiting() > 0
            && let Some(waiter) = self.records().revoke_oldest_stale()
        {
            // SAFETY: only a `WaitFuture<P, _>` puts waiters in our records. The granter is done with
            // this one, and its future, finding it revoked, takes our lock before it touches it.
            let data = unsafe { waiter.data() };
            P::before_revoke(data);
            P::refund(&mut queue, data);
            P::serve(&mut queue);
        }
    }

    /// Puts a waiter whose grant was revoked back at the front of the line.
    #[cold]
    fn restore(mut queue: QueueGuard<'_, P>, waiter: WaiterRef) {
        waiter.signal.reset();
        // SAFETY: the waiter is in no list, and its own `WaitFuture<P, _>` is the caller.
        let placement = match P::admit(&mut queue, unsafe { waiter.data() }) {
            Placement::Back(list) | Placement::BackIgnoringPriority(list) => {
                Placement::Restored(list)
            }
            placement => placement,
        };
        queue.link(waiter, placement);
    }
}

/// The key of a waiter's record and who it names, if a watchdog was running when it joined, and its
/// wait if profiled.
#[derive(Default)]
pub(in crate::queue) struct WaiterTrace(Option<(usize, Option<usize>)>, Option<Span>);

impl WaiterTrace {
    /// Records a waiter that is about to join. `keeps_grant` or `cancel` must remove the record
    /// before the waiter is freed.
    #[inline]
    pub(in crate::queue) fn enqueue<P: Policy>(
        &mut self,
        queue: &Queue<P>,
        waiter: WaiterRef,
        requester: Requester<'_>,
    ) {
        let add = || {
            (queue.records().add_waiter(Identity::of(requester), waiter), waker_address(requester))
        };
        self.0 = Recording::is_on().then(add);
    }

    /// Starts to time a waiter that has just been linked, if what it waits for ought to come.
    #[inline]
    pub(in crate::queue) fn linked<P: Policy>(
        &mut self,
        queue: &Queue<P>,
        waiter: WaiterRef,
        requester: Requester<'_>,
    ) {
        if self.0.is_some()
            && Profiling::is_on()
            && matches!(waiter.status.get(), Status::Blocked | Status::Upgrading)
        {
            self.1 = Some(Span::start(queue.counters(requester)));
        }
    }

    /// Ends the wait of a request that has its grant, and returns `requester` marked with that.
    #[inline]
    pub(in crate::queue) fn granted<'a>(&mut self, requester: Requester<'a>) -> Requester<'a> {
        let wait = self.1.take().inspect(|wait| wait.end(&wait.counters.waits));
        Requester { has_waited: wait.is_some(), ..requester }
    }

    /// Ends the wait of a request that has been cancelled or has timed out.
    #[inline]
    pub(in crate::queue) fn gave_up(&mut self) {
        if let Some(wait) = self.1.take() {
            wait.end(&wait.counters.waits);
            wait.counters.gave_up.fetch_add(1, Relaxed);
        }
    }

    /// Notes a change of task, and carries out any rescue that the watchdog has asked for.
    #[inline]
    pub(in crate::queue) fn before_sleep<P: Policy>(
        &mut self,
        queue: &Queue<P>,
        requester: Requester<'_>,
    ) {
        let Some((key, waker)) = &mut self.0 else { return };
        if core::mem::replace(waker, waker_address(requester)) != *waker {
            queue.records().set_identity(*key, Identity::of(requester));
        }
        if queue.records().has_stale_grants() {
            queue.revoke_stale_grants();
        }
    }

    /// Whether a waiter whose signal is set keeps its grant. If not, it is in line again.
    #[inline]
    pub(in crate::queue) fn keeps_grant<P: Policy>(
        &mut self,
        operation: &impl Operation<P>,
        waiter: WaiterRef,
    ) -> bool {
        if self.0.is_some_and(|(key, _)| !operation.queue().records().claim(key)) {
            // Whoever revoked the grant holds this lock until it is done with the waiter's data.
            Queue::restore(operation.lock_queue(), waiter);
            return false;
        }
        self.0 = None;
        true
    }

    /// Removes the record, under the internal lock. Returns `false` if the grant was revoked.
    #[inline]
    pub(in crate::queue) fn cancel<P: Policy>(&mut self, queue: &Queue<P>) -> bool {
        self.0.take().is_none_or(|(key, _)| !queue.records().remove_waiter(key))
    }
}

#[inline]
fn waker_address(requester: Requester<'_>) -> Option<usize> {
    requester.caller.waker.map(|waker| waker.data().addr())
}
