//! How a thread in line spends its time: spin if next, yield while that is cheap, then park.

use std::time::{Duration, Instant};

use super::yielding;
use crate::queue::Signal;
use crate::sys::{MODEL, Parker};

/// A few microseconds: well under the cost of parking and being woken.
const SPIN_PAUSES: u32 = 128;
/// Enough for a line of dozens of threads to come round; an idle waiter wastes as many system calls.
const YIELDS: u32 = 64;
/// The system rounds this up, to about 50 µs on Linux.
const NAP: Duration = Duration::from_micros(10);

/// Waits for the grant, a wake-up or the deadline. Returns `false` at the deadline.
pub(super) fn wait(signal: &Signal, deadline: Option<Instant>) -> bool {
    if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        return false;
    }
    if signal.spin_if_next(SPIN_PAUSES) || (!MODEL && yield_for_grant(signal, deadline)) {
        return true;
    }
    if MODEL {
        // A model has no slow yields, and would otherwise never explore the early wake-up.
        signal.doze();
    }
    Parker::with(|parker| {
        if signal.sleep(parker.waker()) {
            parker.park(deadline);
        }
    });
    true
}

/// Stays runnable, or naps, so that the grant needs no wake-up. Returns whether to look for it now.
fn yield_for_grant(signal: &Signal, deadline: Option<Instant>) -> bool {
    let mut now = Instant::now();
    for _ in 0..YIELDS {
        if yielding::is_banned(now) {
            if signal.take_nap() {
                std::thread::sleep(NAP);
                return true;
            }
            signal.doze();
            break;
        }
        now = yielding::timed_yield(now);
        if signal.is_done() || signal.spin_if_next(SPIN_PAUSES) {
            return true;
        }
        if deadline.is_some_and(|deadline| now >= deadline) {
            break;
        }
    }
    false
}
