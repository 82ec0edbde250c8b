//! The rule of a semaphore: the first in line gets its permits as soon as they are all there.
//!
//! The queue's state is the number of free permits.

use alloc::sync::Arc;

use crate::guard::Right;
use crate::queue::{Entry, Locked, MAIN, MAX_STATE, OneLine, Policy, Queue, Tenure};
use crate::sys::{AtomicUsize, Ordering::Relaxed};

pub(crate) struct Pool {
    pub(crate) closed: bool,
    /// Permits to destroy as they come back. While there are any, none is free.
    pub(super) debt: usize,
}

pub(crate) struct Demand {
    permits: usize,
    pub(crate) group: Option<Arc<Group>>,
    /// False if the waiter was sent away because the semaphore closed.
    pub(crate) met: bool,
}

impl Demand {
    pub(crate) fn new(permits: usize, group: Option<Arc<Group>>) -> Self {
        Self { permits, group, met: false }
    }

    /// Takes what is asked for out of `free`, if it is there.
    #[inline]
    pub(crate) fn meet(&mut self, free: &mut usize) -> bool {
        let members = self.group.as_ref().map_or(0, |group| group.members());
        let Some(left) = free.checked_sub(if members > 0 { 0 } else { self.permits }) else {
            return false;
        };
        if let Some(group) = &self.group {
            group.0.store(members + 1, Relaxed);
        }
        (*free, self.met) = (left, true);
        true
    }
}

/// How many members share one permit. It changes only under the semaphore's internal lock.
pub(crate) struct Group(AtomicUsize);

impl Group {
    pub(crate) fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    pub(crate) fn members(&self) -> usize {
        self.0.load(Relaxed)
    }

    pub(crate) fn leave(&self, queue: &mut Locked<'_, Pool>) {
        if self.0.fetch_sub(1, Relaxed) == 1 {
            Pool::add(queue, 1, MAX_STATE);
        }
    }
}

impl Pool {
    /// Pays debt with `permits` and frees the rest, unless more than `limit` would then be free.
    pub(super) fn add(queue: &mut Locked<'_, Self>, permits: usize, limit: usize) -> bool {
        let paid = permits.min(queue.debt);
        let free = queue.state.checked_add(permits - paid).filter(|&free| free <= limit);
        let Some(free) = free else { return false };
        queue.debt -= paid;
        queue.state = free;
        true
    }
}

impl Policy for Pool {
    type Ticket = Demand;
    type Lines = OneLine;

    const NAME: &'static str = "Semaphore";

    #[inline]
    fn admit(queue: &mut Locked<'_, Self>, demand: &mut Demand) -> Entry {
        // A request for nothing takes nothing from those ahead.
        demand.met = demand.permits == 0 && !queue.closed;
        if demand.met || queue.closed { Entry::Granted } else { Entry::Back(MAIN) }
    }

    #[inline]
    fn serve(queue: &mut Locked<'_, Self>) {
        let mut free = queue.state;
        while queue.front(MAIN).is_some_and(|demand| demand.meet(&mut free)) {
            queue.grant_first(MAIN, |_| ());
        }
        queue.state = free;
    }

    fn refund(queue: &mut Locked<'_, Self>, demand: &mut Demand) {
        match (core::mem::take(&mut demand.met), &demand.group) {
            (false, _) => {}
            (true, Some(group)) => group.leave(queue),
            (true, None) => _ = Self::add(queue, demand.permits, MAX_STATE),
        }
    }

    fn hands_over(demand: &Demand) -> bool {
        demand.met && demand.permits > 0
    }

    fn is_idle(_: usize) -> bool {
        false
    }

    #[inline]
    fn is_slow(&self) -> bool {
        self.closed || self.debt > 0
    }
}

/// The right to this many permits.
pub(crate) struct Permits(pub(super) usize);

impl Right for Permits {
    type Policy = Pool;
    const TENURE: Tenure = Tenure::Permit;

    #[inline]
    fn release(&self, queue: &Queue<Pool>) {
        // The word has room for twice `MAX_PERMITS`, so held permits fit back into a full pool.
        if !queue.quick_add(self.0) {
            add_under_lock(queue, self.0, MAX_STATE);
        }
    }
}

#[cold]
#[track_caller]
pub(super) fn add_under_lock(queue: &Queue<Pool>, permits: usize, limit: usize) {
    let added = Pool::add(&mut queue.lock(), permits, limit);
    assert!(added, "adding {permits} permits would exceed Semaphore::MAX_PERMITS");
}
