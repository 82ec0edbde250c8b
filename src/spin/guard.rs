//! The one guard of all the spin locks.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use super::raw::Unlock;
use crate::sys::CheckedCell;

/// Access to the data of a [`SpinLock`](super::SpinLock) or a [`Peterson`](super::Peterson).
/// Dropping it unlocks.
///
/// It is not `Send`, which keeps it from being held across `.await` in a task that must be:
///
/// ```compile_fail
/// static LOCK: fairline::spin::TasLock<u32> = fairline::spin::TasLock::new(0);
///
/// fn spawn(_: impl Future + Send) {}
/// spawn(async {
///     let _guard = LOCK.lock();
///     async {}.await;
/// });
/// ```
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct SpinGuard<'a, T: ?Sized> {
    lock: &'a dyn Unlock,
    data: &'a CheckedCell<T>,
    not_send: PhantomData<*mut ()>,
}

// SAFETY: a shared guard gives out `&T` and nothing else.
unsafe impl<T: ?Sized + Sync> Sync for SpinGuard<'_, T> {}

impl<'a, T: ?Sized> SpinGuard<'a, T> {
    /// # Safety
    ///
    /// The caller must have just taken `lock`, and nobody may reach `data` until it is unlocked.
    #[inline]
    pub(super) unsafe fn new(lock: &'a dyn Unlock, data: &'a CheckedCell<T>) -> Self {
        Self { lock, data, not_send: PhantomData }
    }
}

impl<T: ?Sized> Deref for SpinGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the lock keeps everyone else out until `self` is dropped.
        unsafe { &*self.data.for_read() }
    }
}

impl<T: ?Sized> DerefMut for SpinGuard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`, and `&mut self` rules out our own other borrows.
        unsafe { &mut *self.data.for_write() }
    }
}

impl<T: ?Sized> Drop for SpinGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.unlock();
    }
}

crate::guard::derefs!(@format Debug [T: ?Sized] SpinGuard<'_, T>, T);
crate::guard::derefs!(@format Display [T: ?Sized] SpinGuard<'_, T>, T);
