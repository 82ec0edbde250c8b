//! How a thread in line spends its time: spin if next, yield while that is cheap, then park.

use core::cell::Cell;
use std::time::{Duration, Instant};

use super::deadline::has_passed;
use crate::queue::Signal;
use crate::sys::{MODEL, Parker};

/// A few microseconds: well under the cost of parking and being woken.
const SPIN_PAUSES: u32 = 128;
/// Enough for a line of dozens of threads to come round; an idle waiter wastes as many system calls.
const YIELDS: u32 = 64;
/// A yield this long gave a time slice to a thread that does not yield back.
const SLOW_YIELD: Duration = Duration::from_micros(500);
/// How long a thread goes without yielding after a slow yield. It grows while yields stay slow.
const SHORTEST_BAN: Duration = Duration::from_millis(2);
const LONGEST_BAN: Duration = Duration::from_secs(2);

/// Waits for the grant, a wake-up or the deadline. Returns `false` at the deadline.
pub(super) fn wait(signal: &Signal, deadline: Option<Instant>) -> bool {
    if has_passed(deadline) {
        return false;
    }
    if signal.spin_if_next(SPIN_PAUSES) || (!MODEL && yield_for_grant(signal, deadline)) {
        return true;
    }
    Parker::with(|parker| {
        if signal.sleep(parker.waker()) {
            parker.park(deadline);
        }
    });
    true
}

/// Stays runnable, so that the grant needs no wake-up. Returns whether the grant came.
fn yield_for_grant(signal: &Signal, deadline: Option<Instant>) -> bool {
    let mut before = Instant::now();
    if BAN.get().is_some_and(|ban| before < ban.until) {
        signal.doze();
        return false;
    }
    for _ in 0..YIELDS {
        std::thread::yield_now();
        let now = Instant::now();
        if now - before > SLOW_YIELD {
            BAN.set(Some(Ban::after(BAN.get(), before, now)));
            return signal.is_done();
        }
        if signal.is_done() || signal.spin_if_next(SPIN_PAUSES) {
            return true;
        }
        if deadline.is_some_and(|deadline| now >= deadline) {
            break;
        }
        before = now;
    }
    false
}

std::thread_local!(static BAN: Cell<Option<Ban>> = const { Cell::new(None) });

/// A time during which this thread parks rather than yields.
#[derive(Clone, Copy)]
struct Ban {
    until: Instant,
    length: Duration,
}

impl Ban {
    /// The ban for a slow yield from `start` to `end`: longer if it came soon after the last one.
    fn after(last: Option<Self>, start: Instant, end: Instant) -> Self {
        let repeated = last.filter(|last| start < last.until + SHORTEST_BAN);
        let length = repeated.map_or(SHORTEST_BAN, |last| LONGEST_BAN.min(last.length * 8));
        Self { until: end + length, length }
    }
}
