//! Puts a thread to sleep. Private, so that the caller's `thread::park` token is left alone.

use core::future::poll_fn;
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use std::time::Instant;

use super::coop;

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
            if polled.is_ready() || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return polled;
            }
            parker.park(deadline);
        }
    })
}

pub(crate) struct Parker {
    #[cfg(not(fairline_loom))]
    inner: parking::Parker,
    #[cfg(fairline_loom)]
    inner: std::sync::Arc<Unpark>,
    waker: Waker,
}

impl Parker {
    /// The waker that ends the current or next `park`.
    pub(crate) fn waker(&self) -> &Waker {
        &self.waker
    }
}

#[cfg(feature = "watchdog")]
std::thread_local!(static NEWEST: core::cell::Cell<usize> = const { core::cell::Cell::new(0) });

#[cfg(feature = "watchdog")]
impl Parker {
    /// Whether a waker with this data address wakes the current thread's parker.
    pub(crate) fn is_ours(waker_data: usize) -> bool {
        NEWEST.get() == waker_data
    }
}

#[cfg(feature = "tokio-time")]
std::thread_local!(static IN_USE: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

#[cfg(feature = "tokio-time")]
impl Parker {
    /// Whether this thread is inside a blocking wait.
    pub(crate) fn is_in_use() -> bool {
        IN_USE.get()
    }

    /// Makes `is_in_use` true until the result is dropped.
    fn mark_in_use() -> impl Drop {
        struct Restore(bool);

        impl Drop for Restore {
            fn drop(&mut self) {
                IN_USE.set(self.0);
            }
        }

        Restore(IN_USE.replace(true))
    }
}

#[cfg(not(fairline_loom))]
impl Parker {
    /// Lends this thread's parker. A nested wait gets its own, so it cannot eat the outer's wake-up.
    pub(crate) fn with<R>(wait: impl FnOnce(&Self) -> R) -> R {
        std::thread_local!(static IDLE: core::cell::Cell<Option<Parker>> = const { core::cell::Cell::new(None) });

        let parker = IDLE.try_with(|idle| idle.take()).ok().flatten().unwrap_or_else(|| {
            let (inner, unparker) = parking::pair();
            let waker = Waker::from(unparker);
            #[cfg(feature = "watchdog")]
            NEWEST.set(waker.data().addr());
            Self { inner, waker }
        });
        #[cfg(feature = "tokio-time")]
        let _in_use = Self::mark_in_use();
        let result = wait(&parker);
        // This fails only while the thread exits, when there is no point in keeping it.
        let _ = IDLE.try_with(|idle| idle.set(Some(parker)));
        result
    }

    /// Sleeps until woken or until `deadline`. May return early.
    pub(crate) fn park(&self, deadline: Option<Instant>) {
        match deadline {
            Some(deadline) => _ = self.inner.park_deadline(deadline),
            None => self.inner.park(),
        }
    }
}

#[cfg(fairline_loom)]
struct Unpark(loom::sync::Mutex<bool>, loom::sync::Condvar);

#[cfg(fairline_loom)]
impl std::task::Wake for Unpark {
    fn wake(self: std::sync::Arc<Self>) {
        *self.0.lock().unwrap() = true;
        self.1.notify_one();
    }
}

#[cfg(fairline_loom)]
impl Parker {
    pub(crate) fn with<R>(wait: impl FnOnce(&Self) -> R) -> R {
        let inner = std::sync::Arc::new(Unpark(Default::default(), Default::default()));
        wait(&Self { waker: inner.clone().into(), inner })
    }

    /// Models have no clock. They race a timeout by making it zero, and get early returns by making
    /// it long.
    pub(crate) fn park(&self, deadline: Option<Instant>) {
        if deadline.is_some() {
            return super::spin_loop();
        }
        let mut woken = self.inner.0.lock().unwrap();
        while !core::mem::take(&mut *woken) {
            woken = self.inner.1.wait(woken).unwrap();
        }
    }
}
