//! How a thread in line spends its time: spin if next, yield while that is cheap, then park.

use std::time::{Duration, Instant};

use super::signal::Signal;
use crate::sys::{LOOM, Parker, yield_ban};

/// A few microseconds: well under the cost of parking and being woken.
const SPIN_PAUSES: u32 = 128;
/// Enough for a line of dozens of threads to come round; an idle waiter wastes as many system calls.
const YIELDS: u32 = 64;
/// The system rounds this up, to about 50 µs on Linux.
const TIMED_SLEEP: Duration = Duration::from_micros(10);

/// Waits for the grant, a wake-up or the deadline. Returns `false` at the deadline.
pub(super) fn wait(signal: &Signal, deadline: Option<Instant>) -> bool {
    if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        return false;
    }
    if signal.spin_if_next(SPIN_PAUSES) || (!LOOM && yield_for_grant(signal, deadline)) {
        return true;
    }
    if LOOM {
        // A model has no slow yields, and would otherwise never explore the early wake-up.
        signal.request_pre_wake();
    }
    Parker::with(|parker| {
        if signal.register(parker.waker()) {
            parker.park(deadline);
        }
    });
    true
}

/// Stays runnable, or sleeps briefly, so that the grant needs no wake-up. Returns whether to look for it now.
fn yield_for_grant(signal: &Signal, deadline: Option<Instant>) -> bool {
    let mut now = Instant::now();
    for _ in 0..YIELDS {
        if yield_ban::is_banned(now) {
            if signal.take_timed_sleep() {
                std::thread::sleep(TIMED_SLEEP);
                return true;
            }
            signal.request_pre_wake();
            break;
        }
        now = yield_ban::timed_yield(now);
        if signal.is_granted() || signal.spin_if_next(SPIN_PAUSES) {
            return true;
        }
        if deadline.is_some_and(|deadline| now >= deadline) {
            break;
        }
    }
    false
}
