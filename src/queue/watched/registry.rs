//! Where watchdogs find the ledgers.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::vec::Vec;

use super::Ledger;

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

fn registry() -> MutexGuard<'static, Vec<Weak<Ledger>>> {
    static LEDGERS: Mutex<Vec<Weak<Ledger>>> = Mutex::new(Vec::new());
    LEDGERS.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cold]
pub(super) fn open_ledger(primitive: &'static str) -> Arc<Ledger> {
    static NEXT_ID: AtomicU64 = AtomicU64::new(1);
    let ledger = Arc::new(Ledger::new(NEXT_ID.fetch_add(1, Relaxed), primitive));
    let mut ledgers = registry();
    if ledgers.len() == ledgers.capacity() {
        // Sweeping only when full, and leaving as much room again, keeps this amortized O(1).
        ledgers.retain(|ledger| ledger.strong_count() > 0);
        let live = ledgers.len();
        ledgers.shrink_to(2 * live);
        ledgers.reserve(live);
    }
    ledgers.push(Arc::downgrade(&ledger));
    ledger
}

/// The ledgers of all live queues that have ever been recorded.
pub(crate) fn ledgers() -> Vec<Arc<Ledger>> {
    registry().iter().filter_map(Weak::upgrade).collect()
}
