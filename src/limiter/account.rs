//! How much permit-time one key has had, for its weight.

use super::clock::{Nanos, Stopwatch};

/// Permit-time over weight, in units of `1 / SCALE` nanoseconds.
///
/// It would take a million permits nine thousand years of contention to fill it.
pub(super) type VirtualTime = u128;

/// Large enough to tell the largest weights apart.
const SCALE: u64 = 1 << 40;

/// The virtual time that `held` is worth at `weight`, which is not 0.
pub(super) fn virtual_time(held: Nanos, weight: u64) -> VirtualTime {
    VirtualTime::from(held) * VirtualTime::from(SCALE) / VirtualTime::from(weight)
}

/// What outlives a key's record, if the key is in debt.
#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    pub(super) used: VirtualTime,
    /// The stopwatch's uncontended time when `used` was last brought up to date.
    uncontended: Nanos,
    /// How long its holds have been lasting, or 0 if that is not known.
    pub(super) usual_hold: Nanos,
}

#[derive(Default)]
pub(super) struct Account {
    pub(super) balance: Balance,
    pub(super) weight: u32,
    pub(super) in_use: usize,
    pub(super) waiting: usize,
    /// The stopwatch's contended time when `used` was last brought up to date.
    contended: Nanos,
    /// How much longer its current holds are expected to last, in all.
    expected: Nanos,
}

impl Account {
    #[inline]
    pub(super) fn new(weight: u32, now: VirtualTime, stopwatch: &Stopwatch) -> Self {
        let balance = Balance { used: now, uncontended: stopwatch.uncontended, usual_hold: 0 };
        Self { balance, weight, contended: stopwatch.contended, ..Self::default() }
    }

    /// The virtual time that `held` costs this key.
    pub(super) fn cost(&self, held: Nanos) -> VirtualTime {
        VirtualTime::from(held) * VirtualTime::from(SCALE / u64::from(self.weight))
    }

    /// Its place among the keys that wait. A hold counts in advance, or a key with long ones would
    /// get every permit before the first had cost it anything.
    pub(super) fn rank(&self) -> VirtualTime {
        self.balance.used.saturating_add(self.cost(self.expected))
    }

    #[inline]
    pub(super) fn is_up_to_date(&self, stopwatch: &Stopwatch) -> bool {
        (self.contended, self.balance.uncontended) == (stopwatch.contended, stopwatch.uncontended)
    }

    /// Charges its holds for the contended time that has passed. Time in which nobody waited pays off
    /// any debt, which is its use beyond `now`, since it could have had a permit then for free.
    pub(super) fn update(&mut self, now: VirtualTime, stopwatch: &Stopwatch) {
        let paid = self.cost(stopwatch.uncontended - self.balance.uncontended);
        let used = self.balance.used.saturating_sub(paid).max(now.min(self.balance.used));
        let held = (stopwatch.contended - self.contended).saturating_mul(self.in_use as u64);
        self.balance.used = used.saturating_add(self.cost(held));
        self.expected = self.expected.saturating_sub(held);
        (self.contended, self.balance.uncontended) = (stopwatch.contended, stopwatch.uncontended);
    }

    #[inline]
    pub(super) fn start_hold(&mut self, expected: Nanos) {
        self.in_use += 1;
        self.expected = self.expected.saturating_add(expected);
    }

    /// `unspent` is how much sooner than expected the hold has ended.
    #[inline]
    pub(super) fn end_hold(&mut self, unspent: Nanos) {
        self.in_use -= 1;
        self.expected = if self.in_use == 0 { 0 } else { self.expected.saturating_sub(unspent) };
    }
}

/// A moving average, in which the latest sample counts for a quarter. It is 0 before the first.
pub(super) fn average(old: Nanos, sample: Nanos) -> Nanos {
    if old == 0 { sample } else { old - old / 4 + sample / 4 }
}
