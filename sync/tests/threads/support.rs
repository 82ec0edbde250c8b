//! Helpers that put threads in a known order without sleeping.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

/// A timeout that the test expects to expire. Miri's clock runs fast while code runs.
pub const SHORT_TIMEOUT: Duration = Duration::from_millis(scaled_to(2, 50));
/// A timeout that expires only if the test hangs.
pub const LONG_TIMEOUT: Duration = Duration::from_secs(scaled_to(60, 3600));

/// Returns `native`, or `under_miri` under Miri.
pub const fn scaled_to<T: Copy>(native: T, under_miri: T) -> T {
    if cfg!(miri) { under_miri } else { native }
}

/// Defines tests that fail instead of hanging.
macro_rules! tests {
    ($($(#[$attribute:meta])* fn $name:ident() $body:block)*) => {$(
        #[test]
        $(#[$attribute])*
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
