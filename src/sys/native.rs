//! Atomics and cells of a real machine, shaped like loom's.

pub(crate) use core::cell::Cell;
pub(crate) use core::hint::spin_loop;
pub(crate) use core::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};

/// Memory whose every access a loom model checks for races.
#[derive(Debug)]
pub(crate) struct CheckedCell<T: ?Sized>(core::cell::UnsafeCell<T>);

impl<T> CheckedCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    #[inline]
    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized> CheckedCell<T> {
    #[inline]
    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    /// A pointer for a read that starts now.
    #[inline]
    pub(crate) fn for_read(&self) -> *const T {
        self.0.get()
    }

    /// A pointer for a write that starts now.
    #[inline]
    pub(crate) fn for_write(&self) -> *mut T {
        self.0.get()
    }
}
