//! Tokio's cooperative budget. Without the `tokio` feature it never runs out.

#[cfg(feature = "std")]
pub(crate) use imp::unconstrained;
pub(crate) use imp::{consume, has_remaining, yield_now};

#[cfg(all(feature = "tokio", not(fairline_loom)))]
mod imp {
    use alloc::sync::Arc;
    use alloc::task::Wake;
    use core::task::{Context, Waker};

    use tokio::task::coop;
    pub(crate) use tokio::task::coop::{has_budget_remaining as has_remaining, unconstrained};

    /// The most wakers that we leave with one worker at a time.
    const MAX_DEFERRED: usize = 64;

    /// Uses up one unit. Returns `false` if there was none.
    #[inline]
    pub(crate) fn consume() -> bool {
        // Asking first, because tokio stores the waker of every `poll_proceed` that it refuses.
        let has_remaining = has_remaining();
        if has_remaining {
            // Forgetting the guard keeps the unit spent, and saves a call to its destructor.
            core::mem::forget(coop::poll_proceed(&mut Context::from_waker(Waker::noop())));
        }
        has_remaining
    }

    /// Has a task that is out of budget polled again, after the worker's other tasks.
    ///
    /// Tokio keeps a refused waker until the task returns to the scheduler, which a loop of single
    /// polls never does. So each goes with a marker, whose reference count tells how many tokio
    /// still holds, and beyond a limit the task is woken directly.
    #[cold]
    pub(crate) fn yield_now(waker: &Waker) {
        struct Marker;

        impl Wake for Marker {
            fn wake(self: Arc<Self>) {}
        }

        std::thread_local!(static MARKER: Arc<Marker> = Arc::new(Marker));

        let defer =
            |waker: &Waker| coop::poll_proceed(&mut Context::from_waker(waker)).is_pending();
        let deferred = MARKER.try_with(|marker| {
            Arc::strong_count(marker) <= MAX_DEFERRED
                && defer(&Arc::clone(marker).into())
                && defer(waker)
        });
        if deferred != Ok(true) {
            waker.wake_by_ref();
        }
    }
}

#[cfg(not(all(feature = "tokio", not(fairline_loom))))]
mod imp {
    #[inline]
    pub(crate) fn has_remaining() -> bool {
        true
    }

    #[inline]
    pub(crate) fn consume() -> bool {
        true
    }

    pub(crate) fn yield_now(waker: &core::task::Waker) {
        waker.wake_by_ref();
    }

    #[cfg(feature = "std")]
    pub(crate) fn unconstrained<F: Future>(future: F) -> F {
        future
    }
}
