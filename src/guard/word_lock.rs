//! A lock in one bit of a word, for a few instructions that run no user code and need no line.

use crate::sys::Ordering::{Acquire, Relaxed};
use crate::sys::{AtomicUsize, Backoff};

/// While it is set, only the holder writes the word. It unlocks by storing one without it.
pub(super) const LOCKED: usize = 1;

/// Takes the lock, and returns the word as it was.
#[inline]
pub(super) fn lock(word: &AtomicUsize) -> usize {
    try_lock(word).unwrap_or_else(|| lock_contended(word))
}

#[inline]
fn try_lock(word: &AtomicUsize) -> Option<usize> {
    let seen = word.load(Relaxed);
    if seen & LOCKED != 0 {
        return None;
    }
    word.compare_exchange(seen, seen | LOCKED, Acquire, Relaxed).ok()
}

#[cold]
fn lock_contended(word: &AtomicUsize) -> usize {
    let mut backoff = Backoff::new();
    loop {
        backoff.wait();
        if let Some(seen) = try_lock(word) {
            return seen;
        }
    }
}
