//! What a limiter is doing, for metrics.

use super::Refused;

/// A snapshot of a [`Limiter`](super::Limiter), or of one of its keys.
///
/// A key's totals start again each time that it comes into use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// How many permits may be out at once. For a key, that takes `max_per_key` into account.
    pub limit: usize,
    /// How many permits are out. It is above `limit` for a while after that is lowered.
    pub in_use: usize,
    /// How many requests are in line.
    pub waiting: usize,
    /// How many keys hold a permit or have a request under way. For a key, it is 1.
    pub keys: usize,
    /// How many permits callers have been given so far.
    pub granted: u64,
    /// How many requests have been refused as [`Full`](Refused::Full) so far.
    pub full: u64,
    /// How many requests have been refused as [`Overloaded`](Refused::Overloaded) so far.
    pub overloaded: u64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    granted: u64,
    full: u64,
    overloaded: u64,
}

impl Totals {
    #[inline]
    pub(super) fn count(&mut self, outcome: Result<(), Refused>) {
        match outcome {
            Ok(()) => self.granted += 1,
            Err(Refused::Full) => self.full += 1,
            Err(Refused::Overloaded) => self.overloaded += 1,
            Err(Refused::Busy | Refused::Closed) => {}
        }
    }

    pub(super) fn with(self, limit: usize, in_use: usize, waiting: usize, keys: usize) -> Stats {
        let Self { granted, full, overloaded } = self;
        Stats { limit, in_use, waiting, keys, granted, full, overloaded }
    }
}
