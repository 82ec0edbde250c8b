//! Loom's atomics and cells, behind `const` constructors.
//!
//! Loom's own constructors are not `const`, so each value is registered at its first use. Loom
//! counts that as a write: a model uses an object once (`waiting()` will do) before sharing it.

use core::cell::UnsafeCell;
use core::ops::Deref;
use std::sync::OnceLock;

pub(crate) use loom::cell::Cell;
pub(crate) use loom::hint::spin_loop;

/// Stops exploring an execution in which a wait loop keeps failing. Two such loops can take turns
/// without end, and a failed try changes nothing, so the shorter executions cover it.
pub(super) fn note_retry(retries: u32) {
    if retries > 3 {
        loom::skip_branch();
    }
}

macro_rules! lazy_atomic {
    ($name:ident, $value:ty) => {
        #[derive(Debug)]
        pub(crate) struct $name($value, OnceLock<loom::sync::atomic::$name>);

        impl $name {
            pub(crate) const fn new(value: $value) -> Self {
                Self(value, OnceLock::new())
            }
        }

        impl Deref for $name {
            type Target = loom::sync::atomic::$name;

            fn deref(&self) -> &Self::Target {
                self.1.get_or_init(|| Self::Target::new(self.0))
            }
        }
    };
    // Loom's `AtomicBool` lacks the method that this needs.
    ($name:ident, $value:ty, checked_when_freed) => {
        lazy_atomic!($name, $value);

        /// Freeing is a write, so loom reports any access that is not ordered before it.
        impl Drop for $name {
            fn drop(&mut self) {
                if let Some(atomic) = self.1.get_mut().filter(|_| !std::thread::panicking()) {
                    atomic.with_mut(|_| ());
                }
            }
        }
    };
}

lazy_atomic!(AtomicBool, bool);
lazy_atomic!(AtomicU8, u8, checked_when_freed);
lazy_atomic!(AtomicUsize, usize, checked_when_freed);

/// Memory whose every access a loom model checks for races.
#[derive(Debug)]
pub(crate) struct CheckedCell<T: ?Sized> {
    accesses: OnceLock<loom::cell::UnsafeCell<()>>,
    value: UnsafeCell<T>,
}

impl<T> CheckedCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { accesses: OnceLock::new(), value: UnsafeCell::new(value) }
    }

    pub(crate) fn into_inner(self) -> T {
        self.for_write();
        self.value.into_inner()
    }
}

impl<T: ?Sized> CheckedCell<T> {
    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.for_write();
        self.value.get_mut()
    }

    #[track_caller]
    pub(crate) fn for_read(&self) -> *const T {
        self.accesses.get_or_init(Default::default).with(|_| ());
        self.value.get()
    }

    #[track_caller]
    pub(crate) fn for_write(&self) -> *mut T {
        self.accesses.get_or_init(Default::default).with_mut(|_| ());
        self.value.get()
    }
}
