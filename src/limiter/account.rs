//! How much one key has had, for its weight.

use super::clock::{Nanos, Share, Stopwatch};

/// A [`Share`] over a weight, times `SCALE`. It would take five centuries of contention to fill it.
pub(super) type VirtualTime = u128;

/// Large enough to tell the largest weights apart.
const SCALE: u64 = 1 << 40;

/// The virtual time that `share` is worth at `weight`, which is not 0.
#[inline]
pub(super) fn virtual_time(share: Share, weight: u64) -> VirtualTime {
    share.saturating_mul((SCALE / weight).max(1).into())
}

/// What the owner says of a key.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Terms {
    pub(super) weight: u32,
    pub(super) max_in_use: usize,
}

/// What outlives a key's record, if the key is in debt.
#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    pub(super) used: VirtualTime,
    /// The weight at which it was charged.
    pub(super) weight: u32,
    /// The stopwatch's uncontended time when `used` was last brought up to date.
    uncontended: Nanos,
    /// How long its holds have been lasting, or 0 if that is not known.
    pub(super) usual_hold: Nanos,
    /// When its latest hold ended.
    pub(super) released_at: Nanos,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Account {
    pub(super) balance: Balance,
    pub(super) max_in_use: usize,
    pub(super) in_use: usize,
    pub(super) waiting: usize,
    /// The stopwatch's readings when `used` was last brought up to date.
    contended: Nanos,
    share: Share,
    /// How much longer its current holds are expected to last, in all.
    expected: Nanos,
}

impl Account {
    #[inline]
    pub(super) fn new(terms: Terms, now: VirtualTime, stopwatch: &Stopwatch) -> Self {
        let &Stopwatch { contended, uncontended, share, .. } = stopwatch;
        let balance =
            Balance { used: now, weight: terms.weight, uncontended, ..Balance::default() };
        Self { balance, max_in_use: terms.max_in_use, contended, share, ..Self::default() }
    }

    #[inline]
    pub(super) fn terms(&self) -> Terms {
        Terms { weight: self.balance.weight, max_in_use: self.max_in_use }
    }

    #[inline]
    pub(super) fn is_at_cap(&self) -> bool {
        self.in_use >= self.max_in_use
    }

    /// The virtual time that `share` costs this key.
    #[inline]
    pub(super) fn cost(&self, share: Share) -> VirtualTime {
        if share == 0 { 0 } else { virtual_time(share, self.balance.weight.into()) }
    }

    /// Its use, with what is left of its holds counted in advance. Otherwise a key with long ones would
    /// get every permit before the first had cost it anything.
    #[inline]
    pub(super) fn rank(&self, stopwatch: &Stopwatch) -> VirtualTime {
        self.balance.used.saturating_add(self.cost(stopwatch.share_of(self.expected)))
    }

    #[inline]
    pub(super) fn is_up_to_date(&self, stopwatch: &Stopwatch) -> bool {
        (self.contended, self.balance.uncontended) == (stopwatch.contended, stopwatch.uncontended)
    }

    /// Charges its holds for the contended time that has passed. Time in which nobody waited pays off
    /// any debt, which is its use beyond `now`, since it could have had the permits then for free.
    pub(super) fn update(&mut self, now: VirtualTime, stopwatch: &Stopwatch) {
        let paid =
            self.cost(Stopwatch::whole_share(stopwatch.uncontended - self.balance.uncontended));
        let used = self.balance.used.saturating_sub(paid).max(now.min(self.balance.used));
        let charge = self.cost((stopwatch.share - self.share).saturating_mul(self.in_use as u128));
        let held = (stopwatch.contended - self.contended).saturating_mul(self.in_use as u64);
        self.balance.used = used.saturating_add(charge);
        self.expected = self.expected.saturating_sub(held);
        (self.contended, self.share) = (stopwatch.contended, stopwatch.share);
        self.balance.uncontended = stopwatch.uncontended;
    }

    /// A higher weight shrinks a debt to what it would have been at that weight.
    pub(super) fn set_weight(&mut self, weight: u32, now: VirtualTime) {
        let Balance { used, weight: old, .. } = &mut self.balance;
        if weight > *old && *used > now {
            *used = now + (*used - now) / u128::from(weight) * u128::from(*old);
        }
        *old = weight;
    }

    #[inline]
    pub(super) fn start_hold(&mut self, expected: Nanos) {
        self.in_use += 1;
        self.expected = self.expected.saturating_add(expected);
    }

    /// `unspent` is how much sooner than expected the hold has ended.
    #[inline]
    pub(super) fn end_hold(&mut self, unspent: Nanos, now: Nanos) {
        self.in_use -= 1;
        self.expected = if self.in_use == 0 { 0 } else { self.expected.saturating_sub(unspent) };
        self.balance.released_at = now;
    }
}

/// A moving average, in which the latest sample counts for a quarter. It is 0 before the first.
pub(super) fn average(old: Nanos, sample: Nanos) -> Nanos {
    if old == 0 { sample } else { old - old / 4 + sample / 4 }
}
