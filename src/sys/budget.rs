//! Tokio's cooperative budget, or nothing without the `tokio` feature.

#[cfg(feature = "std")]
pub(crate) use chosen::exempt;
pub(crate) use chosen::{Spent, spend, wake_after_yield};

/// A no-op waker, as in `now_or_never`, marks a single try. Its caller would never yield, so a
/// spent budget does not hold it back.
pub(crate) fn is_single_try(waker: &core::task::Waker) -> bool {
    waker.data().is_null()
}

#[cfg(all(feature = "tokio", not(fairline_loom)))]
mod chosen {
    use core::task::{Context, Waker};
    use tokio::task::coop;

    /// One unit of the task's budget. Dropping it is a refund.
    pub(crate) struct Spent(coop::RestoreOnPending);

    impl Spent {
        #[inline]
        pub(crate) fn keep(self) {
            // As good as `made_progress`, without the call to a destructor that then does nothing.
            core::mem::forget(self.0);
        }
    }

    /// Takes a unit, or returns `None` if the task must yield. Its wake-up is the caller's job.
    #[inline]
    pub(crate) fn spend() -> Option<Spent> {
        match coop::poll_proceed(&mut Context::from_waker(Waker::noop())) {
            core::task::Poll::Ready(unit) => Some(Spent(unit)),
            core::task::Poll::Pending => None,
        }
    }

    /// Has a task that was refused a unit polled again, once the runtime has seen to the others.
    #[cold]
    pub(crate) fn wake_after_yield(waker: &Waker) {
        if coop::poll_proceed(&mut Context::from_waker(waker)).is_ready() {
            waker.wake_by_ref();
        }
    }

    /// A blocked worker never returns to the scheduler that would refill its budget.
    pub(crate) fn exempt<F: Future>(future: F) -> impl Future<Output = F::Output> {
        coop::unconstrained(future)
    }
}

#[cfg(not(all(feature = "tokio", not(fairline_loom))))]
mod chosen {
    pub(crate) struct Spent;

    impl Spent {
        #[inline]
        pub(crate) fn keep(self) {}
    }

    #[inline]
    pub(crate) fn spend() -> Option<Spent> {
        Some(Spent)
    }

    pub(crate) fn wake_after_yield(waker: &core::task::Waker) {
        waker.wake_by_ref();
    }

    #[cfg(feature = "std")]
    pub(crate) fn exempt<F: Future>(future: F) -> F {
        future
    }
}
