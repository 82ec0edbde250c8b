//! Arguments of the hidden methods of [`Wait`](super::Wait). Users cannot name or make them.

use core::task::{Poll, Waker};

use super::Deadline;
use crate::sys::coop;

/// Keeps other crates from implementing [`Wait`](super::Wait).
pub trait Sealed {}

#[derive(Clone, Copy, Debug)]
pub struct Priority(pub(crate) u8);

/// The task or thread that is waiting, and its time limit.
#[derive(Clone, Copy, Debug)]
pub struct Caller<'a> {
    /// A task has a waker, and returns `Pending` to wait. A thread has none, and blocks.
    pub(crate) waker: Option<&'a Waker>,
    /// No call may run or block past this. For a task, `Timeout` arranges the wake-up.
    pub(crate) deadline: Deadline,
}

impl<'a> Caller<'a> {
    #[inline]
    pub(crate) fn task(waker: &'a Waker) -> Self {
        Self { waker: Some(waker), deadline: Deadline::Never }
    }

    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn thread(deadline: Deadline) -> Self {
        Self { waker: None, deadline }
    }

    #[inline]
    pub(crate) fn with_deadline(self, deadline: Deadline) -> Self {
        Self { deadline, ..self }
    }

    /// The waker of a task that has used up tokio's budget.
    ///
    /// A no-op waker, as in `now_or_never`, is exempt: its owner is not going to yield. Such a
    /// waker is known by its null data pointer.
    #[inline]
    pub(crate) fn out_of_budget(self) -> Option<&'a Waker> {
        self.waker.filter(|waker| !coop::has_remaining() && !waker.data().is_null())
    }

    /// Pays one unit of a task's budget for a result that is ready, or has the task yield first.
    #[inline]
    pub(crate) fn poll_budget(self) -> Poll<()> {
        if self.waker.is_some()
            && !coop::consume()
            && let Some(waker) = self.out_of_budget()
        {
            coop::yield_now(waker);
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    /// Drives a plain `poll` function: once for a task, and until its deadline for a thread.
    #[inline]
    pub(crate) fn drive<T>(self, mut poll: impl FnMut(&Waker) -> Poll<T>) -> Poll<T> {
        match self.waker {
            Some(waker) => poll(waker),
            #[cfg(feature = "std")]
            None => crate::sys::poll_blocking(self.deadline.instant(), &mut poll),
            #[cfg(not(feature = "std"))]
            None => unreachable!("only `std` has blocking waits"),
        }
    }
}
