//! The rules of a read-write lock.
//!
//! The queue's state is `WRITER`, or a count of readers, one of whom may be `UPGRADABLE`.

use crate::queue::trace::{Status, Traced};
use crate::queue::{MAIN, MAX_STATE, Placement, Policy, QueueGuard, TwoLists};

pub(super) const UNLOCKED: usize = 0;
pub(super) const WRITER: usize = 0b001;
pub(super) const UPGRADABLE: usize = 0b010;
pub(super) const READER: usize = 0b100;
/// The upgradable reader counts among the readers.
pub(super) const UPGRADABLE_READER: usize = READER | UPGRADABLE;

/// The most readers that the state can count.
pub(super) const COUNTABLE_READERS: u32 = match MAX_STATE / READER {
    readers if readers < u32::MAX as usize => readers as u32,
    _ => u32::MAX,
};

/// The list of upgradable readers who came to the front and found another one inside. They are
/// still ahead of the main list, but its readers may pass them.
const BLOCKED_UPGRADABLE: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    UpgradableRead,
    Write,
    /// From an upgradable read to a write.
    Upgrade,
}

impl Access {
    /// The state with this access granted, if `state` allows it.
    #[inline]
    pub(super) fn acquire(self, state: usize, max_readers: u32) -> Option<usize> {
        let has_room = state & WRITER == 0 && state / READER < max_readers as usize;
        match self {
            Self::Read => has_room.then_some(state + READER),
            Self::UpgradableRead => {
                (has_room && state & UPGRADABLE == 0).then_some(state + UPGRADABLE_READER)
            }
            Self::Write => (state == UNLOCKED).then_some(WRITER),
            Self::Upgrade => (state == UPGRADABLE_READER).then_some(WRITER),
        }
    }

    /// The state with this access undone.
    #[inline]
    pub(super) fn undo(self, state: usize) -> usize {
        match self {
            Self::Read => state - READER,
            Self::UpgradableRead => state - UPGRADABLE_READER,
            Self::Write => UNLOCKED,
            Self::Upgrade => UPGRADABLE_READER,
        }
    }
}

pub(crate) struct RwLockWaiter {
    pub(super) access: Access,
    /// It may be placed ahead of others, by its priority or by the watchdog's rescue.
    pub(super) may_pass: bool,
}

pub(crate) enum RwLockPolicy {
    Fifo {
        max_readers: u32,
    },
    /// All waiting readers enter after each write.
    PhaseFair {
        /// How far from the back a waiting reader can be. Looking no further keeps a writer's
        /// release cheap when many more writers wait.
        reader_depth: u32,
    },
}

impl RwLockPolicy {
    pub(super) const fn max_readers(&self) -> u32 {
        match *self {
            Self::Fifo { max_readers } if max_readers < COUNTABLE_READERS => max_readers,
            _ => COUNTABLE_READERS,
        }
    }

    /// Ends a write, leaving `state`. A phase-fair lock now lets in every waiting reader.
    #[inline]
    pub(super) fn end_write(queue: &mut QueueGuard<'_, Self>, mut state: usize) {
        if let Self::PhaseFair { reader_depth } = **queue {
            let mut all_fit = true;
            queue.grant_among_last(MAIN, reader_depth as usize, |waiter| {
                waiter.access == Access::Read && {
                    let next = Access::Read.acquire(state, COUNTABLE_READERS);
                    (state, all_fit) = (next.unwrap_or(state), next.is_some());
                    all_fit
                }
            });
            if all_fit {
                **queue = Self::PhaseFair { reader_depth: 0 };
            }
        }
        queue.state = state;
    }

    #[inline]
    fn serve_first(queue: &mut QueueGuard<'_, Self>, list: usize) -> bool {
        let max_readers = queue.max_readers();
        queue.serve_first(list, |state, waiter| waiter.access.acquire(state, max_readers), |_| ())
    }
}

impl Policy for RwLockPolicy {
    type WaiterData = RwLockWaiter;
    type Lists = TwoLists;

    const CAN_BYPASS: bool = true;

    #[inline]
    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut RwLockWaiter) -> Placement {
        // To pass the blocked upgradable readers too, it needs them back in the main list. Behind an
        // upgrade it passes nobody, so they stay.
        if waiter.may_pass && queue.first(MAIN).is_none_or(|first| first.access != Access::Upgrade)
        {
            queue.prepend(BLOCKED_UPGRADABLE, MAIN);
        }
        if let Self::PhaseFair { reader_depth } = &mut **queue {
            *reader_depth = if waiter.may_pass { u32::MAX } else { reader_depth.saturating_add(1) };
        }
        match waiter.access {
            // Behind a writer it would wait for itself.
            Access::Upgrade => Placement::Front(MAIN),
            _ => Placement::Back(MAIN),
        }
    }

    #[inline]
    fn needs_serving(queue: &QueueGuard<'_, Self>) -> bool {
        queue.state != WRITER && queue.waiting() > 0
    }

    #[inline(always)]
    fn serve(queue: &mut QueueGuard<'_, Self>) {
        Self::serve_first(queue, BLOCKED_UPGRADABLE);
        // Readers behind a blocked upgradable reader must not wait for the first to be scheduled.
        if queue.iter(MAIN).nth(1).is_some_and(|second| second.access == Access::UpgradableRead)
            && queue.first(MAIN).is_some_and(|first| first.access != Access::Write)
        {
            queue.end_bypass();
        }
        while let Some(access) = queue.first(MAIN).map(|waiter| waiter.access) {
            if access == Access::UpgradableRead && queue.state & UPGRADABLE != 0 {
                queue.move_first(MAIN, BLOCKED_UPGRADABLE);
            } else if !Self::serve_first(queue, MAIN) {
                break;
            }
        }
    }

    fn serves_first_alone(queue: &QueueGuard<'_, Self>) -> bool {
        queue.waiting() == 1 || queue.iter(MAIN).take(2).any(|it| it.access == Access::Write)
    }

    fn refund(queue: &mut QueueGuard<'_, Self>, waiter: &mut RwLockWaiter) {
        queue.state = waiter.access.undo(queue.state);
    }
}

impl Traced<RwLockWaiter> for RwLockPolicy {
    const NAME: &'static str = "RwLock";

    fn waiting_status(waiter: &RwLockWaiter, _: usize) -> Status {
        if waiter.access == Access::Upgrade { Status::Upgrading } else { Status::Blocked }
    }

    fn holds_resource(_: &RwLockWaiter) -> bool {
        true
    }

    fn before_revoke(waiter: &mut RwLockWaiter) {
        waiter.may_pass = true;
    }
}
