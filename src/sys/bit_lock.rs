//! A spin lock in the lowest bit of a word, for a few instructions that run no user code.

use super::Ordering::{Acquire, Relaxed};
use super::{AtomicUsize, Backoff};

/// While this is set, only the holder writes the word. It unlocks by storing a value without it.
pub(crate) const LOCK_BIT: usize = 1;

/// Takes the lock, and returns the word as it was.
#[inline]
pub(crate) fn lock(word: &AtomicUsize) -> usize {
    try_lock(word, 0).unwrap_or_else(|| lock_contended(word))
}

/// Takes the lock if it is free and clears the bits in `clear`. Returns the word as it was.
#[inline(always)]
pub(crate) fn try_lock(word: &AtomicUsize, clear: usize) -> Option<usize> {
    let seen = word.load(Relaxed);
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
