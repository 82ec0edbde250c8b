//! Data behind a bit lock.
#![allow(unsafe_code)]

use super::lock_cell::LockCell;
use crate::sys::Ordering::Release;
use crate::sys::{AtomicUsize, bit_lock};

/// A mutex for a few instructions that run no user code.
pub(crate) struct SpinMutex<T> {
    word: AtomicUsize,
    data: LockCell<T, false>,
}

impl<T> SpinMutex<T> {
    pub(crate) const fn new(data: T) -> Self {
        Self { word: AtomicUsize::new(0), data: LockCell::new(data) }
    }

    #[inline]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let unlocked = bit_lock::lock(&self.word);
        // SAFETY: we hold the lock.
        let result = work(unsafe { &mut *self.data.cell().for_write() });
        self.word.store(unlocked, Release);
        result
    }
}
