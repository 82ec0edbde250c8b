//! Fair synchronization: async tasks and threads wait in one first-come, first-served line.
//!
//! A method that waits returns a request. A task awaits it, and a thread blocks on it through the
//! [`Wait`] trait, which also adds time limits and priorities. The [`guide`] is the manual.
//!
//! ```
//! use fairline::{Semaphore, Wait};
//! use std::time::Duration;
//!
//! static CONNECTIONS: Semaphore = Semaphore::new(8);
//!
//! let thread = std::thread::spawn(|| CONNECTIONS.acquire().block().is_ok());
//! fairline::block_on(async {
//!     let permit = CONNECTIONS.acquire().timeout(Duration::from_secs(5)).await;
//!     assert!(permit.is_ok());
//! });
//! assert!(thread.join().unwrap());
//! ```
//!
//! # Promises
//!
//! - **Order.** A request joins the line at its first poll or `block` call, and nobody who comes
//!   later is served first, unless you opt in, as with [`Mutex::with_bypass`] or [`Wait::priority`].
//! - **Handoff.** A release gives the resource to the first waiter. So keep polling a request that
//!   is in line, or drop it: a paused one holds up everyone behind it.
//! - **Cancellation.** A dropped request passes on the lock, permit, wake-up or message that it was
//!   granted. What the request owned, such as an unsent message, is dropped with it.
//! - **Time limits.** A grant beats a timeout that races it.
//!
//! [Guarantees](guide::guarantees) gives their exact limits. The [`spin`] locks stand apart: they have
//! no line and no requests.
//!
//! # What is here
//!
//! | To | Use |
//! |---|---|
//! | Protect data | [`Mutex`], [`RwLock`], [`Monitor`], [`OnceCell`], [`SetOnce`], [`spin`] |
//! | Limit how many | [`Semaphore`], [`LightSwitch`], [`Turnstile`] |
//! | Keep clients apart | [`Limiter`], [`KeyedMutex`] |
//! | Wait for something | [`Notify`], [`Condvar`], [`Latch`], [`WaitGroup`], [`Barrier`], [`Exchanger`], [`WaitQueue`] |
//! | Pass messages | [`channel`], [`mpsc`], [`oneshot`], [`broadcast`], [`watch`], [`active`] |
//!
//! Everything in `tokio::sync` is here under the same path, so most programs port with
//! `use fairline as sync`. [Migrating](guide::migrating) lists the differences.
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `std` | on | Blocking waits, `Limiter` and `KeyedMutex`. Without it the crate is `no_std` + `alloc`, async only. |
//! | `timer` | on | Async timeouts on any executor |
//! | `tokio` | off | tokio's cooperative budget, so that an always-ready loop yields |
//! | `tokio-time` | off | `tokio`, and async time limits that follow a paused tokio clock |
//! | `tower` | off | `limiter::LimitLayer`, which puts a `Limiter` in front of any tower service |
//! | `http` | off | `tower`, and `limiter::HttpLayer` for axum, hyper and tonic |
//! | `web` | off | Async time limits and `Limiter` on `wasm32-unknown-unknown` |
//! | `watchdog` | off | The `watchdog` module, which reports stalls and rescues futurelocks |
//!
//! The target must have compare-and-swap and an allocator.
#![no_std]
#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![cfg_attr(fairline_loom, allow(clippy::result_large_err, reason = "loom's atomics are large"))]

extern crate alloc;
#[cfg(any(feature = "std", fairline_loom))]
extern crate std;

pub mod active;
pub mod broadcast;
mod cell;
pub mod channel;
#[cfg(doctest)]
#[path = "../tests/doc/compile_fail.rs"]
mod compile_fail;
mod coordination;
pub mod futures;
mod guard;
#[cfg(doc)]
pub mod guide;
#[cfg(all(feature = "std", target_os = "linux"))]
mod inherit;
#[cfg(feature = "std")]
pub mod limiter;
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
pub use coordination::exchanger::Exchanger;
pub use coordination::latch::Latch;
pub use coordination::notify::Notify;
pub use coordination::wait_group::{WaitGroup, WaitGroupMember};
pub use coordination::wait_queue::WaitQueue;
#[cfg(feature = "std")]
pub use limiter::Limiter;
#[cfg(feature = "std")]
pub use limiter::keyed_mutex::{KeyedMutex, KeyedMutexGuard};
pub use lock::TryLockError;
pub use lock::monitor::{Monitor, MonitorGuard};
pub use lock::mutex::Mutex;
pub use lock::mutex::condvar::Condvar;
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
pub use lock::semaphore::light_switch::{LightSwitch, LightSwitchGuard};
pub use lock::semaphore::{AcquireError, TryAcquireError};
pub use lock::semaphore::{OwnedSemaphorePermit, SemaphorePermit};
pub use lock::turnstile::{Turnstile, TurnstileGuard};
pub use once::cell::OnceCell;
pub use once::error::{SetError, SetOnceError};
pub use once::set_once::SetOnce;
#[cfg(feature = "std")]
pub use wait::block_on;
pub use wait::{TimedOut, Wait};
