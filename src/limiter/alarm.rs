//! The times at which a waiter wakes though it has not been granted.

use core::task::Waker;
use core::time::Duration;

use super::clock::Nanos;
use crate::wait::Deadline;
#[cfg(feature = "timer")]
use crate::wait::Sleep;

const FIRST_RECHECK: Nanos = 8_000_000;

pub(super) struct Alarms {
    /// A grant checks for shedding too, but there may be none.
    shed: Alarm,
    /// With a reserve, a debt may end beside a free permit while nothing else moves the clock. So the waiter
    /// moves it, at intervals that double.
    recheck: Alarm,
    interval: Nanos,
}

impl Alarms {
    pub(super) fn new(until_shed: Option<Nanos>, has_reserve: bool) -> Self {
        let recheck = Alarm::after(has_reserve.then_some(FIRST_RECHECK));
        Self { shed: Alarm::after(until_shed), recheck, interval: FIRST_RECHECK }
    }

    /// Says whether the waiter is to be shed. `recheck` moves the clock, and says how soon it must be called again.
    pub(super) fn poll(&mut self, waker: Option<&Waker>, recheck: impl Fn() -> Nanos) -> bool {
        while self.recheck.is_due(waker) {
            self.interval = self.interval.saturating_mul(2);
            self.recheck = Alarm::after(Some(recheck().clamp(FIRST_RECHECK, self.interval)));
        }
        self.shed.is_due(waker)
    }

    pub(super) fn next(&self) -> Deadline {
        self.shed.at.min(self.recheck.at)
    }
}

struct Alarm {
    /// For a thread, and for a task that has no timer.
    at: Deadline,
    #[cfg(feature = "timer")]
    sleep: Sleep,
}

impl Alarm {
    fn after(time: Option<Nanos>) -> Self {
        let deadline =
            time.map_or(Deadline::Never, |time| Deadline::After(Duration::from_nanos(time)));
        Self {
            at: deadline.started(),
            #[cfg(feature = "timer")]
            sleep: Sleep::Idle(deadline),
        }
    }

    /// If it is not due yet, it will wake `waker`.
    fn is_due(&mut self, waker: Option<&Waker>) -> bool {
        match waker {
            #[cfg(feature = "timer")]
            Some(waker) => self.sleep.poll_elapsed(waker),
            _ => self.at.has_passed(),
        }
    }
}
