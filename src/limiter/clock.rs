//! The limiter's time, in nanoseconds since it was made.

use std::time::Duration;

use crate::sys::time::{self, Instant};

pub(super) type Nanos = u64;

/// A duration as [`Nanos`], which last for five centuries.
pub(super) fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos().try_into().unwrap_or(Nanos::MAX)
}

pub(super) struct Clock {
    start: Instant,
}

impl Clock {
    pub(super) fn new() -> Self {
        Self { start: instant() }
    }

    pub(super) fn now(&self) -> Nanos {
        #[cfg(test)]
        if let Some(now) = DRIVEN.get() {
            return now;
        }
        // Loom must take the same path each time that it replays an execution.
        if crate::sys::LOOM { 0 } else { nanos(instant().saturating_duration_since(self.start)) }
    }
}

fn instant() -> Instant {
    #[cfg(feature = "tokio-time")]
    if !time::BARE_WASM {
        return time::from_std(tokio::time::Instant::now().into_std());
    }
    time::now()
}

#[cfg(test)]
std::thread_local! {
    /// The time that every clock shows on this thread, if a test has set it.
    pub(super) static DRIVEN: core::cell::Cell<Option<Nanos>> = const { core::cell::Cell::new(None) };
}

/// Splits time into that in which somebody was kept waiting, and the rest.
///
/// The real clock is read only during the first, so a limiter with room to spare never reads it.
#[derive(Default)]
pub(super) struct Stopwatch {
    pub(super) contended: Nanos,
    /// As of the latest start.
    pub(super) uncontended: Nanos,
    pub(super) is_running: bool,
}

impl Stopwatch {
    /// Brings it up to date, and returns how much contended time that added.
    #[inline]
    pub(super) fn advance(&mut self, clock: &Clock) -> Nanos {
        let passed = if self.is_running { self.unaccounted(clock) } else { 0 };
        self.contended += passed;
        passed
    }

    /// Starts or stops it. It must be up to date.
    #[inline]
    pub(super) fn set_running(&mut self, is_running: bool, clock: &Clock) {
        if is_running && !self.is_running {
            self.uncontended += self.unaccounted(clock);
        }
        self.is_running = is_running;
    }

    fn unaccounted(&self, clock: &Clock) -> Nanos {
        clock.now().saturating_sub(self.contended + self.uncontended)
    }
}
