//! A permit of a [`Limiter`](super::Limiter).

use alloc::sync::Arc;
use core::fmt;

use super::scheduler::Hold;
use super::shared::Shared;
use crate::queue::Requester;
use crate::queue::trace::{HoldKind, HolderTrace};

/// One permit of a [`Limiter`](super::Limiter), which goes back when this is dropped.
///
/// Its key is charged for the time until then, so drop it as soon as the work is done.
#[must_use = "the permit goes back as soon as this is dropped"]
#[clippy::has_significant_drop]
pub struct Permit<K> {
    shared: Arc<Shared<K>>,
    slot: usize,
    hold: Hold,
    trace: HolderTrace,
}

impl<K> Permit<K> {
    /// Takes over `hold`, and one user of `slot`.
    #[inline]
    pub(super) fn new(
        shared: Arc<Shared<K>>,
        slot: usize,
        hold: Hold,
        requester: Requester<'_>,
    ) -> Self {
        Self { trace: shared.queue.trace_acquire(requester, HoldKind::Permit), shared, slot, hold }
    }
}

impl<K> Drop for Permit<K> {
    #[inline]
    fn drop(&mut self) {
        self.shared.queue.trace_release(&mut self.trace);
        let _key = {
            let mut queue = self.shared.queue.lock();
            queue.scheduler.release(self.slot, self.hold);
            queue.leave_slot(self.slot)
        };
    }
}

impl<K> fmt::Debug for Permit<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit").finish_non_exhaustive()
    }
}
