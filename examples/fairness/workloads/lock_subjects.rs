//! Each library's mutex, semaphore and read-write lock as a [`Lock`].

use asyncband::blocking::FutureExt as _;
use fairline::Wait;
use futures::executor::block_on;
use parking_lot::{RwLockReadGuard, RwLockWriteGuard};

use super::label::{
    ASYNC_LOCK, ASYNCBAND, FAIRLINE, Label, PARKING_LOT, PARKING_LOT_FAIR, SAA, STD, TOKIO,
};
use super::lock::{CriticalSection, Lock};
use super::recorder::Sample;
use super::workers::WorkerKind;

/// With a single permit a line forms even on two cores.
const PERMITS: usize = 1;

/// Implements [`Lock`] from the expressions that take a guard: a thread's, then a task's if the
/// subject has one.
macro_rules! impl_lock {
    ($subject:ty, $label:expr, $create:expr, |$lock:ident| $($access:ident: [$($take:expr),+]),+) => {
        impl Lock for $subject {
            const LABEL: Label = $label;

            fn create() -> Self {
                $create
            }

            $(async fn $access(&self, kind: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
                let $lock = self;
                let _guard = by_kind!(kind, $($take),+);
                section()
            })+
        }
    };
}

impl_lock!(fairline::Mutex<()>, FAIRLINE, Self::new(()), |mutex|
    exclusive: [mutex.lock().block(), mutex.lock().await]);
impl_lock!(tokio::sync::Mutex<()>, TOKIO, Self::new(()), |mutex|
    exclusive: [mutex.blocking_lock(), mutex.lock().await]);
impl_lock!(asyncband::mutex::Mutex<()>, ASYNCBAND, Self::new(()), |mutex|
    exclusive: [mutex.lock().block_on(), mutex.lock().await]);
impl_lock!(async_lock::Mutex<()>, ASYNC_LOCK, Self::new(()), |mutex|
    exclusive: [mutex.lock_blocking(), mutex.lock().await]);
impl_lock!(std::sync::Mutex<()>, STD, Self::new(()), |mutex|
    exclusive: [mutex.lock().expect("poisoned")]);
impl_lock!(parking_lot::Mutex<()>, PARKING_LOT, Self::new(()), |mutex|
    exclusive: [mutex.lock()]);
impl_lock!(parking_lot::FairMutex<()>, PARKING_LOT_FAIR, Self::new(()), |mutex|
    exclusive: [mutex.lock()]);
impl_lock!(xutex::Mutex<()>, Label::fair("xutex"), Self::new(()), |mutex|
    exclusive: [mutex.lock(), mutex.lock_async().await]);

impl_lock!(fairline::Semaphore, FAIRLINE, Self::new(PERMITS), |semaphore|
    exclusive: [semaphore.acquire().block().expect("closed"), semaphore.acquire().await.expect("closed")]);
impl_lock!(tokio::sync::Semaphore, TOKIO, Self::new(PERMITS), |semaphore|
    exclusive: [block_on(semaphore.acquire()).expect("closed"), semaphore.acquire().await.expect("closed")]);
impl_lock!(asyncband::semaphore::Semaphore, ASYNCBAND, Self::new(PERMITS), |semaphore|
    exclusive: [semaphore.acquire(1).block_on(), semaphore.acquire(1).await]);
impl_lock!(async_lock::Semaphore, ASYNC_LOCK, Self::new(PERMITS), |semaphore|
    exclusive: [semaphore.acquire_blocking(), semaphore.acquire().await]);

impl_lock!(tokio::sync::RwLock<()>, TOKIO, Self::new(()), |lock|
    exclusive: [lock.blocking_write(), lock.write().await],
    shared: [lock.blocking_read(), lock.read().await]);
impl_lock!(asyncband::rwlock::RwLock<()>, ASYNCBAND, Self::new(()), |lock|
    exclusive: [lock.write().block_on(), lock.write().await],
    shared: [lock.read().block_on(), lock.read().await]);
impl_lock!(async_lock::RwLock<()>, ASYNC_LOCK, Self::new(()), |lock|
    exclusive: [lock.write_blocking(), lock.write().await],
    shared: [lock.read_blocking(), lock.read().await]);
