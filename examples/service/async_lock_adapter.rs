//! async-lock and async-channel adapted to the part of `tokio::sync`'s API that the server uses.

use std::convert::Infallible;

use async_lock::{MutexGuard, RwLockReadGuard, RwLockWriteGuard, SemaphoreGuard};

pub struct Semaphore(async_lock::Semaphore);

impl Semaphore {
    pub fn new(permits: usize) -> Self {
        Self(async_lock::Semaphore::new(permits))
    }

    pub async fn acquire(&self) -> Result<SemaphoreGuard<'_>, Infallible> {
        Ok(self.0.acquire().await)
    }
}

pub struct Mutex<T>(async_lock::Mutex<T>);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self(async_lock::Mutex::new(value))
    }

    pub fn blocking_lock(&self) -> MutexGuard<'_, T> {
        self.0.lock_blocking()
    }
}

#[derive(Default)]
pub struct RwLock<T>(async_lock::RwLock<T>);

impl<T> RwLock<T> {
    pub async fn read(&self) -> RwLockReadGuard<'_, T> {
        self.0.read().await
    }

    pub fn blocking_write(&self) -> RwLockWriteGuard<'_, T> {
        self.0.write_blocking()
    }
}

pub mod mpsc {
    pub use async_channel::Sender;

    pub struct Receiver<T>(async_channel::Receiver<T>);

    impl<T> Receiver<T> {
        pub fn blocking_recv(&mut self) -> Option<T> {
            self.0.recv_blocking().ok()
        }
    }

    pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
        let (sender, receiver) = async_channel::bounded(capacity);
        (sender, Receiver(receiver))
    }
}

/// Neither async-lock nor async-channel has a oneshot channel.
pub use futures::channel::oneshot;
