//! The keys in use, each in a numbered slot that is also the number of its line.
//!
//! It never hashes, compares or drops a key, since those are user code and this is under the internal
//! lock. It finds candidates by their hash, and the caller compares them with the lock released.
//!
//! It is made of B-trees because a hash table would stall every request while it grows.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use crate::sys::resize;

/// The first slots are always there, and are searched one by one. That spares a limiter with few keys
/// in use the B-trees, which would add a quarter to the benchmark "limiter, uncontended".
const FIRST_SLOTS: usize = 8;

/// A key's hash, and a serial number that tells apart the keys with one hash.
pub(super) type Id = (u64, u64);

pub(super) struct Record<K, V> {
    pub(super) key: Arc<K>,
    id: Id,
    /// How many requests and permits refer to this slot.
    users: usize,
    pub(super) value: V,
}

pub(super) struct Table<K, V> {
    slots: Vec<Option<Record<K, V>>>,
    /// These two leave out the first slots. The lowest vacant one is used first, so that the highest
    /// empty out and `slots` can shrink.
    vacant: BTreeSet<usize>,
    by_id: BTreeMap<Id, usize>,
    next_serial: u64,
}

impl<K, V: Default> Table<K, V> {
    pub(super) fn new() -> Self {
        let slots = Vec::from_iter((0..FIRST_SLOTS).map(|_| None));
        Self { slots, vacant: BTreeSet::new(), by_id: BTreeMap::new(), next_serial: 0 }
    }

    /// Every slot in use is below this.
    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &Record<K, V>)> {
        self.slots.iter().enumerate().filter_map(|(slot, record)| Some((slot, record.as_ref()?)))
    }

    /// The first key from `id` on that has the same hash. A later key gets a higher serial number.
    #[inline(always)]
    pub(super) fn candidate(&self, id: Id) -> Option<(Id, usize)> {
        let mut best = if self.by_id.is_empty() { None } else { self.later_candidate(id) };
        for (slot, record) in self.slots[..FIRST_SLOTS].iter().enumerate() {
            if let Some(Record { id: found, .. }) = *record
                && found.0 == id.0
                && found >= id
                && best.is_none_or(|(best, _)| found < best)
            {
                best = Some((found, slot));
            }
        }
        best
    }

    #[inline(never)]
    fn later_candidate(&self, id: Id) -> Option<(Id, usize)> {
        let (&found, &slot) = self.by_id.range(id..).next()?;
        (found.0 == id.0).then_some((found, slot))
    }

    /// Adds a key with one user, and returns its slot.
    #[inline]
    pub(super) fn insert(&mut self, key: Arc<K>, hash: u64) -> usize {
        let id = (hash, self.next_serial);
        self.next_serial += 1;
        let first = self.slots[..FIRST_SLOTS].iter().position(Option::is_none);
        let slot = first.unwrap_or_else(|| self.take_later_slot(id));
        let old = self.slots[slot].replace(Record { key, id, users: 1, value: V::default() });
        // It is `None`. Saying so spares a call to a destructor, and a copy of the record before it.
        core::mem::forget(old);
        slot
    }

    #[inline(never)]
    fn take_later_slot(&mut self, id: Id) -> usize {
        let slot = self.vacant.pop_first().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        self.by_id.insert(id, slot);
        slot
    }

    #[inline]
    pub(super) fn add_user(&mut self, slot: usize) {
        self[slot].users += 1;
    }

    /// Returns the key if that was its last user. The caller drops it once it has unlocked.
    #[inline]
    pub(super) fn remove_user(&mut self, slot: usize) -> Option<Arc<K>> {
        self[slot].users -= 1;
        let Record { key, id, .. } = self.slots[slot].take_if(|record| record.users == 0)?;
        if slot >= FIRST_SLOTS {
            self.free_later_slot(slot, id);
        }
        Some(key)
    }

    #[inline(never)]
    fn free_later_slot(&mut self, slot: usize, id: Id) {
        self.by_id.remove(&id);
        if slot + 1 < self.slots.len() {
            self.vacant.insert(slot);
        } else {
            let mut len = slot;
            while self.vacant.last().is_some_and(|&last| last + 1 == len) {
                self.vacant.pop_last();
                len -= 1;
            }
            resize(&mut self.slots, len, || None);
        }
    }
}

impl<K, V> Index<usize> for Table<K, V> {
    type Output = Record<K, V>;

    #[inline]
    fn index(&self, slot: usize) -> &Record<K, V> {
        self.slots[slot].as_ref().expect("a slot stays while it has a user")
    }
}

impl<K, V> IndexMut<usize> for Table<K, V> {
    #[inline]
    fn index_mut(&mut self, slot: usize) -> &mut Record<K, V> {
        self.slots[slot].as_mut().expect("a slot stays while it has a user")
    }
}
