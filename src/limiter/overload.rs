//! Who is refused when there are too many requests.

use alloc::collections::BTreeSet;

use super::account::average;
use super::clock::Nanos;

/// A line that empties sooner than this was a burst, and nothing in it is shed. It is CoDel's interval.
const BURST: Nanos = 100_000_000;

/// How one key's line has been moving since it was last empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Backlog {
    since: Nanos,
    last_grant: Nanos,
    usual_gap: Nanos,
}

impl Backlog {
    pub(super) fn starting(now: Nanos) -> Self {
        Self { since: now, last_grant: now, usual_gap: 0 }
    }

    pub(super) fn note_grant(&mut self, now: Nanos) {
        self.usual_gap = average(self.usual_gap, now.saturating_sub(self.last_grant));
        self.last_grant = now;
    }

    /// When a request that joins `now` is to be shed, if it is still in line.
    pub(super) fn shed_time(&self, now: Nanos, target: Nanos) -> Nanos {
        now.saturating_add(target).max(self.since.saturating_add(BURST))
    }

    /// Whether a request behind `ahead` others would be shed anyway, at the pace of this line.
    pub(super) fn is_hopeless(&self, now: Nanos, target: Nanos, ahead: usize) -> bool {
        // A pause counts once, and not for each one ahead: many permits may come back together.
        let pause = now.saturating_sub(self.last_grant);
        let wait = self.usual_gap.saturating_mul(ahead as u64 + 1).max(pause);
        now >= self.since.saturating_add(BURST) && wait > target
    }
}

/// The lines that are not empty, by length.
#[derive(Default)]
pub(super) struct LineLengths(BTreeSet<(usize, usize)>);

impl LineLengths {
    pub(super) fn change(&mut self, slot: usize, old: usize, new: usize) {
        self.0.remove(&(old, slot));
        if new > 0 {
            self.0.insert((new, slot));
        }
    }

    /// The slot of the longest line, if that is longer than `length`.
    pub(super) fn longer_than(&self, length: usize) -> Option<usize> {
        self.0.last().filter(|longest| longest.0 > length).map(|longest| longest.1)
    }
}
