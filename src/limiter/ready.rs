//! The keys that wait and are under their caps, in the order in which they are to be served.

use alloc::collections::BTreeSet;

use super::account::{VirtualTime, virtual_time};
use super::clock::Nanos;

/// Where a key stands. The derived order is the order of service.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    /// Its rank is not ahead of the virtual clock. These keys take turns, in order of arrival but for their weights.
    Eligible { turn: VirtualTime, ticket: u64, weight: u32, holds_any: bool },
    /// It has had more than its share. At `forgiven_at`, `max_debt` ends that.
    Ahead { rank: VirtualTime, ticket: u64, forgiven_at: Option<Nanos> },
}

impl Place {
    pub(super) fn ticket(self) -> u64 {
        let (Self::Eligible { ticket, .. } | Self::Ahead { ticket, .. }) = self;
        ticket
    }
}

/// A place, and the slot of its key.
type Entry = (Place, usize);

#[derive(Default)]
pub(super) struct Ready {
    /// The eligible keys that hold no permit, which alone may have a reserved one.
    idle: BTreeSet<Entry>,
    holding: BTreeSet<Entry>,
    ahead: BTreeSet<Entry>,
    to_forgive: BTreeSet<(Nanos, usize)>,
    /// It grows as heavier keys pass lighter ones, so that a light key's turn comes in the end.
    round: VirtualTime,
}

impl Ready {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.idle.is_empty() && self.holding.is_empty() && self.ahead.is_empty()
    }

    /// The turn of a key that becomes eligible now.
    pub(super) fn turn_for(&self, weight: u32) -> VirtualTime {
        self.round + virtual_time(1, weight.into())
    }

    pub(super) fn first(&self) -> Option<Entry> {
        let eligible = self.idle.first().into_iter().chain(self.holding.first()).min();
        eligible.or_else(|| self.ahead.first()).copied()
    }

    pub(super) fn first_idle(&self) -> Option<Entry> {
        self.idle.first().copied()
    }

    pub(super) fn idle_count(&self) -> usize {
        self.idle.len()
    }

    /// A key that is ahead, though the virtual clock has reached its rank or its debt is to be forgiven.
    pub(super) fn due(&self, now: VirtualTime, time: Nanos) -> Option<usize> {
        match (self.ahead.first(), self.to_forgive.first()) {
            (Some(&(Place::Ahead { rank, .. }, slot)), _) if rank <= now => Some(slot),
            (_, Some(&(forgiven_at, slot))) if forgiven_at <= time => Some(slot),
            _ => None,
        }
    }

    /// Notes that a key of `weight` is served, among keys of `total_weight`.
    pub(super) fn note_turn(&mut self, weight: u32, total_weight: u64) {
        let last = self.idle.last().max(self.holding.last());
        if matches!(last, Some(&(Place::Eligible { weight: lighter, .. }, _)) if lighter < weight) {
            self.round += virtual_time(1, total_weight);
        }
    }

    pub(super) fn insert(&mut self, slot: usize, place: Place) {
        self.set_of(place).insert((place, slot));
        if let Place::Ahead { forgiven_at: Some(time), .. } = place {
            self.to_forgive.insert((time, slot));
        }
    }

    pub(super) fn remove(&mut self, slot: usize, place: Place) {
        self.set_of(place).remove(&(place, slot));
        if let Place::Ahead { forgiven_at: Some(time), .. } = place {
            self.to_forgive.remove(&(time, slot));
        }
    }

    fn set_of(&mut self, place: Place) -> &mut BTreeSet<Entry> {
        match place {
            Place::Eligible { holds_any: false, .. } => &mut self.idle,
            Place::Eligible { holds_any: true, .. } => &mut self.holding,
            Place::Ahead { .. } => &mut self.ahead,
        }
    }
}
