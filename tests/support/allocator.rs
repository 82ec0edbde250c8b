//! An allocator that counts allocations and bytes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);

thread_local!(static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, kept_bytes: 0, largest: 0 }) });

/// What one thread did to the heap.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub allocations: usize,
    /// The bytes allocated minus the bytes freed.
    pub kept_bytes: isize,
    /// The size of the largest allocation.
    pub largest: isize,
}

/// Measures the heap usage of `work`. Only this thread counts, so parallel tests do not disturb it.
pub fn usage_of(work: impl FnOnce()) -> Usage {
    let before = USAGE.replace(Usage { largest: 0, ..USAGE.get() });
    work();
    let after = USAGE.get();
    Usage {
        allocations: after.allocations - before.allocations,
        kept_bytes: after.kept_bytes - before.kept_bytes,
        largest: after.largest,
    }
}

/// The bytes that all threads have allocated and not freed.
pub fn live_bytes() -> usize {
    LIVE_BYTES.load(Relaxed).unsigned_abs()
}

fn record(allocations: usize, bytes: isize) {
    LIVE_BYTES.fetch_add(bytes, Relaxed);
    let old = USAGE.get();
    USAGE.set(Usage {
        allocations: old.allocations + allocations,
        kept_bytes: old.kept_bytes + bytes,
        largest: old.largest.max(bytes),
    });
}

/// A binary that reads the counts must install this as its `#[global_allocator]`.
pub struct CountingAllocator;

// SAFETY: every call is passed to the system's allocator unchanged.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(1, layout.size().cast_signed());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        record(0, -layout.size().cast_signed());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(memory, layout) }
    }
}
