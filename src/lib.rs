//! Fair synchronization: async tasks and threads wait in one first-come, first-served line.
#![no_std]
#![deny(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", fairline_loom))]
extern crate std;

pub mod active;
pub mod broadcast;
pub mod channel;
#[cfg(doctest)]
#[path = "../tests/doc/compile_fail.rs"]
mod compile_fail;
mod coordination;
pub mod futures;
mod guard;
mod lock;
pub mod mpsc;
mod once;
pub mod oneshot;
mod queue;
pub mod raw;
pub mod spin;
mod sys;
mod wait;
pub mod watch;
#[cfg(feature = "watchdog")]
pub mod watchdog;

pub use coordination::barrier::{Barrier, BarrierWaitResult};
pub use coordination::condvar::Condvar;
pub use coordination::exchanger::Exchanger;
pub use coordination::latch::Latch;
pub use coordination::light_switch::{LightSwitch, LightSwitchGuard};
pub use coordination::monitor::{Monitor, MonitorGuard};
pub use coordination::notify::Notify;
pub use coordination::turnstile::{Turnstile, TurnstileGuard};
pub use coordination::wait_queue::WaitQueue;
pub use guard::TryLockError;
pub use lock::mutex::Mutex;
pub use lock::mutex::guard::{
    MappedMutexGuard, MutexGuard, OwnedMappedMutexGuard, OwnedMutexGuard,
};
pub use lock::rwlock::RwLock;
pub use lock::rwlock::guard::{RwLockMappedWriteGuard, RwLockReadGuard, RwLockWriteGuard};
pub use lock::rwlock::owned_guard::{
    OwnedRwLockMappedWriteGuard, OwnedRwLockReadGuard, OwnedRwLockWriteGuard,
};
pub use lock::rwlock::upgradable::RwLockUpgradableReadGuard;
pub use lock::semaphore::Semaphore;
pub use lock::semaphore::error::{AcquireError, TryAcquireError};
pub use lock::semaphore::permit::{OwnedSemaphorePermit, SemaphorePermit};
pub use once::cell::OnceCell;
pub use once::error::{SetError, SetOnceError};
pub use once::set_once::SetOnce;
#[cfg(feature = "std")]
pub use wait::block_on;
pub use wait::{TimedOut, Wait};
