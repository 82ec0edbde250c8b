//! Whether yielding is safe for a thread in line.
//!
//! Among threads that yield back, it takes a microsecond. Beside a busy thread it gives away a time
//! slice, and the line stalls if the grant comes meanwhile. So a thread that has seen that stops
//! yielding for a while.

use core::cell::Cell;
use std::time::Duration;

use super::time::{self, Instant};

/// A yield this long gave away a time slice.
const SLOW: Duration = Duration::from_micros(500);
/// A ban lasts this many times as long as the yield that caused it.
const BAN_FACTOR: u32 = 64;

std::thread_local!(static BANNED_UNTIL: Cell<Option<Instant>> = const { Cell::new(None) });

pub(crate) fn is_banned(now: Instant) -> bool {
    BANNED_UNTIL.get().is_some_and(|end| now < end)
}

/// Yields at `start`, learns from how long that takes, and returns when it ended.
pub(crate) fn timed_yield(start: Instant) -> Instant {
    std::thread::yield_now();
    let end = time::now();
    if end - start > SLOW {
        BANNED_UNTIL.set(end.checked_add((end - start).saturating_mul(BAN_FACTOR)));
    }
    end
}
