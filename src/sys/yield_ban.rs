//! Whether yielding is safe for a thread in line.
//!
//! Among threads that yield back, it takes a microsecond. Beside a busy thread it gives away a time
//! slice, and the line stalls if the grant comes meanwhile. Finding that out costs such a stall, so
//! the whole process shares the verdict. All of this is advice, and races on it are harmless.

use core::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, UNIX_EPOCH};

use super::time::{self, Instant};

/// A yield this long gave away a time slice.
const SLOW: Duration = Duration::from_micros(500);
/// After this many quick yields in a row, a slow one is put down to bad luck.
const TRUSTED_STREAK: u8 = 64;
/// A ban grows for as long as the yields that follow it stay slow.
const SHORTEST_BAN_MILLIS: u32 = 4;
const LONGEST_BAN_MILLIS: u32 = 256;

/// When the latest ban began, by [`millis`], and its length. The length is 0 while yields are quick.
static BAN_START: AtomicU32 = AtomicU32::new(0);
static BAN_LENGTH: AtomicU32 = AtomicU32::new(0);

std::thread_local!(static QUICK_STREAK: Cell<u8> = const { Cell::new(0) });

/// A clock that fits in an atomic everywhere. It wraps, so only differences count.
///
/// An `Instant` would need a lazy epoch, which a `fork` could leave half made. If the system's clock is
/// set, a ban only ends early.
fn millis() -> u32 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u32
}

pub(crate) fn is_banned() -> bool {
    let length = BAN_LENGTH.load(Relaxed);
    length > 0 && millis().wrapping_sub(BAN_START.load(Relaxed)) < length
}

/// Yields at `start`, learns from how long that takes, and returns when it ended.
pub(crate) fn timed_yield(start: Instant) -> Instant {
    std::thread::yield_now();
    let end = time::now();
    if end - start <= SLOW {
        let streak = QUICK_STREAK.get().saturating_add(1);
        QUICK_STREAK.set(streak);
        if streak >= TRUSTED_STREAK && BAN_LENGTH.load(Relaxed) > 0 {
            BAN_LENGTH.store(0, Relaxed);
        }
    } else if QUICK_STREAK.replace(0) < TRUSTED_STREAK {
        ban(end - start);
    }
    end
}

fn ban(stall: Duration) {
    let now = millis();
    let (last_start, last_length) = (BAN_START.swap(now, Relaxed), BAN_LENGTH.load(Relaxed));
    // Threads that yielded together report one stall, which lengthens the ban once.
    let same_stall = u128::from(now.wrapping_sub(last_start)) <= stall.as_millis();
    let length = if same_stall { last_length } else { last_length * 8 };
    BAN_LENGTH.store(length.clamp(SHORTEST_BAN_MILLIS, LONGEST_BAN_MILLIS), Relaxed);
}
