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
    Own(Deadline, Box<Timer>),
    #[cfg(feature = "tokio-time")]
    Tokio(TokioTimer),
}

impl Sleep {
    /// The limit in real time.
    #[inline]
    pub(crate) fn deadline(&self) -> Deadline {
        match self {
            Self::Idle(deadline) | Self::Own(deadline, _) => *deadline,
            #[cfg(feature = "tokio-time")]
            Self::Tokio(timer) => Deadline::After(timer.remaining()),
        }
    }

    /// Starts the clock without a timer, for a thread.
    pub(crate) fn start(&mut self) {
        *self = Self::Idle(self.deadline().started());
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
            (Self::Own(_, timer), _) if timer.will_wake(waker) => {}
            (_, Deadline::At(instant)) => {
                *self = Self::Own(deadline, Box::new(Timer::new(instant, waker)))
            }
            _ => *self = Self::Idle(deadline),
        }
        false
    }

    #[cfg(feature = "tokio-time")]
    fn poll_on_tokio(&mut self, waker: &Waker) -> Option<bool> {
        match *self {
            Self::Idle(Deadline::After(timeout)) if !timeout.is_zero() => {
                crate::sys::time::now().checked_add(timeout)?;
                *self = Self::Tokio(TokioTimer::after(timeout)?);
            }
            Self::Idle(Deadline::At(instant)) => *self = Self::Tokio(TokioTimer::at(instant)?),
            _ => {}
        }
        let Self::Tokio(timer) = self else { return None };
        timer.poll_elapsed(waker)
    }
}
