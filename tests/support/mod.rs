//! The helpers that every test binary shares, and the `soak` example too.
#![allow(dead_code, unused_imports, reason = "each binary uses only some of the helpers")]

pub mod allocator;
mod deadline;
// A loom build has no dev-dependencies, and so no executors.
#[cfg(not(fairline_loom))]
mod executor;
#[cfg(fairline_loom)]
pub mod model;
mod panic;
mod task;
mod waker;

use std::time::Duration;

pub use deadline::{Deadline, HANG_TIMEOUT, wait_until};
#[cfg(not(fairline_loom))]
pub use executor::{Executor, exhaust_budget, run_on_tokio, spawn_on_tokio};
pub use panic::{assert_panics, panic_quietly, panics};
pub use task::{Task, enqueue, expect_ready, poll_once, poll_with};
pub use waker::{WakeCounter, unclonable_waker, waker_fn, waker_with_drop};

/// A timeout that the test expects to expire. Miri's clock runs fast while code runs.
pub const SHORT_TIMEOUT: Duration = Duration::from_millis(scaled_to(2, 50));
/// A timeout that never expires during a test.
pub const LONG_TIMEOUT: Duration = Duration::from_secs(24 * 60 * 60);

/// Returns `count`, or a smaller number under Miri, which is slow.
pub const fn scaled(count: usize) -> usize {
    if cfg!(miri) && count > 40 { 40 } else { count }
}

/// Returns `native`, or `under_miri` under Miri.
pub const fn scaled_to<T: Copy>(native: T, under_miri: T) -> T {
    if cfg!(miri) { under_miri } else { native }
}
