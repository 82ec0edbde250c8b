//! When a lock is `Send` and `Sync`, stated outright.
//!
//! The compiler would find the same from the fields. But each layer that it looks through counts
//! against its recursion limit, which a program with many locks inside locks would then reach.
#![allow(unsafe_code)]

use super::mutex::Mutex;
use super::mutex::raw::RawMutex;
use super::rwlock::RwLock;
use super::rwlock::raw::RawRwLock;

// Beside its data, each lock has only its raw lock.
const _: () = {
    const fn is_send_and_sync<T: Send + Sync>() {}
    is_send_and_sync::<(RawMutex, RawRwLock)>();
};

// SAFETY: the mutex owns its data, which moves with it.
unsafe impl<T: ?Sized + Send> Send for Mutex<T> {}
// SAFETY: one holder at a time reaches the data, so in effect it moves between threads.
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

// SAFETY: the lock owns its data, which moves with it.
unsafe impl<T: ?Sized + Send> Send for RwLock<T> {}
// SAFETY: writers move the data between threads, and readers share it.
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}
