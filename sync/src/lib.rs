#![doc = include_str!("../README.md")]
#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod barrier;
pub mod bypass;
#[cfg(target_os = "linux")]
pub mod inherit;
mod locks;
pub mod mpsc;
mod once;
mod raw;
mod semaphore;
mod synchronizer;

pub use barrier::Barrier;
pub use fairline::BarrierWaitResult;
#[cfg(feature = "watchdog")]
pub use fairline::watchdog;
pub use lock_api;
pub use lock_api::WaitTimeoutResult;
#[cfg(feature = "arc_lock")]
pub use lock_api::{
    ArcMutexGuard, ArcReentrantMutexGuard, ArcRwLockReadGuard, ArcRwLockUpgradableReadGuard,
    ArcRwLockWriteGuard,
};
pub use locks::*;
pub use once::{Once, OnceState};
pub use raw::RawThreadId;
pub use semaphore::{OwnedSemaphorePermit, Semaphore, SemaphorePermit};
pub use synchronizer::ThreadSynchronizer;

// Every mutex here is fair, so parking_lot's fair names are the same types.
pub use self::{
    MappedMutexGuard as MappedFairMutexGuard, Mutex as FairMutex, MutexGuard as FairMutexGuard,
    RawMutex as RawFairMutex,
};
