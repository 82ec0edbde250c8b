//! The limiter's time, in nanoseconds since it was made.

use std::time::Duration;

use crate::sys::time::{self, Instant};

pub(super) type Nanos = u64;

/// A duration as [`Nanos`], which last for five centuries.
pub(super) fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos().try_into().unwrap_or(Nanos::MAX)
}

/// It never goes back.
pub(super) struct Clock {
    start: Instant,
    #[cfg(feature = "tokio-time")]
    readings: core::cell::Cell<Readings>,
}

impl Clock {
    pub(super) fn new() -> Self {
        let clock = Self {
            start: time::now(),
            #[cfg(feature = "tokio-time")]
            readings: Default::default(),
        };
        // This notes where a paused clock stands.
        #[cfg(feature = "tokio-time")]
        clock.read();
        clock
    }

    pub(super) fn now(&self) -> Nanos {
        #[cfg(test)]
        if let Some(now) = DRIVEN.get() {
            return now;
        }
        // Loom must take the same path each time that it replays an execution.
        if crate::sys::LOOM { 0 } else { self.read() }
    }

    fn real(&self) -> Nanos {
        nanos(time::now().saturating_duration_since(self.start))
    }

    #[cfg(not(feature = "tokio-time"))]
    fn read(&self) -> Nanos {
        self.real()
    }

    /// Some callers may be on a test's clock and others in real time. Each clock is compared only with
    /// itself, and one that has fallen behind goes on from the latest time that was shown.
    #[cfg(feature = "tokio-time")]
    fn read(&self) -> Nanos {
        let mut readings = self.readings.get();
        match crate::sys::tokio_timer::test_clock() {
            Some((runtime, now)) => {
                if let Some((_, then, shown)) = readings.test.filter(|test| test.0 == runtime) {
                    let passed = nanos(now.saturating_duration_since(then));
                    readings.latest = readings.latest.max(shown.saturating_add(passed));
                }
                readings.test = Some((runtime, now, readings.latest));
            }
            None => {
                let (now, (then, shown)) = (self.real(), readings.real);
                readings.latest =
                    readings.latest.max(shown.saturating_add(now.saturating_sub(then)));
                readings.real = (now, readings.latest);
            }
        }
        self.readings.set(readings);
        readings.latest
    }
}

/// The latest reading of each clock, with the time that it was shown as.
#[cfg(feature = "tokio-time")]
#[derive(Clone, Copy, Default)]
struct Readings {
    latest: Nanos,
    real: (Nanos, Nanos),
    test: Option<(tokio::runtime::Id, Instant, Nanos)>,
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
