//! Data with exactly two owners.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::mem::ManuallyDrop;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;

use super::word_lock::{LOCKED, lock};
use crate::sys::Ordering::{Acquire, Release};
use crate::sys::{AtomicUsize, CheckedCell};

/// One owner has left, so the other frees the data.
const ALONE: usize = LOCKED << 1;

/// One of two owners of a locked `T`.
///
/// The unlock also says that an owner has left, so a whole life takes one atomic read-modify-write,
/// where an `Arc` around a lock takes six. The closures run under the lock: no user code in them.
pub(crate) struct Half<T>(NonNull<Whole<T>>);

struct Whole<T> {
    word: AtomicUsize,
    data: CheckedCell<T>,
}

// SAFETY: one thread at a time reaches the data, as with a mutex.
unsafe impl<T: Send> Send for Half<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send> Sync for Half<T> {}

// No user code runs under the lock, so a panic cannot leave the data half changed.
impl<T> UnwindSafe for Half<T> {}
impl<T> RefUnwindSafe for Half<T> {}

impl<T> Half<T> {
    #[inline]
    pub(crate) fn pair(data: T) -> (Self, Self) {
        let whole = Box::new(Whole { word: AtomicUsize::new(0), data: CheckedCell::new(data) });
        let whole = NonNull::from(Box::leak(whole));
        (Self(whole), Self(whole))
    }

    #[inline]
    fn whole(&self) -> &Whole<T> {
        // SAFETY: it is freed only by the second owner to leave, and this one has not left.
        unsafe { self.0.as_ref() }
    }

    /// Whether the other owner has left.
    #[inline]
    pub(crate) fn is_alone(&self) -> bool {
        self.whole().word.load(Acquire) & ALONE != 0
    }

    #[inline]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let Whole { word, data } = self.whole();
        let unlocked = lock(word);
        // SAFETY: we hold the lock.
        let result = work(unsafe { &mut *data.for_write() });
        word.store(unlocked, Release);
        result
    }

    /// Does `work` and gives up the data in one step.
    #[inline]
    pub(crate) fn leave<R>(self, work: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: the half is consumed, and its destructor does not run.
        unsafe { ManuallyDrop::new(self).leave_in_place(work) }
    }

    /// # Safety
    /// This half must not be used again.
    #[inline]
    unsafe fn leave_in_place<R>(&mut self, work: impl FnOnce(&mut T) -> R) -> R {
        let last = self.is_alone() || lock(&self.whole().word) & ALONE != 0;
        // SAFETY: we hold the lock, or we are the only owner and `&mut self` rules out `with`.
        let result = work(unsafe { &mut *self.whole().data.for_write() });
        if last {
            // SAFETY: the pointer came from a box, and the other owner's last use was its unlock.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        } else {
            self.whole().word.store(ALONE, Release);
        }
        result
    }
}

impl<T> Drop for Half<T> {
    fn drop(&mut self) {
        // SAFETY: nothing uses a value after its destructor.
        unsafe { self.leave_in_place(|_| ()) }
    }
}
