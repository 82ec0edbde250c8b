//! Puts a thread to sleep. Private, so that the caller's `thread::park` token is left alone.

use alloc::sync::Arc;
use alloc::task::Wake;
use core::cell::Cell;
use core::future::poll_fn;
use core::pin::pin;
use core::task::{Context, Poll, Waker};

use super::Ordering::{Acquire, Relaxed, Release};
use super::coop;
use super::futex::Futex;
use super::time::{self, BARE_WASM, Instant};

/// Calls `poll` after every wake-up, until it is ready or the deadline passes.
pub(crate) fn poll_blocking<T>(
    deadline: Option<Instant>,
    mut poll: impl FnMut(&Waker) -> Poll<T>,
) -> Poll<T> {
    // A blocked worker never returns to the scheduler that would refill tokio's budget.
    let mut future = pin!(coop::unconstrained(poll_fn(|cx| poll(cx.waker()))));
    Parker::with(|parker| {
        loop {
            let polled = future.as_mut().poll(&mut Context::from_waker(parker.waker()));
            if polled.is_ready() || deadline.is_some_and(|deadline| time::now() >= deadline) {
                return polled;
            }
            assert_can_block();
            parker.park(deadline);
        }
    })
}

/// # Panics
/// On a target with one thread that cannot sleep, where nothing could end the wait.
#[inline]
pub(crate) fn assert_can_block() {
    if BARE_WASM && !cfg!(target_feature = "atomics") {
        panic!("a thread cannot block on WebAssembly without threads: await the request instead");
    }
}

const EMPTY: u32 = 0;
const PARKED: u32 = 1;
/// A wake-up has come, which ends the current or the next `park`.
const NOTIFIED: u32 = 2;

struct Unparker(Futex);

impl Wake for Unparker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if self.0.word.swap(NOTIFIED, Release) == PARKED {
            self.0.wake();
        }
    }
}

pub(crate) struct Parker {
    shared: Arc<Unparker>,
    waker: Waker,
}

std::thread_local! {
    /// This thread's parker, while no wait is using it.
    static IDLE: Cell<Option<Parker>> = const { Cell::new(None) };
    /// The waker address of the parker that this thread's innermost wait is using, or 0.
    static IN_USE: Cell<usize> = const { Cell::new(0) };
}

impl Parker {
    /// Lends this thread's parker. A nested wait gets its own, so it cannot take the outer's wake-up.
    pub(crate) fn with<R>(wait: impl FnOnce(&Self) -> R) -> R {
        struct RestoreOnDrop(usize);

        impl Drop for RestoreOnDrop {
            fn drop(&mut self) {
                IN_USE.set(self.0);
            }
        }

        let new = || {
            let shared = Arc::new(Unparker(Futex::default()));
            Self { waker: Arc::clone(&shared).into(), shared }
        };
        if super::LOOM {
            // Loom's threads share these thread-locals.
            return wait(&new());
        }
        let parker = IDLE.try_with(Cell::take).ok().flatten().unwrap_or_else(new);
        let _outer = RestoreOnDrop(IN_USE.replace(parker.waker.data().addr()));
        let result = wait(&parker);
        // This fails only while the thread exits, when there is no point in keeping it.
        let _ = IDLE.try_with(|idle| idle.set(Some(parker)));
        result
    }

    /// The waker that ends the current or the next `park`.
    pub(crate) fn waker(&self) -> &Waker {
        &self.waker
    }

    /// Sleeps until woken or until `deadline`. It may return early.
    pub(crate) fn park(&self, deadline: Option<Instant>) {
        let Unparker(futex) = &*self.shared;
        if futex.word.compare_exchange(EMPTY, PARKED, Relaxed, Relaxed).is_ok() {
            futex.wait(
                PARKED,
                deadline.map(|deadline| deadline.saturating_duration_since(time::now())),
            );
        }
        futex.word.swap(EMPTY, Acquire);
    }

    /// Whether this thread is inside a blocking wait.
    #[cfg(feature = "tokio-time")]
    pub(crate) fn is_in_use() -> bool {
        IN_USE.get() != 0
    }

    /// Whether a waker with this data address wakes the current thread from its blocking wait.
    #[cfg(feature = "watchdog")]
    pub(crate) fn is_ours(waker_address: usize) -> bool {
        IN_USE.get() == waker_address
    }
}
