//! The debts of keys that are not in use, so that a moment's idleness does not cancel one.
//!
//! They are kept by the key's hash, so the key itself is dropped with its last permit. Two keys with
//! one hash share a debt, which affects only their order.

use alloc::collections::BTreeSet;
use core::hash::{BuildHasherDefault, Hasher};
use std::collections::HashMap;

use super::account::{Balance, VirtualTime};

#[derive(Default)]
pub(super) struct Debts {
    by_hash: HashMap<u64, Balance, BuildHasherDefault<Prehashed>>,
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
            self.by_size.pop_first();
            self.by_hash.remove(&hash);
        }
        if self.by_hash.capacity() > 4 * most {
            self.by_hash.shrink_to(most);
        }
    }
}

/// The keys are hashes already.
#[derive(Default)]
struct Prehashed(u64);

impl Hasher for Prehashed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = u64::from_ne_bytes(bytes.try_into().expect("a hash is a u64"));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
