//! Keeping one end a little behind the other while both run flat out.
//!
//! An end that is right behind the other looks at its position after every message or two, and each
//! look takes two cache lines from the other core. A pause of about a microsecond lets a batch build up
//! instead. It is made only while the other end has been seen to move a lot during such a pause.
//! It gains 15% to 50% in the channel benchmarks on threads.

use crate::sys::{LOOM, spin_loop};

/// An end that is this far behind needs no pause.
const BATCH: usize = 32;
const PAUSE_SPINS: u32 = 32;
/// A pause has paid if the other end moved this many messages during it.
const MIN_GAIN: usize = 4;
/// A channel that is used less than this never pauses.
const FIRST_SKIPS: u16 = 64;
const MAX_SKIPS: u16 = 4096;

pub(super) struct Pacer {
    /// How many more looks go by without a pause.
    skips: u16,
    /// What `skips` becomes after the next pause that does not pay.
    next_skips: u16,
}

impl Pacer {
    pub(super) const fn new() -> Self {
        Self { skips: FIRST_SKIPS, next_skips: FIRST_SKIPS }
    }

    /// Counts a look at the other end, and says whether to call `pace` for it.
    #[inline]
    pub(super) fn is_due(&mut self) -> bool {
        self.skips = self.skips.saturating_sub(1);
        !LOOM && self.skips == 0
    }

    /// Pauses if `look` finds that the other end is only a little ahead.
    pub(super) fn pace(&mut self, capacity: usize, mut look: impl FnMut() -> usize) {
        let before = look();
        if !(1..BATCH.min(capacity / 2)).contains(&before) {
            return;
        }
        (0..PAUSE_SPINS).for_each(|_| spin_loop());
        if look() >= before + MIN_GAIN {
            self.next_skips = 1;
        } else {
            self.skips = self.next_skips;
            self.next_skips = (2 * self.next_skips).min(MAX_SKIPS);
        }
    }
}
