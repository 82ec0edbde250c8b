//! Deferred serving, for `channel`: one end has the other's line served without waiting for its lock.
//!
//! If the internal lock is taken, the caller sets a bit in the word and leaves. The holder finds the
//! bit as it unlocks, and serves the line again. So a holder that is preempted delays only its own end.

use super::{LOCK_BIT, Policy, Queue, QueueGuard, STATE_SHIFT};
use crate::sys::Ordering::{AcqRel, Relaxed};
use crate::sys::bit_lock;

/// Set only together with `LOCK_BIT`. It takes the place of the state, which these policies lack.
const DEFERRED: usize = 1 << STATE_SHIFT;

impl<P: Policy> Queue<P> {
    /// Serves the line, or leaves that to whoever holds the internal lock. Either way, `serve` then
    /// sees all that the caller did before.
    pub(crate) fn serve_or_defer(&self) {
        const { assert!(P::CAN_DEFER) };
        if self.lock_or_defer() {
            let mut queue = self.guard(0);
            // The guard's drop serves only a line that somebody is in.
            if queue.waiting() == 0 {
                P::serve(&mut queue);
            }
        }
    }

    /// Returns whether it took the internal lock.
    pub(super) fn lock_or_defer(&self) -> bool {
        let mut word = bit_lock::peek(&self.word);
        loop {
            let is_free = word & LOCK_BIT == 0;
            // It writes even if the bit is set already, since that is what publishes our changes.
            let new = if is_free { LOCK_BIT } else { LOCK_BIT | DEFERRED };
            match self.word.compare_exchange(word, new, AcqRel, Relaxed) {
                Ok(_) => return is_free,
                Err(current) => word = current,
            }
        }
    }
}

impl<P: Policy> QueueGuard<'_, P> {
    #[inline]
    pub(super) fn unlock_and_check_deferred(&self) -> bool {
        self.queue.word.swap(self.unlocked_word(), AcqRel) & DEFERRED != 0
    }
}
