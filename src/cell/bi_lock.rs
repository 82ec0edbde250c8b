//! A lock with exactly two owners.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use core::mem::ManuallyDrop;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;

use crate::sys::Ordering::{Acquire, Release};
use crate::sys::bit_lock::{LOCK_BIT, lock};
use crate::sys::{AtomicUsize, CheckedCell};

/// One owner has been dropped, so the other frees the data.
const PEER_DROPPED: usize = LOCK_BIT << 1;

/// One of two owners of a locked `T`.
///
/// The last unlock by an owner also records its drop, so a oneshot channel needs one atomic
/// read-modify-write where `Arc<Mutex<T>>` needs six. The closures must not run user code.
pub(crate) struct BiLock<T>(NonNull<Inner<T>>);

struct Inner<T> {
    word: AtomicUsize,
    data: CheckedCell<T>,
}

// SAFETY: one thread at a time reaches the data, as with a mutex.
unsafe impl<T: Send> Send for BiLock<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send> Sync for BiLock<T> {}

// No user code runs under the lock, so a panic cannot leave the data half changed.
impl<T> UnwindSafe for BiLock<T> {}
impl<T> RefUnwindSafe for BiLock<T> {}

impl<T> BiLock<T> {
    #[inline]
    pub(crate) fn pair(data: T) -> (Self, Self) {
        let inner = Box::new(Inner { word: AtomicUsize::new(0), data: CheckedCell::new(data) });
        let inner = NonNull::from(Box::leak(inner));
        (Self(inner), Self(inner))
    }

    #[inline]
    fn inner(&self) -> &Inner<T> {
        // SAFETY: it is freed only by the second owner to be dropped, and this one is alive.
        unsafe { self.0.as_ref() }
    }

    /// Whether the other owner has been dropped.
    #[inline]
    pub(crate) fn is_peer_dropped(&self) -> bool {
        self.inner().word.load(Acquire) & PEER_DROPPED != 0
    }

    #[inline]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let Inner { word, data } = self.inner();
        let unlocked = lock(word);
        // SAFETY: we hold the lock.
        let result = work(unsafe { &mut *data.for_write() });
        word.store(unlocked, Release);
        result
    }

    /// Does `work` and drops this owner in one step.
    #[inline]
    pub(crate) fn with_and_drop<R>(self, work: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: `self` is consumed, and its destructor does not run.
        unsafe { ManuallyDrop::new(self).drop_in_place_after(work) }
    }

    /// # Safety
    /// `self` must not be used again.
    #[inline]
    unsafe fn drop_in_place_after<R>(&mut self, work: impl FnOnce(&mut T) -> R) -> R {
        let last = self.is_peer_dropped() || lock(&self.inner().word) & PEER_DROPPED != 0;
        // SAFETY: we hold the lock, or we are the only owner and `&mut self` rules out `with`.
        let result = work(unsafe { &mut *self.inner().data.for_write() });
        if last {
            // SAFETY: the pointer came from a box, and the other owner's last use was its unlock.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        } else {
            self.inner().word.store(PEER_DROPPED, Release);
        }
        result
    }
}

impl<T> Drop for BiLock<T> {
    fn drop(&mut self) {
        // SAFETY: nothing uses a value after its destructor.
        unsafe { self.drop_in_place_after(|_| ()) }
    }
}
