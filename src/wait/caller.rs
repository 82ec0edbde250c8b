//! Arguments of the hidden methods of [`Wait`](super::Wait). Users cannot name or make them.

use core::task::{Poll, Waker};

#[cfg(feature = "std")]
use super::Deadline;
use crate::sys::budget;

/// Keeps other crates from implementing [`Wait`](super::Wait).
pub trait Sealed {}

#[derive(Clone, Copy, Debug)]
pub struct Priority(pub(crate) u8);

/// Who is waiting.
#[derive(Clone, Copy, Debug)]
pub enum Caller<'a> {
    /// A task, which returns `Pending` and is woken.
    Task(&'a Waker),
    /// A thread, which waits inside the call.
    #[cfg(feature = "std")]
    Thread(Deadline),
}

impl<'a> Caller<'a> {
    #[inline]
    pub(crate) fn task(self) -> Option<&'a Waker> {
        match self {
            Self::Task(waker) => Some(waker),
            #[cfg(feature = "std")]
            Self::Thread(_) => None,
        }
    }

    /// The same caller with its clock running, so that several waits share one time limit.
    #[inline]
    pub(crate) fn started(self) -> Self {
        match self {
            #[cfg(feature = "std")]
            Self::Thread(deadline) => Self::Thread(deadline.started()),
            task => task,
        }
    }

    /// The same caller without a time limit.
    pub(crate) fn unhurried(self) -> Self {
        match self {
            #[cfg(feature = "std")]
            Self::Thread(_) => Self::Thread(Deadline::Never),
            task => task,
        }
    }

    /// The same caller with time for one try.
    pub(crate) fn out_of_time(self) -> Self {
        match self {
            #[cfg(feature = "std")]
            Self::Thread(_) => Self::Thread(Deadline::After(core::time::Duration::ZERO)),
            task => task,
        }
    }

    /// Runs `poll`, charging a task's budget if it completes. Returns `None` instead, with a
    /// wake-up arranged, if the task must yield.
    #[inline(always)]
    pub(crate) fn within_budget<T>(self, poll: impl FnOnce() -> Poll<T>) -> Option<Poll<T>> {
        let Some(waker) = self.task() else { return Some(poll()) };
        let unit = budget::spend();
        if unit.is_none() && !budget::is_single_try(waker) {
            budget::wake_after_yield(waker);
            return None;
        }
        let polled = poll();
        if let Some(unit) = unit.filter(|_| polled.is_ready()) {
            unit.keep();
        }
        Some(polled)
    }

    /// Drives a plain `poll` function: once for a task, and until its deadline for a thread.
    #[inline]
    pub(crate) fn drive<T>(self, mut poll: impl FnMut(&Waker) -> Poll<T>) -> Poll<T> {
        match self {
            Self::Task(waker) => poll(waker),
            #[cfg(feature = "std")]
            Self::Thread(deadline) => super::block::poll_until(deadline, &mut poll),
        }
    }
}
