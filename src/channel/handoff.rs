//! Moving a blocked thread's message for it.
//!
//! A task can be cancelled after its grant, so it is granted only the right to a slot or a message, and
//! moves the message when it runs. A blocked thread cannot be, so whoever serves it moves the message.
#![allow(unsafe_code)]

use core::marker::PhantomPinned;
use core::ptr::NonNull;

use crate::sys::CheckedCell;

/// Where a request keeps its message. Being `!Unpin` tells the compiler that a `&mut` around it is not unique.
pub(super) struct MessageCell<T>(CheckedCell<Option<T>>, PhantomPinned);

// SAFETY: a shared reference reaches the message only through `handoff`, whose caller vouches for that.
unsafe impl<T: Sync> Sync for MessageCell<T> {}

impl<T> MessageCell<T> {
    #[inline(always)]
    pub(super) fn new(message: Option<T>) -> Self {
        Self(CheckedCell::new(message), PhantomPinned)
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self) -> &mut Option<T> {
        self.0.get_mut()
    }

    /// # Safety
    /// For as long as the result is in a channel's line, the cell must stay in place and be used in no other way.
    #[inline]
    pub(super) unsafe fn handoff(&self) -> Handoff<T> {
        // This also registers the cell with loom before another thread can.
        self.0.for_write();
        Handoff(NonNull::from(&self.0))
    }
}

/// The cell of a thread that is in line.
pub(super) struct Handoff<T>(NonNull<CheckedCell<Option<T>>>);

// SAFETY: this is a `&mut Option<T>` without its lifetime.
unsafe impl<T: Send> Send for Handoff<T> {}
// SAFETY: a shared reference gives no access.
unsafe impl<T> Sync for Handoff<T> {}

impl<T> Handoff<T> {
    /// # Safety
    /// The thread must still be in line, and stay there for as long as the result is used.
    #[inline]
    pub(super) unsafe fn message<'a>(self) -> &'a mut Option<T> {
        // SAFETY: by that contract and the one of `handoff`.
        unsafe { &mut *self.0.as_ref().for_write() }
    }
}
