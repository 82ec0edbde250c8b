//! When to give up.

#[cfg(feature = "std")]
use {
    crate::sys::time::{self, Instant},
    core::time::Duration,
};

/// A time limit. `After` spares requests that never wait the cost of reading the clock.
#[derive(Clone, Copy, Debug)]
pub enum Deadline {
    Never,
    #[cfg(feature = "std")]
    After(Duration),
    #[cfg(feature = "std")]
    At(Instant),
    /// An instant on tokio's clock if a test has paused that, and otherwise in real time.
    #[cfg(feature = "tokio-time")]
    OnTaskClock(Instant),
}

#[cfg(feature = "std")]
impl Deadline {
    /// A limit that leaves time for one try.
    pub(crate) const ONE_TRY: Self = Self::After(Duration::ZERO);

    /// A task's deadline.
    #[cfg(feature = "timer")]
    #[inline]
    pub(crate) fn for_task(instant: Instant) -> Self {
        #[cfg(feature = "tokio-time")]
        return Self::OnTaskClock(instant);
        #[cfg(not(feature = "tokio-time"))]
        return Self::At(instant);
    }

    /// The same limit in real time.
    #[cfg(feature = "tokio-time")]
    fn on_real_clock(instant: Instant) -> Self {
        crate::sys::tokio_timer::task_clock().map_or(Self::At(instant), |(_, now)| {
            Self::After(instant.saturating_duration_since(now))
        })
    }

    /// When the limit ends if it starts now, or `None` if never.
    #[inline]
    pub(crate) fn instant(self) -> Option<Instant> {
        match self {
            Self::Never => None,
            Self::After(timeout) => time::now().checked_add(timeout),
            Self::At(instant) => Some(instant),
            #[cfg(feature = "tokio-time")]
            Self::OnTaskClock(instant) => Self::on_real_clock(instant).instant(),
        }
    }

    /// The same limit with its clock running, so that several waits can share it.
    #[inline]
    pub(crate) fn started(self) -> Self {
        self.instant().map_or(Self::Never, Self::At)
    }

    #[inline]
    pub(crate) fn has_passed(self) -> bool {
        match self {
            Self::Never => false,
            Self::After(timeout) => timeout.is_zero(),
            Self::At(instant) => time::now() >= instant,
            #[cfg(feature = "tokio-time")]
            Self::OnTaskClock(instant) => Self::on_real_clock(instant).has_passed(),
        }
    }

    /// The earlier of two limits.
    #[inline]
    pub(crate) fn min(self, other: Self) -> Self {
        match self {
            Self::Never => other,
            _ => [self, other].into_iter().filter_map(Self::instant).min().map_or(self, Self::At),
        }
    }
}

/// Without `std` there is no clock, and so no limit.
#[cfg(not(feature = "std"))]
impl Deadline {
    pub(crate) const ONE_TRY: Self = Self::Never;

    pub(crate) fn started(self) -> Self {
        self
    }

    pub(crate) fn has_passed(self) -> bool {
        false
    }
}
