//! A time at which a waiter wakes though it has not been granted.

use core::task::Waker;
use core::time::Duration;

use super::clock::Nanos;
use crate::wait::Deadline;
#[cfg(feature = "timer")]
use crate::wait::Sleep;

pub(super) struct Alarm {
    /// For a thread, and for a task that has no timer.
    pub(super) at: Deadline,
    #[cfg(feature = "timer")]
    sleep: Sleep,
}

impl Alarm {
    #[inline]
    pub(super) fn after(time: Option<Nanos>) -> Self {
        let deadline =
            time.map_or(Deadline::Never, |time| Deadline::After(Duration::from_nanos(time)));
        Self {
            at: deadline.started(),
            #[cfg(feature = "timer")]
            sleep: Sleep::Idle(deadline),
        }
    }

    /// If it is not due yet, it will wake `waker`.
    pub(super) fn is_due(&mut self, waker: Option<&Waker>) -> bool {
        match waker {
            #[cfg(feature = "timer")]
            Some(waker) => self.sleep.poll_elapsed(waker),
            _ => self.at.has_passed(),
        }
    }
}
