//! What `inherit::sys` is to the model.

use std::ops::Deref;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use loom::alloc::Track;
use loom::cell::UnsafeCell;
pub use loom::sync::atomic::AtomicU8;
use loom::sync::{Arc, Condvar, Mutex};

/// Loom's `thread_local!` takes no `const` block.
macro_rules! loom_thread_local {
    (static $name:ident: $type:ty = const $value:block) => {
        loom::thread_local!(static $name: $type = $value);
    };
}

pub(crate) use loom_thread_local as thread_local;

/// Loom's constructors are not `const`, so these register themselves at their first use.
pub struct AtomicPtr<T>(OnceLock<loom::sync::atomic::AtomicPtr<T>>);
pub struct AtomicUsize(OnceLock<loom::sync::atomic::AtomicUsize>);

impl<T> AtomicPtr<T> {
    pub const fn new(value: *mut T) -> Self {
        assert!(value.is_null());
        Self(OnceLock::new())
    }
}

impl AtomicUsize {
    pub const fn new(value: usize) -> Self {
        assert!(value == 0);
        Self(OnceLock::new())
    }
}

impl<T> Deref for AtomicPtr<T> {
    type Target = loom::sync::atomic::AtomicPtr<T>;

    fn deref(&self) -> &Self::Target {
        self.0.get_or_init(Default::default)
    }
}

impl Deref for AtomicUsize {
    type Target = loom::sync::atomic::AtomicUsize;

    fn deref(&self) -> &Self::Target {
        self.0.get_or_init(Default::default)
    }
}

/// A lock with at most one waiter. Reusing or freeing it is a write and every other use a read, so
/// loom reports a node that is reused or freed too soon.
pub struct PiFutex {
    /// It is the kernel's, and so outlives the node.
    kernel: Arc<(Mutex<bool>, Condvar)>,
    uses: UnsafeCell<()>,
    has_refused: std::sync::atomic::AtomicBool,
    _leak_check: Track<()>,
}

impl PiFutex {
    pub fn new() -> Self {
        Self {
            kernel: Arc::default(),
            uses: UnsafeCell::new(()),
            has_refused: false.into(),
            _leak_check: Track::new(()),
        }
    }

    pub fn reset_to_locked(&self) {
        self.uses.with_mut(|_| ());
        *self.kernel.0.lock().unwrap() = true;
    }

    pub fn try_lock(&self) -> bool {
        self.uses.with(|_| ());
        !std::mem::replace(&mut *self.kernel.0.lock().unwrap(), true)
    }

    pub fn lock(&self, deadline: Option<Instant>) -> bool {
        self.uses.with(|_| ());
        if deadline.is_some() && !self.has_refused.swap(true, Relaxed) {
            return false;
        }
        let mut is_locked = self.kernel.0.lock().unwrap();
        while *is_locked {
            is_locked = self.kernel.1.wait(is_locked).unwrap();
        }
        *is_locked = true;
        true
    }

    /// # Safety
    /// `this` must be valid until it is unlocked.
    pub unsafe fn unlock(this: *const Self) {
        // SAFETY: it is still locked.
        let kernel = unsafe { (*this).uses.with(|_| (*this).kernel.clone()) };
        *kernel.0.lock().unwrap() = false;
        kernel.1.notify_one();
    }
}

impl Drop for PiFutex {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.uses.with_mut(|_| ());
        }
    }
}

pub struct Backoff;

impl Backoff {
    pub fn new() -> Self {
        Self
    }

    pub fn sleep(&mut self, _: Option<Instant>) {
        loom::thread::yield_now();
    }
}
