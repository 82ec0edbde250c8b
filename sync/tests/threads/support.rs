//! Staging threads without sleeps.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

/// A wait that is meant to time out.
pub const BRIEF: Duration = Duration::from_millis(2);
/// A wait that is not.
pub const AMPLE: Duration = Duration::from_secs(60);

/// Defines tests that fail instead of hanging.
macro_rules! tests {
    ($(fn $name:ident() $body:block)*) => {$(
        #[test]
        fn $name() {
            $crate::support::with_deadline(|| $body);
        }
    )*};
}
pub(crate) use tests;

pub fn with_deadline(test: fn()) {
    let (running, ended) = channel::<()>();
    let test = thread::spawn(move || {
        let _running = running;
        test();
    });
    assert_eq!(ended.recv_timeout(AMPLE), Err(RecvTimeoutError::Disconnected), "the test hung");
    test.join().unwrap_or_else(|panic| resume_unwind(panic));
}

pub fn until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::yield_now();
    }
}

/// Spawns `party` and returns once it has joined the line that `waiting` counts.
pub fn line_up<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    waiting: impl Fn() -> usize,
    party: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    let before = waiting();
    let thread = scope.spawn(party);
    until(|| waiting() > before);
    thread
}

pub fn mutex_line<T>(mutex: &fairline_sync::Mutex<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { mutex.raw() }.waiting()
}

pub fn rwlock_line<T>(lock: &fairline_sync::RwLock<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { lock.raw() }.waiting()
}
