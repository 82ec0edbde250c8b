//! A spin lock in the lowest bit of a word, for a few instructions that run no user code.

use super::Ordering::{Acquire, Relaxed};
use super::{AtomicUsize, Backoff, LOOM};

/// While this is set, others leave the word alone. The holder unlocks by
/// storing a value without it.
pub(crate) const LOCK_BIT: usize = 1;

/// Takes the lock, and returns the word as it was.
#[inline]
pub(crate) fn lock(word: &AtomicUsize) -> usize {
    try_lock(word, 0).unwrap_or_else(|| lock_contended(word))
}

/// Takes the lock if it is free and clears the bits in `clear`. Returns the word as it was.
#[inline(always)]
pub(crate) fn try_lock(word: &AtomicUsize, clear: usize) -> Option<usize> {
    let seen = peek(word);
    if seen & LOCK_BIT != 0 {
        return None;
    }
    word.compare_exchange(seen, seen & !clear | LOCK_BIT, Acquire, Relaxed).ok()
}

#[cold]
fn lock_contended(word: &AtomicUsize) -> usize {
    let mut backoff = Backoff::new();
    loop {
        backoff.wait();
        if let Some(seen) = try_lock(word, 0) {
            return seen;
        }
    }
}

/// Reads a word that a compare-and-swap is about to check. A stale value only costs a retry, so loom
/// is given a read that it cannot make stale, which spares it most of its executions.
#[inline(always)]
fn peek(word: &AtomicUsize) -> usize {
    if LOOM && let Err(latest) = word.compare_exchange(usize::MAX, usize::MAX, Relaxed, Relaxed) {
        return latest;
    }
    word.load(Relaxed)
}
