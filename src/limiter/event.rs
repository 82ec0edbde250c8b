//! What a limiter tells its observer.

use core::time::Duration;

use super::Refused;

/// What has become of a request or a permit. See [`Builder::observe`](super::Builder::observe).
///
/// A wait is counted from the request's first poll, and a hold from when the caller has the permit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The caller has its permit.
    #[non_exhaustive]
    Granted {
        /// How long the request took.
        waited: Duration,
    },
    /// The caller has been refused.
    #[non_exhaustive]
    Refused {
        /// The error that the caller has.
        why: Refused,
        /// How long the request took.
        waited: Duration,
    },
    /// The request was dropped or timed out while it waited.
    #[non_exhaustive]
    Cancelled {
        /// How long it had waited.
        waited: Duration,
    },
    /// A permit has been dropped.
    #[non_exhaustive]
    Released {
        /// How long it was held.
        held: Duration,
    },
}
