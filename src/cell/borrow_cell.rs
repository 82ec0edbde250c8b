//! A value that is changed under a short lock, and lent to one thread at a time outside it.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};

use crate::sys::Ordering::Release;
use crate::sys::bit_lock::{LOCK_BIT, lock};
use crate::sys::panic::{Payload, catch};
use crate::sys::{AtomicUsize, CheckedCell};

/// The value is on loan, so not even the holder of the lock may touch it.
const BORROWED: usize = LOCK_BIT << 1;

/// A `T` that one thread at a time may borrow, and metadata `M` that is protected by the lock.
pub(crate) struct BorrowCell<M, T> {
    word: AtomicUsize,
    meta: CheckedCell<M>,
    value: CheckedCell<T>,
}

// SAFETY: one thread at a time reaches the metadata, and one at a time the value, as under a mutex.
unsafe impl<M: Send, T: Send> Sync for BorrowCell<M, T> {}

// The only user code that runs has a shared reference, and its panic ends the borrow.
impl<M, T> UnwindSafe for BorrowCell<M, T> {}
impl<M, T> RefUnwindSafe for BorrowCell<M, T> {}

/// The lock of a cell, held, so no user code may run. It dereferences to the metadata.
pub(crate) struct BorrowCellGuard<'a, M, T> {
    cell: &'a BorrowCell<M, T>,
    is_borrowed: bool,
    /// Makes it `Sync` only if the metadata is.
    meta: PhantomData<&'a mut M>,
}

impl<M, T> BorrowCell<M, T> {
    pub(crate) fn new(meta: M, value: T) -> Self {
        let (meta, value) = (CheckedCell::new(meta), CheckedCell::new(value));
        Self { word: AtomicUsize::new(0), meta, value }
    }

    #[inline]
    pub(crate) fn lock(&self) -> BorrowCellGuard<'_, M, T> {
        BorrowCellGuard { cell: self, is_borrowed: lock(&self.word) == BORROWED, meta: PhantomData }
    }
}

impl<M, T> BorrowCellGuard<'_, M, T> {
    #[inline]
    pub(crate) fn is_borrowed(&self) -> bool {
        self.is_borrowed
    }

    /// The value, unless it is borrowed.
    #[inline]
    pub(crate) fn value(&mut self) -> Option<&mut T> {
        // SAFETY: there is no borrow, and none can start while we hold the lock.
        (!self.is_borrowed).then(|| unsafe { &mut *self.cell.value.for_write() })
    }

    /// Calls `read` on the value, with the lock released for that time. It must not be borrowed.
    #[inline]
    pub(crate) fn borrow_unlocked<R>(
        mut self,
        read: impl FnOnce(&T) -> R,
    ) -> (Self, Result<R, Payload>) {
        let cell = self.cell;
        assert!(!self.is_borrowed, "a value is lent to one thread at a time");
        self.is_borrowed = true;
        drop(self);
        // SAFETY: nobody else touches the value until we clear the flag that we have just set.
        let result = catch(|| read(unsafe { &*cell.value.for_read() }));
        let mut relocked = cell.lock();
        relocked.is_borrowed = false;
        (relocked, result)
    }
}

impl<M, T> Deref for BorrowCellGuard<'_, M, T> {
    type Target = M;

    #[inline]
    fn deref(&self) -> &M {
        // SAFETY: we hold the lock.
        unsafe { &*self.cell.meta.for_read() }
    }
}

impl<M, T> DerefMut for BorrowCellGuard<'_, M, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut M {
        // SAFETY: we hold the lock, and `&mut self` rules out our own other borrows.
        unsafe { &mut *self.cell.meta.for_write() }
    }
}

impl<M, T> Drop for BorrowCellGuard<'_, M, T> {
    #[inline]
    fn drop(&mut self) {
        self.cell.word.store(if self.is_borrowed { BORROWED } else { 0 }, Release);
    }
}
