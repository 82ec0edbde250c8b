//! What the handles of one limiter share, and how a key finds its slot.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::hash::{BuildHasher, Hash};
use core::panic::{RefUnwindSafe, UnwindSafe};
use std::hash::RandomState;

use super::policy::{Guard, LimiterPolicy};
use crate::queue::Queue;

pub(super) type WeightFn<K> = Box<dyn Fn(&K) -> u32 + Send + Sync>;

pub(super) struct Shared<K> {
    pub(super) queue: Queue<LimiterPolicy<K>>,
    /// Keys come from outside, so the hash is keyed.
    pub(super) hasher: RandomState,
    pub(super) weight_by: Option<WeightFn<K>>,
    pub(super) sheds: bool,
}

// A panic in `weight_by` leaves the limiter as it was.
impl<K> UnwindSafe for Shared<K> {}
impl<K> RefUnwindSafe for Shared<K> {}

impl<K: Hash + Eq> Shared<K> {
    #[inline]
    pub(super) fn hash_and_weight(&self, key: &K) -> (u64, u32) {
        let hash = if crate::sys::LOOM {
            // Loom must take the same path each time that it replays an execution.
            core::hash::BuildHasherDefault::<std::hash::DefaultHasher>::new().hash_one(key)
        } else {
            self.hasher.hash_one(key)
        };
        let weight = self.weight_by.as_ref().map_or(1, |weight_by| weight_by(key).max(1));
        (hash, weight)
    }

    /// Finds or makes the key's slot, adds a user to it, and calls `then` under the same lock.
    ///
    /// All user code runs before that, so a panic in it leaves nothing behind.
    #[inline(always)]
    pub(super) fn enter_slot<R>(
        &self,
        mut key: Arc<K>,
        (hash, weight): (u64, u32),
        then: impl FnOnce(&mut Guard<'_, K>, usize) -> R,
    ) -> R {
        let mut from = (hash, 0);
        loop {
            let (id, candidate) = {
                let mut queue = self.queue.lock();
                let Some((id, slot)) = queue.table.candidate(from) else {
                    let slot = queue.open_slot(key, hash, weight);
                    return then(&mut queue, slot);
                };
                if Arc::ptr_eq(&queue.table[slot].key, &key) {
                    // The table's reference outlasts ours, so this runs no destructor.
                    drop(key);
                    queue.table.add_user(slot);
                    queue.scheduler.set_weight(slot, weight);
                    return then(&mut queue, slot);
                }
                (id, Arc::clone(&queue.table[slot].key))
            };
            // An equal key takes the place of ours, so that the next pass knows it by its address.
            if *candidate == *key {
                (key, from) = (candidate, id);
            } else {
                from = (hash, id.1 + 1);
            }
        }
    }
}
