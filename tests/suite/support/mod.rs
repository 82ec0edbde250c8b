//! Tools for staging waiters without sleeping.

#[path = "../../common/deadline.rs"]
mod deadline;
#[path = "../../common/host.rs"]
mod host;
mod subject;
mod task;

use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::Duration;

pub use deadline::Deadline;
pub use host::Host;
pub use subject::{Key, Parts, Request, Subject, each};
pub use task::{Task, waker_with};

/// A timeout that a test waits out.
pub const SHORT: Duration = Duration::from_millis(2);
/// A timeout that never ends within a test.
pub const LONG: Duration = Duration::from_secs(24 * 60 * 60);

/// `count`, or a size that Miri can afford.
pub const fn scaled(count: usize) -> usize {
    if cfg!(miri) && count > 40 { 40 } else { count }
}

/// Waits for another thread to get somewhere. The test's deadline bounds it.
pub fn until(reached: impl Fn() -> bool) {
    while !reached() {
        thread::sleep(Duration::from_micros(50));
    }
}

/// Panics without a word from the panic hook.
pub fn panic_quietly(message: &'static str) -> ! {
    panic::resume_unwind(Box::new(message))
}

#[track_caller]
pub fn assert_panics<R>(expected: &str, work: impl FnOnce() -> R) {
    let Err(payload) = panic::catch_unwind(AssertUnwindSafe(work)) else {
        panic!("expected a panic about {expected:?}")
    };
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let message =
        owned.or(payload.downcast_ref::<&str>().copied()).expect("a panic with a message");
    assert!(message.contains(expected), "{message:?} does not mention {expected:?}");
}
