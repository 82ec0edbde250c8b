//! The debts of keys that are not in use, so that a moment's idleness does not cancel one.
//!
//! They are kept by the key's hash, so the key itself is dropped with its last permit. Two keys with
//! one hash share a debt, which affects only their order.

use alloc::collections::{BTreeMap, BTreeSet};

use super::account::{Balance, VirtualTime};

#[derive(Default)]
pub(super) struct Debts {
    by_hash: BTreeMap<u64, Balance>,
    by_size: BTreeSet<(VirtualTime, u64)>,
}

impl Debts {
    pub(super) fn insert(&mut self, hash: u64, balance: Balance) {
        self.remove(hash);
        self.by_hash.insert(hash, balance);
        self.by_size.insert((balance.used, hash));
    }

    pub(super) fn remove(&mut self, hash: u64) -> Option<Balance> {
        self.by_hash.remove(&hash).inspect(|balance| _ = self.by_size.remove(&(balance.used, hash)))
    }

    /// Forgets those that `now` has caught up with, and then the smallest until `most` are left.
    #[inline]
    pub(super) fn trim(&mut self, now: VirtualTime, most: usize) {
        while let Some(&(used, hash)) = self.by_size.first()
            && (used <= now || self.by_size.len() > most)
        {
            self.remove(hash);
        }
    }
}
