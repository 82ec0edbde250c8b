//! The mutexes and semaphores that the problems are solved with.

use std::marker::PhantomData;

use fairline::Wait;
use fairline::spin::{RawSpinLock, SpinLock, SpinSemaphore};

/// A mutex and a semaphore from the same library.
pub trait Backend: 'static {
    type Mutex<T: Clone + Send>: Mutex<T>;
    type Semaphore: Semaphore;
}

pub trait Mutex<T>: Sync {
    fn new(value: T) -> Self;

    fn with<R>(&self, section: impl FnOnce(&mut T) -> R) -> R;
}

pub trait Semaphore: Sync {
    fn new(permits: usize) -> Self;

    fn wait(&self);

    fn post(&self);
}

pub struct Fair;

impl Backend for Fair {
    type Mutex<T: Clone + Send> = fairline::Mutex<T>;
    type Semaphore = fairline::Semaphore;
}

impl<T: Send> Mutex<T> for fairline::Mutex<T> {
    fn new(value: T) -> Self {
        Self::new(value)
    }

    fn with<R>(&self, section: impl FnOnce(&mut T) -> R) -> R {
        section(&mut self.lock().block())
    }
}

impl Semaphore for fairline::Semaphore {
    fn new(permits: usize) -> Self {
        Self::new(permits)
    }

    fn wait(&self) {
        self.acquire().block().expect("never closed").forget();
    }

    fn post(&self) {
        self.add_permits(1);
    }
}

/// fairline's mutex and semaphore with a bypass limit.
pub struct Bypass<L = ()>(pub L);

pub const BYPASS_LIMIT: u16 = 256;

impl Backend for Bypass {
    type Mutex<T: Clone + Send> = Bypass<fairline::Mutex<T>>;
    type Semaphore = Bypass<fairline::Semaphore>;
}

impl<T: Send> Mutex<T> for Bypass<fairline::Mutex<T>> {
    fn new(value: T) -> Self {
        Self(fairline::Mutex::with_bypass(value, BYPASS_LIMIT))
    }

    fn with<R>(&self, section: impl FnOnce(&mut T) -> R) -> R {
        self.0.with(section)
    }
}

impl Semaphore for Bypass<fairline::Semaphore> {
    fn new(permits: usize) -> Self {
        Self(fairline::Semaphore::with_bypass(permits, BYPASS_LIMIT))
    }

    fn wait(&self) {
        self.0.wait();
    }

    fn post(&self) {
        self.0.post();
    }
}

pub struct Spin<L>(PhantomData<L>);

impl<L: RawSpinLock + 'static> Backend for Spin<L> {
    type Mutex<T: Clone + Send> = SpinLock<L, T>;
    type Semaphore = SpinSemaphore<L>;
}

impl<L: RawSpinLock, T: Send> Mutex<T> for SpinLock<L, T> {
    fn new(value: T) -> Self {
        Self::new(value)
    }

    fn with<R>(&self, section: impl FnOnce(&mut T) -> R) -> R {
        section(&mut self.lock())
    }
}

impl<L: RawSpinLock> Semaphore for SpinSemaphore<L> {
    fn new(permits: usize) -> Self {
        Self::new(permits)
    }

    fn wait(&self) {
        self.acquire().forget();
    }

    fn post(&self) {
        self.add_permits(1);
    }
}
