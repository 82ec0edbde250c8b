//! How a thread waits: it spins if it is next, yields a few times if it is near the front, and parks.
//!
//! Parking and being woken takes several microseconds, in which a strict lock stands idle. But
//! spinning and yielding waste CPU when the wait is long, so each queue tracks whether they pay.

use std::time::Instant;

use super::history::{NEAR_FRONT, WaitHistory};
use super::signal::Signal;
use crate::sys::{LOOM, Parker, spin_loop, yield_ban};

/// About as long as a wake-up takes. The benchmark "mutex, 2 threads" depends on it.
const SPINS: u32 = 128;
/// Fewer lose in the benchmark "mutex, 8 threads", and more gain nothing.
const YIELDS: u32 = 4;

/// Waits for the signal, a spurious wake-up or the deadline. `ahead` is how many are before this
/// waiter in line, if that is known. Returns `false` at the deadline.
pub(super) fn wait(
    signal: &Signal,
    ahead: Option<usize>,
    history: &WaitHistory,
    deadline: Option<Instant>,
) -> bool {
    if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        return false;
    }
    let is_near = ahead.is_some_and(|ahead| ahead < NEAR_FRONT);
    if !LOOM && is_near && history.yielding.should_try() {
        let has_spun = ahead == Some(0)
            && history.spinning.should_try()
            && history.spinning.record(spin(signal));
        if history.yielding.record(has_spun || yield_a_few_times(signal, deadline)) {
            return true;
        }
    }
    Parker::with(|parker| {
        if signal.register(parker.waker()) {
            parker.park(deadline);
        }
    });
    true
}

fn spin(signal: &Signal) -> bool {
    (0..SPINS).any(|_| {
        spin_loop();
        signal.is_set()
    })
}

/// Stays runnable, so that the grant needs no wake-up. Returns whether the signal came.
fn yield_a_few_times(signal: &Signal, deadline: Option<Instant>) -> bool {
    let mut now = Instant::now();
    for _ in 0..YIELDS {
        if yield_ban::is_banned(now) || deadline.is_some_and(|deadline| now >= deadline) {
            break;
        }
        now = yield_ban::timed_yield(now);
        if signal.is_set() {
            return true;
        }
    }
    false
}
