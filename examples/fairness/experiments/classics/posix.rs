//! The C library's `pthread_mutex_t` and `sem_t`. Each is boxed, since it must never move.

use std::cell::UnsafeCell;
use std::io::{Error, ErrorKind};

use super::backends::{Backend, Mutex, Semaphore};

pub struct Posix;

impl Backend for Posix {
    type Mutex<T: Clone + Send> = PosixMutex<T>;
    type Semaphore = PosixSemaphore;
}

pub struct PosixMutex<T>(Box<(UnsafeCell<libc::pthread_mutex_t>, UnsafeCell<T>)>);

// SAFETY: the mutex is made for threads to share, and it lets one at a time reach the value.
unsafe impl<T: Send> Sync for PosixMutex<T> {}

impl<T: Send> Mutex<T> for PosixMutex<T> {
    fn new(value: T) -> Self {
        Self(Box::new((libc::PTHREAD_MUTEX_INITIALIZER.into(), value.into())))
    }

    fn with<R>(&self, section: impl FnOnce(&mut T) -> R) -> R {
        let (mutex, value) = &*self.0;
        // SAFETY: the mutex is initialized and has not moved.
        assert_eq!(unsafe { libc::pthread_mutex_lock(mutex.get()) }, 0);
        // SAFETY: this thread holds the mutex, which on Linux cannot be locked twice.
        let result = section(unsafe { &mut *value.get() });
        // SAFETY: this thread holds the mutex.
        assert_eq!(unsafe { libc::pthread_mutex_unlock(mutex.get()) }, 0);
        result
    }
}

pub struct PosixSemaphore(Box<UnsafeCell<libc::sem_t>>);

// SAFETY: a POSIX semaphore is made for threads to share.
unsafe impl Sync for PosixSemaphore {}

impl Semaphore for PosixSemaphore {
    fn new(permits: usize) -> Self {
        // SAFETY: `sem_t` holds only integers, so all zeroes is a valid value.
        let semaphore = Box::new(UnsafeCell::new(unsafe { std::mem::zeroed() }));
        let permits = permits.try_into().expect("too many permits");
        // SAFETY: the pointer is valid, and nobody else has it yet.
        assert_eq!(unsafe { libc::sem_init(semaphore.get(), 0, permits) }, 0);
        Self(semaphore)
    }

    fn wait(&self) {
        // SAFETY: the semaphore is initialized and has not moved.
        while unsafe { libc::sem_wait(self.0.get()) } != 0 {
            assert_eq!(Error::last_os_error().kind(), ErrorKind::Interrupted);
        }
    }

    fn post(&self) {
        // SAFETY: the semaphore is initialized and has not moved.
        assert_eq!(unsafe { libc::sem_post(self.0.get()) }, 0);
    }
}

impl Drop for PosixSemaphore {
    fn drop(&mut self) {
        // SAFETY: the semaphore is initialized, and `&mut self` shows that nobody waits on it.
        unsafe { libc::sem_destroy(self.0.get()) };
    }
}