impl_lock!(std::sync::RwLock<()>, STD, Self::new(()), |lock|
    exclusive: [lock.write().expect("poisoned")],
    shared: [lock.read().expect("poisoned")]);
impl_lock!(parking_lot::RwLock<()>, PARKING_LOT, Self::new(()), |lock|
    exclusive: [lock.write()],
    shared: [lock.read()]);

/// saa's locks have no guards.
impl Lock for saa::Lock {
    const LABEL: Label = SAA;

    fn create() -> Self {
        Self::new()
    }

    async fn exclusive(&self, kind: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        assert!(by_kind!(kind, self.lock_sync(), self.lock_async().await), "poisoned");
        (section(), self.release_lock()).0
    }

    async fn shared(&self, kind: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        assert!(by_kind!(kind, self.share_sync(), self.share_async().await), "poisoned");
        (section(), self.release_share()).0
    }
}

impl Lock for saa::Semaphore {
    const LABEL: Label = SAA;

    fn create() -> Self {
        Self::with_permits(PERMITS)
    }

    async fn exclusive(&self, kind: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        by_kind!(kind, self.acquire_sync(), self.acquire_async().await);
        (section(), self.release()).0
    }
}

/// parking_lot's read-write lock, always released with `unlock_fair`.
pub struct ParkingLotFairRwLock(parking_lot::RwLock<()>);

impl Lock for ParkingLotFairRwLock {
    const LABEL: Label = PARKING_LOT_FAIR;

    fn create() -> Self {
        Self(parking_lot::RwLock::new(()))
    }

    async fn exclusive(&self, _: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        let guard = self.0.write();
        let sample = section();
        RwLockWriteGuard::unlock_fair(guard);
        sample
    }

    async fn shared(&self, _: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        let guard = self.0.read();
        let sample = section();
        RwLockReadGuard::unlock_fair(guard);
        sample
    }
}

impl_lock!(fairline::RwLock<()>, FAIRLINE, Self::new(()), |lock|
    exclusive: [lock.write().block(), lock.write().await],
    shared: [lock.read().block(), lock.read().await]);

/// One of fairline's locks with a bypass limit.
pub struct Bypass<L, const LIMIT: u16>(L);

/// Implements [`Lock`] for the bypass locks at each of these limits.
macro_rules! impl_bypass {
    ($($limit:literal),+) => {$(
        impl_lock!(Bypass<fairline::Mutex<()>, $limit>, impl_bypass!(@label $limit),
            Self(fairline::Mutex::with_bypass((), $limit)), |mutex|
            exclusive: [mutex.0.lock().block(), mutex.0.lock().await]);
        impl_lock!(Bypass<fairline::Semaphore, $limit>, impl_bypass!(@label $limit),
            Self(fairline::Semaphore::with_bypass(PERMITS, $limit)), |semaphore|
            exclusive: [semaphore.0.acquire().block().expect("closed"), semaphore.0.acquire().await.expect("closed")]);
        impl_lock!(Bypass<fairline::RwLock<()>, $limit>, impl_bypass!(@label $limit),
            Self(fairline::RwLock::with_bypass((), $limit)), |lock|
            exclusive: [lock.0.write().block(), lock.0.write().await],
            shared: [lock.0.read().block(), lock.0.read().await]);
    )+};
    (@label $limit:literal) => {
        Label::bypass(concat!("fairline bypass ", $limit), $limit)
    };
}

impl_bypass!(4, 16, 64, 256, 1024, 4096);

pub struct PhaseFair(fairline::RwLock<()>);

impl_lock!(PhaseFair, Label::fair("fairline phase-fair"), Self(fairline::RwLock::phase_fair(())), |lock|
    exclusive: [lock.0.write().block(), lock.0.write().await],
    shared: [lock.0.read().block(), lock.0.read().await]);

/// fairline's mutex, used through `run` and `blocking_run`.
pub struct Run(fairline::Mutex<()>);

impl Lock for Run {
    const LABEL: Label = Label::fair("fairline run");

    fn create() -> Self {
        Self(fairline::Mutex::new(()))
    }

    async fn exclusive(&self, kind: WorkerKind, section: impl CriticalSection) -> Option<Sample> {
        by_kind!(kind, self.0.blocking_run(|()| section()), self.0.run(|()| section()).await)
    }
}
