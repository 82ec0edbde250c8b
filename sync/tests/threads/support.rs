//! Helpers that put threads in a known order without sleeping.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

/// A timeout that the test expects to expire.
pub const SHORT_TIMEOUT: Duration = Duration::from_millis(2);
/// A timeout that expires only if the test hangs.
pub const LONG_TIMEOUT: Duration = Duration::from_secs(60);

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
    assert_eq!(
        ended.recv_timeout(LONG_TIMEOUT),
        Err(RecvTimeoutError::Disconnected),
        "the test hung"
    );
    test.join().unwrap_or_else(|panic| resume_unwind(panic));
}

pub fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::yield_now();
    }
}

/// Spawns `waiter` and returns once it has joined the line that `waiting` counts.
pub fn spawn_waiter<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    waiting: impl Fn() -> usize,
    waiter: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    let before = waiting();
    let thread = scope.spawn(waiter);
    wait_until(|| waiting() > before);
    thread
}

pub fn mutex_waiters<T>(mutex: &fairline_sync::Mutex<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { mutex.raw() }.waiting()
}

pub fn rwlock_waiters<T>(lock: &fairline_sync::RwLock<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { lock.raw() }.waiting()
}
