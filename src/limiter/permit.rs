//! A permit of a [`Limiter`](super::Limiter).

use alloc::sync::Arc;
use core::fmt;
use core::time::Duration;

use super::Event;
use super::clock::Nanos;
use super::scheduler::Hold;
use super::shared::{Ending, Shared};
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
    granted_at: Nanos,
    trace: HolderTrace,
}

impl<K> Permit<K> {
    /// Takes over `hold`, and one user of `slot`. The rest is when it was asked for, and what `count_grant` returned.
    #[inline(always)]
    pub(super) fn new(
        shared: Arc<Shared<K>>,
        slot: usize,
        hold: Hold,
        asked_at: Nanos,
        (granted_at, observed): (Nanos, Option<Arc<K>>),
        requester: Requester<'_>,
    ) -> Self {
        let trace = shared.queue.trace_acquire(requester, HoldKind::Permit);
        if let Some(key) = observed {
            shared.observe(
                &key,
                Event::Granted { waited: Duration::from_nanos(granted_at - asked_at) },
            );
        }
        Self { shared, slot, hold, granted_at, trace }
    }
}

impl<K> Drop for Permit<K> {
    #[inline]
    fn drop(&mut self) {
        self.shared.queue.trace_release(&mut self.trace);
        self.shared.leave_slot(self.slot, self.granted_at, Ending::Released(self.hold));
    }
}

impl<K> fmt::Debug for Permit<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit").finish_non_exhaustive()
    }
}
