//! When to give up.

use std::time::{Duration, Instant};

/// A time limit. `After` spares requests that never wait the cost of reading the clock.
#[derive(Clone, Copy, Debug)]
pub enum Deadline {
    Never,
    After(Duration),
    At(Instant),
}

impl Deadline {
    /// When the limit ends if it starts now, or `None` if never.
    #[inline]
    pub(crate) fn instant(self) -> Option<Instant> {
        match self {
            Self::Never => None,
            Self::After(timeout) => Instant::now().checked_add(timeout),
            Self::At(instant) => Some(instant),
        }
    }

    #[inline]
    pub(crate) fn started(self) -> Self {
        self.instant().map_or(Self::Never, Self::At)
    }
}

pub(super) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}
