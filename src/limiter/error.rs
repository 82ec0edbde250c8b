//! Why a request got no permit.

use core::fmt;

/// Why a [`Limiter`](super::Limiter) gave no permit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Refused {
    /// [`try_acquire`](super::Limiter::try_acquire) would have had to wait.
    Busy,
    /// [`max_waiting`](super::Builder::max_waiting) requests were waiting, and this was the last in
    /// the line that was longest for its weight.
    Full,
    /// The request waited, or would have waited, longer than [`shed_after`](super::Builder::shed_after).
    Overloaded,
    /// The limiter is [closed](super::Limiter::close).
    Closed,
}

impl Refused {
    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Busy => "no permit is free for this key",
            Self::Full => "too many requests are waiting",
            Self::Overloaded => "this key's requests are waiting too long",
            Self::Closed => "the limiter is closed",
        }
    }
}

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl core::error::Error for Refused {}
