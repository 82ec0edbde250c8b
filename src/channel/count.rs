//! How many handles one end of a channel has.

use crate::sys::AtomicUsize;
use crate::sys::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// Each handle also holds an `Arc`, whose own check keeps these from wrapping.
pub(crate) struct HandleCount {
    strong: AtomicUsize,
    weak: AtomicUsize,
}

impl HandleCount {
    pub(super) fn one() -> Self {
        let count = Self { strong: AtomicUsize::new(1), weak: AtomicUsize::new(0) };
        if crate::sys::LOOM {
            // Registers both with loom before another thread can.
            let _ = (count.strong(), count.weak());
        }
        count
    }

    pub(crate) fn strong(&self) -> usize {
        self.strong.load(Acquire)
    }

    pub(crate) fn weak(&self) -> usize {
        self.weak.load(Relaxed)
    }

    pub(super) fn add_strong(&self) {
        self.strong.fetch_add(1, Relaxed);
    }

    /// If this may be the last handle, it calls `lock` first, and returns the guard if it was. So whoever
    /// sees a count of 0 and then locks finds the channel closed.
    pub(super) fn remove_strong<G>(&self, lock: impl FnOnce() -> G) -> Option<G> {
        let mut count = self.strong.load(Relaxed);
        while count > 1 {
            match self.strong.compare_exchange(count, count - 1, Release, Relaxed) {
                Ok(_) => return None,
                Err(current) => count = current,
            }
        }
        let guard = lock();
        (self.strong.fetch_sub(1, AcqRel) == 1).then_some(guard)
    }

    pub(super) fn add_weak(&self) {
        self.weak.fetch_add(1, Relaxed);
    }

    pub(super) fn remove_weak(&self) {
        self.weak.fetch_sub(1, Relaxed);
    }

    /// Adds a strong handle, unless the last one has gone.
    pub(super) fn try_upgrade(&self) -> bool {
        let mut count = self.strong.load(Relaxed);
        while count > 0 {
            match self.strong.compare_exchange(count, count + 1, Acquire, Relaxed) {
                Ok(_) => return true,
                Err(current) => count = current,
            }
        }
        false
    }
}
