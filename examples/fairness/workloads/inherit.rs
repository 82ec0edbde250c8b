//! The C library's mutex that inherits priority, and the locks that are compared with it.

use std::cell::UnsafeCell;
use std::mem;

use fairline::Wait;
use fairline::raw::InheritLock;

use super::label::{Label, STD};

pub trait ThreadLock: Default + Sync {
    const LABEL: Label;

    fn with(&self, section: impl FnOnce());
}

/// `fairline_sync::inherit::Mutex` is this with a guard. The package cannot depend on that crate.
impl ThreadLock for InheritLock {
    const LABEL: Label = Label::fair("fairline inherit::Mutex");

    fn with(&self, section: impl FnOnce()) {
        let token = self.lock();
        section();
        // SAFETY: the token came from this lock.
        unsafe { self.unlock(token) };
    }
}

/// `fairline_sync::Mutex` is this with another guard.
impl ThreadLock for fairline::Mutex<()> {
    const LABEL: Label = Label::fair("fairline Mutex");

    fn with(&self, section: impl FnOnce()) {
        let _guard = self.lock().block();
        section();
    }
}

impl ThreadLock for std::sync::Mutex<()> {
    const LABEL: Label = STD;

    fn with(&self, section: impl FnOnce()) {
        let _guard = self.lock().expect("poisoned");
        section();
    }
}

/// It is boxed, since it must never move.
pub struct PosixInherit(Box<UnsafeCell<libc::pthread_mutex_t>>);

// SAFETY: a POSIX mutex is made for threads to share.
unsafe impl Sync for PosixInherit {}

impl Default for PosixInherit {
    fn default() -> Self {
        let mutex = Box::new(UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER));
        // SAFETY: the attributes are initialized before they are used, and nobody has the mutex yet.
        unsafe {
            let mut attributes: libc::pthread_mutexattr_t = mem::zeroed();
            assert_eq!(libc::pthread_mutexattr_init(&mut attributes), 0);
            assert_eq!(
                libc::pthread_mutexattr_setprotocol(&mut attributes, libc::PTHREAD_PRIO_INHERIT),
                0
            );
            assert_eq!(libc::pthread_mutex_init(mutex.get(), &attributes), 0);
        }
        Self(mutex)
    }
}

impl ThreadLock for PosixInherit {
    const LABEL: Label = Label::unfair("POSIX, inheriting");

    fn with(&self, section: impl FnOnce()) {
        // SAFETY: the mutex is initialized and has not moved.
        assert_eq!(unsafe { libc::pthread_mutex_lock(self.0.get()) }, 0);
        section();
        // SAFETY: this thread holds the mutex.
        assert_eq!(unsafe { libc::pthread_mutex_unlock(self.0.get()) }, 0);
    }
}
