//! A value that is written once, and then shared without a lock.
#![allow(unsafe_code)]

use super::lock_cell::LockCell;
use crate::sys::AtomicUsize;
use crate::sys::Ordering::{Acquire, Release};
use crate::sys::bit_lock::{LOCK_BIT, lock};

/// The value is there, and stays as it is while the cell is shared.
const FULL: usize = LOCK_BIT << 1;

pub(crate) struct WriteOnce<T> {
    word: AtomicUsize,
    value: LockCell<Option<T>, true>,
}

impl<T> WriteOnce<T> {
    pub(crate) const fn new(value: Option<T>) -> Self {
        let word = AtomicUsize::new(if value.is_some() { FULL } else { 0 });
        Self { word, value: LockCell::new(value) }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        if self.word.load(Acquire) & FULL == 0 {
            return None;
        }
        // SAFETY: the one write came before `FULL`.
        unsafe { &*self.value.cell().for_read() }.as_ref()
    }

    /// Stores `value`, or hands it back if there is one. Either way `get` then finds a value.
    pub(crate) fn set(&self, value: T) -> Result<(), T> {
        let result = match lock(&self.word) {
            FULL => Err(value),
            _ => {
                // SAFETY: we hold the lock, and nobody reads before `FULL`.
                unsafe { self.value.cell().for_write().write(Some(value)) };
                Ok(())
            }
        };
        self.word.store(FULL, Release);
        result
    }

    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        self.value.get_mut().as_mut()
    }

    pub(crate) fn into_inner(self) -> Option<T> {
        self.value.into_inner()
    }
}
