//! How a thread waits: it spins if it is next, yields a few times if it is near the front, and parks.
//!
//! Parking and being woken takes several microseconds, in which a strict lock stands idle. But
//! spinning and yielding waste CPU when the wait is long, so each queue tracks whether they pay.

use super::history::{NEAR_FRONT, WaitHistory};
use super::signal::Signal;
use crate::sys::time::{self, BARE_WASM, Instant};
use crate::sys::{LOOM, Parker, assert_can_block, yield_ban};

/// A few microseconds. The benchmark "mutex, 2 threads" depends on it.
const SPINS: u32 = 128;
/// Fewer lose in the benchmark "mutex, 8 threads", and more gain nothing.
const YIELDS: u32 = 4;
/// Enough to outlast the holder's own wake-up. Otherwise two threads that have once parked keep
/// parking in turn, and some rounds of "mutex, 2 threads" take three times as long.
const YIELDS_WHEN_FIRST: u32 = 16;

/// Waits for the signal, a spurious wake-up or the deadline. `ahead` is how many are before this
/// waiter in line, if that is known. Returns `false` at the deadline.
pub(super) fn wait(
    signal: &Signal,
    ahead: Option<usize>,
    history: &WaitHistory,
    deadline: Option<Instant>,
) -> bool {
    if deadline.is_some_and(|deadline| time::now() >= deadline) {
        return false;
    }
    assert_can_block();
    let is_near = ahead.is_some_and(|ahead| ahead < NEAR_FRONT);
    if !LOOM && !BARE_WASM && is_near && history.yielding.should_try() {
        let is_first = ahead == Some(0);
        let has_spun = is_first && history.spin(signal, SPINS);
        let yields = if is_first { YIELDS_WHEN_FIRST } else { YIELDS };
        if history.yielding.record(has_spun || yield_a_few_times(signal, yields, deadline)) {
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

/// Stays runnable, so that the grant needs no wake-up. Returns whether the signal came.
fn yield_a_few_times(signal: &Signal, times: u32, deadline: Option<Instant>) -> bool {
    let mut now = time::now();
    for _ in 0..times {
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
