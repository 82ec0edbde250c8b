//! Causing and catching panics.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Panics without running the panic hook, so that an expected panic prints nothing.
pub fn panic_quietly(message: &'static str) -> ! {
    resume_unwind(Box::new(message))
}

/// Runs `work`, and returns whether it panicked.
pub fn panics<R>(work: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

/// Asserts that `work` panics with a message that contains `expected`.
#[track_caller]
pub fn assert_panics<R>(expected: &str, work: impl FnOnce() -> R) {
    let Err(payload) = catch_unwind(AssertUnwindSafe(work)) else {
        panic!("expected a panic about {expected:?}")
    };
    let owned = payload.downcast_ref::<String>().map(String::as_str);
    let message =
        owned.or(payload.downcast_ref::<&str>().copied()).expect("a panic with a message");
    assert!(message.contains(expected), "{message:?} does not mention {expected:?}");
}
