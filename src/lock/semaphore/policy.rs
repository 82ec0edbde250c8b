//! The rule of a semaphore: the first in line gets its permits as soon as they are all there.
//!
//! The queue's state is the number of free permits.

use alloc::sync::Arc;

use crate::queue::trace::{Status, Traced};
use crate::queue::{MAIN, MAX_STATE, OneList, Placement, Policy, QueueGuard};
use crate::sys::{AtomicUsize, Ordering::Relaxed};

pub(crate) struct SemaphorePolicy {
    pub(super) closed: bool,
    /// Permits to destroy as they come back. While there are any, none is free.
    pub(super) debt: usize,
}

pub(crate) struct SemaphoreWaiter {
    permits: usize,
    pub(super) group: Option<Arc<Group>>,
    /// False if the waiter was woken because the semaphore closed.
    pub(super) has_permits: bool,
}

impl SemaphoreWaiter {
    pub(super) fn new(permits: usize, group: Option<Arc<Group>>) -> Self {
        Self { permits, group, has_permits: false }
    }

    /// What is left of `free` permits after this request, if they are enough.
    #[inline]
    pub(super) fn acquire(&self, free: usize) -> Option<usize> {
        let is_group_inside = self.group.as_ref().is_some_and(|group| group.members() > 0);
        free.checked_sub(if is_group_inside { 0 } else { self.permits })
    }

    /// Records that [`acquire`](Self::acquire) has been applied.
    #[inline]
    pub(super) fn set_acquired(&mut self) {
        self.has_permits = true;
        if let Some(group) = &self.group {
            group.0.fetch_add(1, Relaxed);
        }
    }
}

/// How many members share one permit. It changes only under the semaphore's internal lock.
pub(crate) struct Group(AtomicUsize);

impl Group {
    pub(super) fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    pub(super) fn members(&self) -> usize {
        self.0.load(Relaxed)
    }

    pub(super) fn leave(&self, queue: &mut QueueGuard<'_, SemaphorePolicy>) {
        if self.0.fetch_sub(1, Relaxed) == 1 {
            SemaphorePolicy::add(queue, 1, MAX_STATE);
        }
    }
}

impl SemaphorePolicy {
    /// Pays debt with `permits` and frees the rest, unless more than `limit` would then be free.
    ///
    /// Permits that come back may fill the state, which has room for twice `MAX_PERMITS`. Beyond
    /// that, a refund drops them, since it cannot panic under the internal lock.
    #[inline]
    pub(super) fn add(queue: &mut QueueGuard<'_, Self>, permits: usize, limit: usize) -> bool {
        let paid = permits.min(queue.debt);
        let free = queue.state.checked_add(permits - paid).filter(|&free| free <= limit);
        let Some(free) = free else { return false };
        queue.debt -= paid;
        queue.state = free;
        true
    }
}

impl Policy for SemaphorePolicy {
    type WaiterData = SemaphoreWaiter;
    type Lists = OneList;

    const CAN_BYPASS: bool = true;

    #[inline]
    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut SemaphoreWaiter) -> Placement {
        // A request for nothing takes nothing from those ahead.
        waiter.has_permits = waiter.permits == 0 && !queue.closed;
        if waiter.has_permits || queue.closed { Placement::Granted } else { Placement::Back(MAIN) }
    }

    #[inline]
    fn needs_serving(queue: &QueueGuard<'_, Self>) -> bool {
        queue.iter(MAIN).next().is_some_and(|first| first.acquire(queue.state).is_some())
    }

    #[inline(always)]
    fn serve(queue: &mut QueueGuard<'_, Self>) {
        while queue.serve_first(
            MAIN,
            |free, waiter| waiter.acquire(free),
            SemaphoreWaiter::set_acquired,
        ) {}
    }

    fn refund(queue: &mut QueueGuard<'_, Self>, waiter: &mut SemaphoreWaiter) {
        match (core::mem::take(&mut waiter.has_permits), &waiter.group) {
            (false, _) => {}
            (true, Some(group)) => group.leave(queue),
            (true, None) => _ = Self::add(queue, waiter.permits, MAX_STATE),
        }
    }

    #[inline]
    fn needs_slow_path(&self) -> bool {
        self.closed || self.debt > 0
    }
}

impl Traced<SemaphoreWaiter> for SemaphorePolicy {
    const NAME: &'static str = "Semaphore";

    fn waiting_status(_: &SemaphoreWaiter, _: usize) -> Status {
        Status::Blocked
    }

    fn holds_resource(waiter: &SemaphoreWaiter) -> bool {
        waiter.has_permits && waiter.permits > 0
    }
}
