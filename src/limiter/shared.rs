//! What the handles of one limiter share, and how a key finds its slot.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::hash::{BuildHasher, Hash};
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::time::Duration;
use std::hash::RandomState;

use super::account::Terms;
use super::clock::Nanos;
use super::policy::{Guard, LimiterPolicy};
use super::scheduler::Hold;
use super::{Event, Refused};
use crate::WaitQueue;
use crate::queue::Queue;
use crate::sys::panic::contain;

pub(super) type ByKey<K, T> = Box<dyn Fn(&K) -> T + Send + Sync>;
pub(super) type Observer<K> = Box<dyn Fn(&K, Event) + Send + Sync>;

pub(super) struct Shared<K> {
    pub(super) queue: Queue<LimiterPolicy<K>>,
    pub(super) drained: WaitQueue,
    /// Keys come from outside, so the hash is keyed.
    pub(super) hasher: RandomState,
    pub(super) weight_by: Option<ByKey<K, u32>>,
    pub(super) max_per_key: usize,
    pub(super) max_per_key_by: Option<ByKey<K, usize>>,
    pub(super) observer: Option<Observer<K>>,
    pub(super) sheds: bool,
    pub(super) has_reserve: bool,
    /// Whether an observer or the adaptive limit needs to know how long things take.
    pub(super) is_timed: bool,
}

/// How a request or a permit stops using its key's slot.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Refused(Refused),
    Cancelled,
    Released(Hold),
}

impl<K> Shared<K> {
    /// The time, or 0 if nothing needs it.
    #[inline(always)]
    pub(super) fn now(&self, queue: &Guard<'_, K>) -> Nanos {
        if self.is_timed { queue.scheduler.clock.now() } else { 0 }
    }

    /// Counts a grant whose caller is about to have it. Returns the time, and the key if there is an observer.
    #[inline(always)]
    pub(super) fn count_grant(
        &self,
        queue: &mut Guard<'_, K>,
        slot: usize,
    ) -> (Nanos, Option<Arc<K>>) {
        queue.count(slot, Ok(()));
        (self.now(queue), self.observer.as_ref().map(|_| Arc::clone(&queue.table[slot].key)))
    }

    /// Ends a use of `slot` that began at `since`, and tells whoever wants to know.
    #[inline(always)]
    pub(super) fn leave_slot(&self, slot: usize, since: Nanos, ending: Ending) {
        let (now, observed, has_drained, _key);
        {
            let mut queue = self.queue.lock();
            now = self.now(&queue);
            match ending {
                Ending::Refused(why) => queue.count(slot, Err(why)),
                Ending::Cancelled => {}
                Ending::Released(hold) if self.is_timed => {
                    queue.release_timed(slot, hold, now - since)
                }
                Ending::Released(hold) => queue.scheduler.release(slot, hold),
            }
            observed = self.observer.as_ref().map(|_| Arc::clone(&queue.table[slot].key));
            _key = queue.leave_slot(slot);
            has_drained = queue.note_drain();
        }
        if let Some(key) = &observed {
            let time = Duration::from_nanos(now - since);
            let event = match ending {
                Ending::Refused(why) => Event::Refused { why, waited: time },
                Ending::Cancelled => Event::Cancelled { waited: time },
                Ending::Released(_) => Event::Released { held: time },
            };
            self.observe(key, event);
        }
        if has_drained {
            self.drained.wake_all();
        }
    }

    /// A panic in the observer must not cost a caller its permit, nor abort one that is unwinding.
    #[inline(never)]
    pub(super) fn observe(&self, key: &K, event: Event) {
        self.observer.as_ref().inspect(|observer| contain(|| observer(key, event)));
    }
}

// A panic in `weight_by` leaves the limiter as it was.
impl<K> UnwindSafe for Shared<K> {}
impl<K> RefUnwindSafe for Shared<K> {}

impl<K: Hash + Eq> Shared<K> {
    #[inline]
    pub(super) fn hash_and_terms(&self, key: &K) -> (u64, Terms) {
        let hash = if crate::sys::LOOM {
            // Loom must take the same path each time that it replays an execution.
            core::hash::BuildHasherDefault::<std::hash::DefaultHasher>::new().hash_one(key)
        } else {
            self.hasher.hash_one(key)
        };
        let weight = self.weight_by.as_ref().map_or(1, |weight_by| weight_by(key).max(1));
        let own_cap = self.max_per_key_by.as_ref().map_or(usize::MAX, |cap_by| cap_by(key));
        (hash, Terms { weight, max_in_use: own_cap.min(self.max_per_key) })
    }

    /// Finds or makes the key's slot, adds a user to it, and returns it with the lock still held.
    ///
    /// All user code runs before that, so a panic in it leaves nothing behind.
    #[inline(always)]
    pub(super) fn enter_slot(
        &self,
        mut key: Arc<K>,
        (hash, terms): (u64, Terms),
    ) -> (Guard<'_, K>, usize) {
        let (mut from, mut queue) = ((hash, 0), self.queue.lock());
        let slot = loop {
            let Some((id, slot)) = queue.table.candidate(from) else {
                break queue.open_slot(key, hash, terms);
            };
            if Arc::ptr_eq(&queue.table[slot].key, &key) {
                // The table's reference outlasts ours, so this runs no destructor.
                drop(key);
                queue.table.add_user(slot);
                queue.set_terms(slot, terms);
                break slot;
            }
            let candidate = Arc::clone(&queue.table[slot].key);
            drop(queue);
            // An equal key takes the place of ours, so that the next pass knows it by its address.
            if *candidate == *key {
                (key, from) = (candidate, id);
            } else {
                drop(candidate);
                from = (hash, id.1 + 1);
            }
            queue = self.queue.lock();
        };
        (queue, slot)
    }
}
