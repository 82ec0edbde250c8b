//! The data inside a lock.
#![allow(unsafe_code)]

use crate::sys::CheckedCell;

/// Data behind a lock. `SHARED` says whether several readers may see it at once.
pub(crate) struct LockCell<T: ?Sized, const SHARED: bool>(CheckedCell<T>);

// SAFETY: one holder at a time reaches the data, so in effect it moves between threads.
unsafe impl<T: ?Sized + Send> Sync for LockCell<T, false> {}
// SAFETY: writers move the data between threads, and readers share it.
unsafe impl<T: ?Sized + Send + Sync> Sync for LockCell<T, true> {}

impl<T, const SHARED: bool> LockCell<T, SHARED> {
    pub(crate) const fn new(value: T) -> Self {
        Self(CheckedCell::new(value))
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized, const SHARED: bool> LockCell<T, SHARED> {
    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub(crate) fn cell(&self) -> &CheckedCell<T> {
        &self.0
    }
}
