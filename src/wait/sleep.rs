//! The clock of one async time limit.

use alloc::boxed::Box;
use core::task::Waker;

use super::Deadline;
use crate::sys::timer::Timer;
#[cfg(feature = "tokio-time")]
use crate::sys::tokio_timer::TokioTimer;

/// A deadline that wakes a task. It takes a timer only once it is polled.
#[derive(Debug)]
pub(crate) enum Sleep {
    Idle(Deadline),
    /// It runs in real time.
    Real(Deadline, Option<Box<Timer>>),
    #[cfg(feature = "tokio-time")]
    Tokio(Box<TokioTimer>),
}

impl Sleep {
    #[inline]
    pub(crate) fn deadline(&self) -> Deadline {
        match self {
            Self::Idle(deadline) | Self::Real(deadline, _) => *deadline,
            #[cfg(feature = "tokio-time")]
            Self::Tokio(timer) => Deadline::After(timer.left()),
        }
    }

    /// Starts the clock without a timer, for a thread.
    pub(crate) fn start(&mut self) {
        let deadline = match self.deadline() {
            #[cfg(feature = "tokio-time")]
            Deadline::OnTaskClock(instant) => Deadline::At(instant),
            deadline => deadline.started(),
        };
        *self = Self::Real(deadline, None);
    }

    /// Whether the deadline has passed. If not, it will wake `waker`.
    pub(crate) fn poll_elapsed(&mut self, waker: &Waker) -> bool {
        #[cfg(feature = "tokio-time")]
        if let Some(elapsed) = self.poll_on_tokio(waker) {
            return elapsed;
        }
        let deadline = self.deadline().started();
        if deadline.has_passed() {
            return true;
        }
        match (&*self, deadline) {
            (Self::Real(_, Some(timer)), _) if timer.will_wake(waker) => {}
            (_, Deadline::At(instant)) => {
                *self = Self::Real(deadline, Some(Box::new(Timer::new(instant, waker))))
            }
            _ => *self = Self::Real(deadline, None),
        }
        false
    }

    #[cfg(feature = "tokio-time")]
    fn poll_on_tokio(&mut self, waker: &Waker) -> Option<bool> {
        let timer = match *self {
            Self::Idle(Deadline::After(timeout)) if !timeout.is_zero() => {
                TokioTimer::new(|now| now.checked_add(timeout))
            }
            Self::Idle(Deadline::OnTaskClock(instant)) => TokioTimer::new(|_| Some(instant)),
            _ => None,
        };
        if let Some(timer) = timer {
            *self = Self::Tokio(timer);
        }
        let Self::Tokio(timer) = self else { return None };
        let elapsed = timer.poll_elapsed(waker);
        if elapsed.is_none() {
            *self = Self::Real(self.deadline().started(), None);
        }
        elapsed
    }
}
