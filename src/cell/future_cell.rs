//! A place for a user's future inside one of ours.
#![allow(unsafe_code)]

use core::cell::UnsafeCell;
use core::panic::RefUnwindSafe;
use core::pin::Pin;

/// Keeps a shared reference to the outer future from reaching the inner one.
///
/// A suspended `async` block may hold a `&mut` to one of its own locals. A `&self` around it, as in
/// `Debug` or `is_terminated`, would count as a read of that local and invalidate the borrow. An
/// `UnsafeCell` is exempt from that.
#[repr(transparent)]
pub(crate) struct FutureCell<T>(UnsafeCell<T>);

// SAFETY: a shared reference gives no access.
unsafe impl<T> Sync for FutureCell<T> {}

impl<T> RefUnwindSafe for FutureCell<T> {}

impl<T> FutureCell<T> {
    #[inline]
    pub(crate) const fn new(future: T) -> Self {
        Self(UnsafeCell::new(future))
    }

    #[inline]
    pub(crate) fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut T> {
        // SAFETY: the cell never moves its value, and is `Unpin` only if that is.
        unsafe { self.map_unchecked_mut(|cell| cell.0.get_mut()) }
    }
}
