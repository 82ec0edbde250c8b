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

/// Time with the whole limiter, in units of `1 / WHOLE` nanoseconds. One permit of eight earns an eighth of it.
/// So a debt takes as long to pay off after a change of the limit as before.
pub(super) type Share = u128;

const WHOLE: u64 = 1 << 24;

/// Splits time into that in which somebody was kept waiting, and the rest.
///
/// The real clock is read only during the first, so a limiter with room to spare never reads it.
#[derive(Default)]
pub(super) struct Stopwatch {
    pub(super) contended: Nanos,
    /// As of the latest start.
    pub(super) uncontended: Nanos,
    /// What one permit has earned in all the contended time.
    pub(super) share: Share,
    /// What one permit now earns in a nanosecond.
    rate: u64,
    pub(super) is_running: bool,
}

impl Stopwatch {
    pub(super) fn whole_share(time: Nanos) -> Share {
        Share::from(time) * Share::from(WHOLE)
    }

    #[inline]
    pub(super) fn share_of(&self, hold: Nanos) -> Share {
        Share::from(hold) * Share::from(self.rate)
    }

    /// The clock's time as of the latest reading.
    #[inline]
    pub(super) fn now(&self) -> Nanos {
        self.contended + self.uncontended
    }

    /// Brings a running stopwatch up to date, and returns what one of `permits` has earned meanwhile.
    pub(super) fn advance(&mut self, clock: &Clock, permits: usize) -> Share {
        let passed = self.unaccounted(clock);
        self.set_permits(permits);
        self.contended += passed;
        self.share += self.share_of(passed);
        self.share_of(passed)
    }

    pub(super) fn start(&mut self, clock: &Clock, permits: usize) {
        self.uncontended += self.unaccounted(clock);
        self.set_permits(permits);
        self.is_running = true;
    }

    fn set_permits(&mut self, permits: usize) {
        self.rate = WHOLE / (permits as u64).clamp(1, WHOLE);
    }

    fn unaccounted(&self, clock: &Clock) -> Nanos {
        clock.now().saturating_sub(self.now())
    }
}
