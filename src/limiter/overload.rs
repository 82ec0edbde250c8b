//! Who is refused when there are too many requests.

use alloc::collections::BTreeSet;

use super::account::{VirtualTime, average, virtual_time};
use super::clock::Nanos;

/// A backlog that ends sooner than this was a burst, and nothing in it is shed. It is CoDel's interval.
const BURST: Nanos = 100_000_000;

/// The setting `shed_after`.
#[derive(Clone, Copy)]
pub(super) struct Shedding {
    target: Nanos,
    /// The end of the grace period, which began when the limiter last had nobody waiting.
    starts_at: Nanos,
}

impl Shedding {
    pub(super) fn new(target: Nanos) -> Self {
        Self { target, starts_at: 0 }
    }

    /// The same setting for a backlog that begins `now`.
    pub(super) fn with_new_grace(self, now: Nanos) -> Self {
        Self { starts_at: now.saturating_add(BURST), ..self }
    }

    /// When a request that joins `now` is to be shed, if it is still in line.
    pub(super) fn shed_time(self, now: Nanos) -> Nanos {
        now.saturating_add(self.target).max(self.starts_at)
    }

    /// Whether a request behind `ahead` others would be shed anyway, at the `pace` of their line.
    pub(super) fn is_hopeless(self, now: Nanos, pace: Pace, ahead: usize) -> bool {
        // A pause counts once, and not for each one ahead: many permits may come back together.
        let pause = now.saturating_sub(pace.last_grant);
        let wait = pace.usual_gap.saturating_mul(ahead as u64 + 1).max(pause);
        ahead > 0 && now >= self.starts_at && wait > self.target
    }
}

/// How one key's line has been moving since it was last empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    last_grant: Nanos,
    usual_gap: Nanos,
}

impl Pace {
    pub(super) fn starting(now: Nanos) -> Self {
        Self { last_grant: now, usual_gap: 0 }
    }

    pub(super) fn note_grant(&mut self, now: Nanos) {
        self.usual_gap = average(self.usual_gap, now.saturating_sub(self.last_grant));
        self.last_grant = now;
    }
}

/// A line's length over its key's weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Load(VirtualTime);

impl Load {
    pub(super) fn of(length: usize, weight: u32) -> Self {
        Self(virtual_time(length as u128, weight.into()))
    }
}

/// The lines that are not empty, by their loads.
#[derive(Default)]
pub(super) struct Loads(BTreeSet<(Load, usize)>);

impl Loads {
    pub(super) fn change(&mut self, slot: usize, old: Load, new: Load) {
        self.0.remove(&(old, slot));
        if new > Load(0) {
            self.0.insert((new, slot));
        }
    }

    /// The slot of the line with the highest load, if that is above `load`.
    pub(super) fn highest_above(&self, load: Load) -> Option<usize> {
        self.0.last().filter(|highest| highest.0 > load).map(|highest| highest.1)
    }
}
