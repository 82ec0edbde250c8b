//! A value that is changed under a short lock, and read outside it.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::word_lock::{LOCKED, lock};
use crate::sys::Ordering::Release;
use crate::sys::panic::{Payload, catch};
use crate::sys::{AtomicUsize, CheckedCell};

/// The word counts loans above the lock's bit. Each takes a stack frame, so it cannot overflow.
const LOAN: usize = LOCKED << 1;

/// A `T` that many may borrow at once, and a label `L` that says what it is.
pub(crate) struct Shelf<L, T> {
    word: AtomicUsize,
    label: CheckedCell<L>,
    value: CheckedCell<T>,
}

// SAFETY: the label is used as under a mutex, and the value as under a read-write lock.
unsafe impl<L: Send, T: Send + Sync> Sync for Shelf<L, T> {}

// The only user code that runs has a shared reference, and its panic ends the loan.
impl<L, T> UnwindSafe for Shelf<L, T> {}
impl<L, T> RefUnwindSafe for Shelf<L, T> {}

/// A shelf with its lock held, so no user code may run. It dereferences to the label.
pub(crate) struct OpenShelf<'a, L, T> {
    shelf: &'a Shelf<L, T>,
    loans: usize,
    /// Makes it `Sync` only if the label is.
    label: PhantomData<&'a mut L>,
}

impl<L, T> Shelf<L, T> {
    pub(crate) fn new(label: L, value: T) -> Self {
        let (label, value) = (CheckedCell::new(label), CheckedCell::new(value));
        Self { word: AtomicUsize::new(0), label, value }
    }

    #[inline]
    pub(crate) fn open(&self) -> OpenShelf<'_, L, T> {
        OpenShelf { shelf: self, loans: lock(&self.word), label: PhantomData }
    }
}

impl<L, T> OpenShelf<'_, L, T> {
    /// The value, unless it is on loan.
    #[inline]
    pub(crate) fn value(&mut self) -> Option<&mut T> {
        // SAFETY: there is no loan, and none can start while we hold the lock.
        (self.loans == 0).then(|| unsafe { &mut *self.shelf.value.for_write() })
    }

    /// Lends the value to `read`, with the lock released for that time.
    #[inline]
    pub(crate) fn lend<R>(mut self, read: impl FnOnce(&T) -> R) -> (Self, Result<R, Payload>) {
        let shelf = self.shelf;
        self.loans += LOAN;
        drop(self);
        // SAFETY: nobody changes the value while our loan is counted.
        let result = catch(|| read(unsafe { &*shelf.value.for_read() }));
        let mut reopened = shelf.open();
        reopened.loans -= LOAN;
        (reopened, result)
    }
}

impl<L, T> Deref for OpenShelf<'_, L, T> {
    type Target = L;

    #[inline]
    fn deref(&self) -> &L {
        // SAFETY: we hold the lock.
        unsafe { &*self.shelf.label.for_read() }
    }
}

impl<L, T> DerefMut for OpenShelf<'_, L, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut L {
        // SAFETY: we hold the lock, and `&mut self` rules out our own other borrows.
        unsafe { &mut *self.shelf.label.for_write() }
    }
}

impl<L, T> Drop for OpenShelf<'_, L, T> {
    #[inline]
    fn drop(&mut self) {
        self.shelf.word.store(self.loans, Release);
    }
}
