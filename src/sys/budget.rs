//! Tokio's cooperative budget, or nothing without the `tokio` feature.

#[cfg(feature = "std")]
pub(crate) use chosen::exempt;
pub(crate) use chosen::{Spent, spend};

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

    /// Takes a unit, or arranges a wake-up and returns `None` if the task must yield.
    #[inline]
    pub(crate) fn spend(waker: &Waker) -> Option<Spent> {
        match coop::poll_proceed(&mut Context::from_waker(waker)) {
            core::task::Poll::Ready(unit) => Some(Spent(unit)),
            core::task::Poll::Pending => None,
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
    pub(crate) fn spend(_: &core::task::Waker) -> Option<Spent> {
        Some(Spent)
    }

    #[cfg(feature = "std")]
    pub(crate) fn exempt<F: Future>(future: F) -> F {
        future
    }
}
