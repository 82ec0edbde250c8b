//! A value that is changed under a short lock, and read outside it.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};

use crate::sys::Ordering::Release;
use crate::sys::bit_lock::{LOCK_BIT, lock};
use crate::sys::panic::{Payload, catch};
use crate::sys::{AtomicUsize, CheckedCell};

/// The word counts borrows above the lock bit. Each takes a stack frame, so it cannot overflow.
const ONE_BORROW: usize = LOCK_BIT << 1;

/// A `T` that many may borrow at once, and metadata `M` that is protected by the lock.
pub(crate) struct BorrowCell<M, T> {
    word: AtomicUsize,
    meta: CheckedCell<M>,
    value: CheckedCell<T>,
}

// SAFETY: the metadata is used as under a mutex, and the value as under a read-write lock.
unsafe impl<M: Send, T: Send + Sync> Sync for BorrowCell<M, T> {}

// The only user code that runs has a shared reference, and its panic ends the borrow.
impl<M, T> UnwindSafe for BorrowCell<M, T> {}
impl<M, T> RefUnwindSafe for BorrowCell<M, T> {}

/// The lock of a cell, held, so no user code may run. It dereferences to the metadata.
pub(crate) struct BorrowCellGuard<'a, M, T> {
    cell: &'a BorrowCell<M, T>,
    borrows: usize,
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
        BorrowCellGuard { cell: self, borrows: lock(&self.word), meta: PhantomData }
    }
}

impl<M, T> BorrowCellGuard<'_, M, T> {
    /// The value, unless it is borrowed.
    #[inline]
    pub(crate) fn value(&mut self) -> Option<&mut T> {
        // SAFETY: there is no borrow, and none can start while we hold the lock.
        (self.borrows == 0).then(|| unsafe { &mut *self.cell.value.for_write() })
    }

    /// Calls `read` on the value, with the lock released for that time.
    #[inline]
    pub(crate) fn borrow_unlocked<R>(
        mut self,
        read: impl FnOnce(&T) -> R,
    ) -> (Self, Result<R, Payload>) {
        let cell = self.cell;
        self.borrows += ONE_BORROW;
        drop(self);
        // SAFETY: nobody changes the value while our borrow is counted.
        let result = catch(|| read(unsafe { &*cell.value.for_read() }));
        let mut relocked = cell.lock();
        relocked.borrows -= ONE_BORROW;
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
        self.cell.word.store(self.borrows, Release);
    }
}
