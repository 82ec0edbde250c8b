//! Where watchdogs find each queue's records.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::vec::Vec;

use super::records::Records;

static RECORDINGS: AtomicUsize = AtomicUsize::new(0);

/// While one of these exists, queues record their new holders and waiters.
pub(crate) struct Recording(());

impl Recording {
    pub(crate) fn start() -> Self {
        RECORDINGS.fetch_add(1, Relaxed);
        Self(())
    }

    #[inline]
    pub(super) fn is_on() -> bool {
        RECORDINGS.load(Relaxed) > 0
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        RECORDINGS.fetch_sub(1, Relaxed);
    }
}

static PROFILINGS: AtomicUsize = AtomicUsize::new(0);

/// While one of these and a [`Recording`] exist, requests are counted and timed.
#[derive(Debug)]
pub(crate) struct Profiling(());

impl Profiling {
    /// Also says whether it is the only one.
    pub(crate) fn start() -> (Self, bool) {
        (Self(()), PROFILINGS.fetch_add(1, Relaxed) == 0)
    }

    #[inline]
    pub(super) fn is_on() -> bool {
        PROFILINGS.load(Relaxed) > 0
    }
}

impl Drop for Profiling {
    fn drop(&mut self) {
        PROFILINGS.fetch_sub(1, Relaxed);
    }
}

fn registry() -> MutexGuard<'static, Vec<Weak<Records>>> {
    static REGISTRY: Mutex<Vec<Weak<Records>>> = Mutex::new(Vec::new());
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cold]
pub(super) fn new_records(primitive: &'static str) -> Arc<Records> {
    static NEXT_ID: AtomicU64 = AtomicU64::new(1);
    let records = Arc::new(Records::new(NEXT_ID.fetch_add(1, Relaxed), primitive));
    let mut all = registry();
    if all.len() == all.capacity() {
        // Sweeping only when full, and leaving as much room again, keeps this amortized O(1).
        all.retain(|records| records.strong_count() > 0);
        let live = all.len();
        all.shrink_to(2 * live);
        all.reserve(live);
    }
    all.push(Arc::downgrade(&records));
    records
}

/// The records of all live queues that have ever been recorded.
pub(crate) fn all_records() -> Vec<Arc<Records>> {
    registry().iter().filter_map(Weak::upgrade).collect()
}
