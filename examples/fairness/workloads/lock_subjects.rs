//! Each library's mutex, semaphore and read-write lock as a [`Lock`].

use asyncband::blocking::FutureExt as _;
use fairline::Wait;
use futures::executor::block_on;
use parking_lot::{RwLockReadGuard, RwLockWriteGuard};

use super::label::{
    ASYNC_LOCK, ASYNCBAND, FAIRLINE, Label, PARKING_LOT, PARKING_LOT_FAIR, STD, TOKIO,
};
use super::lock::{Lock, Section};
use super::meter::Sample;
use super::stage::Kind;

/// With a single permit a line forms even on two cores.
const PERMITS: usize = 1;

/// Implements [`Lock`] from the expressions that take a guard: a thread's, then a task's if the
/// subject has one.
macro_rules! guarded {
    ($subject:ty, $label:expr, $create:expr, |$lock:ident| $($access:ident: [$($take:expr),+]),+) => {
        impl Lock for $subject {
            const LABEL: Label = $label;

            fn create() -> Self {
                $create
            }

            $(async fn $access(&self, kind: Kind, section: impl Section) -> Option<Sample> {
                let $lock = self;
                let _guard = by_kind!(kind, $($take),+);
                section()
            })+
        }
    };
}

guarded!(fairline::Mutex<()>, FAIRLINE, Self::new(()), |mutex|
    exclusive: [mutex.lock().block(), mutex.lock().await]);
guarded!(tokio::sync::Mutex<()>, TOKIO, Self::new(()), |mutex|
    exclusive: [mutex.blocking_lock(), mutex.lock().await]);
guarded!(asyncband::mutex::Mutex<()>, ASYNCBAND, Self::new(()), |mutex|
    exclusive: [mutex.lock().block_on(), mutex.lock().await]);
guarded!(async_lock::Mutex<()>, ASYNC_LOCK, Self::new(()), |mutex|
    exclusive: [mutex.lock_blocking(), mutex.lock().await]);
guarded!(std::sync::Mutex<()>, STD, Self::new(()), |mutex|
    exclusive: [mutex.lock().expect("poisoned")]);
guarded!(parking_lot::Mutex<()>, PARKING_LOT, Self::new(()), |mutex|
    exclusive: [mutex.lock()]);
guarded!(parking_lot::FairMutex<()>, PARKING_LOT_FAIR, Self::new(()), |mutex|
    exclusive: [mutex.lock()]);

guarded!(fairline::Semaphore, FAIRLINE, Self::new(PERMITS), |pool|
    exclusive: [pool.acquire().block().expect("closed"), pool.acquire().await.expect("closed")]);
guarded!(tokio::sync::Semaphore, TOKIO, Self::new(PERMITS), |pool|
    exclusive: [block_on(pool.acquire()).expect("closed"), pool.acquire().await.expect("closed")]);
guarded!(asyncband::semaphore::Semaphore, ASYNCBAND, Self::new(PERMITS), |pool|
    exclusive: [pool.acquire(1).block_on(), pool.acquire(1).await]);
guarded!(async_lock::Semaphore, ASYNC_LOCK, Self::new(PERMITS), |pool|
    exclusive: [pool.acquire_blocking(), pool.acquire().await]);

guarded!(tokio::sync::RwLock<()>, TOKIO, Self::new(()), |lock|
    exclusive: [lock.blocking_write(), lock.write().await],
    shared: [lock.blocking_read(), lock.read().await]);
guarded!(asyncband::rwlock::RwLock<()>, ASYNCBAND, Self::new(()), |lock|
    exclusive: [lock.write().block_on(), lock.write().await],
    shared: [lock.read().block_on(), lock.read().await]);
guarded!(async_lock::RwLock<()>, ASYNC_LOCK, Self::new(()), |lock|
    exclusive: [lock.write_blocking(), lock.write().await],
    shared: [lock.read_blocking(), lock.read().await]);
guarded!(std::sync::RwLock<()>, STD, Self::new(()), |lock|
    exclusive: [lock.write().expect("poisoned")],
    shared: [lock.read().expect("poisoned")]);
guarded!(parking_lot::RwLock<()>, PARKING_LOT, Self::new(()), |lock|
    exclusive: [lock.write()],
    shared: [lock.read()]);

/// parking_lot's read-write lock, always released with `unlock_fair`.
pub struct FairlyUnlocked(parking_lot::RwLock<()>);

impl Lock for FairlyUnlocked {
    const LABEL: Label = PARKING_LOT_FAIR;

    fn create() -> Self {
        Self(parking_lot::RwLock::new(()))
    }

    async fn exclusive(&self, _: Kind, section: impl Section) -> Option<Sample> {
        let guard = self.0.write();
        let sample = section();
        RwLockWriteGuard::unlock_fair(guard);
        sample
    }

    async fn shared(&self, _: Kind, section: impl Section) -> Option<Sample> {
        let guard = self.0.read();
        let sample = section();
        RwLockReadGuard::unlock_fair(guard);
        sample
    }
}
guarded!(fairline::RwLock<()>, FAIRLINE, Self::new(()), |lock|
    exclusive: [lock.write().block(), lock.write().await],
    shared: [lock.read().block(), lock.read().await]);

pub struct PhaseFair(fairline::RwLock<()>);

guarded!(PhaseFair, Label::fair("fairline phase-fair"), Self(fairline::RwLock::phase_fair(())), |lock|
    exclusive: [lock.0.write().block(), lock.0.write().await],
    shared: [lock.0.read().block(), lock.0.read().await]);

/// fairline's mutex, used through `run` and `blocking_run`.
pub struct Run(fairline::Mutex<()>);

impl Lock for Run {
    const LABEL: Label = Label::fair("fairline run");

    fn create() -> Self {
        Self(fairline::Mutex::new(()))
    }

    async fn exclusive(&self, kind: Kind, section: impl Section) -> Option<Sample> {
        by_kind!(kind, self.0.blocking_run(|()| section()), self.0.run(|()| section()).await)
    }
}
