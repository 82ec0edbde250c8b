//! Atomics, cells, parking, clocks, timers and panics, for std, `no_std`, the web and loom.

mod backoff;
pub(crate) mod bit_lock;
mod cache_padded;
pub(crate) mod coop;
#[cfg(feature = "std")]
mod futex;
#[cfg(all(feature = "std", target_os = "linux"))]
pub(crate) mod linux;
#[cfg(fairline_loom)]
mod loom;
#[cfg(not(fairline_loom))]
mod native;
pub(crate) mod panic;
#[cfg(feature = "std")]
mod parker;
#[cfg(feature = "std")]
mod resize;
#[cfg(feature = "std")]
pub(crate) mod time;
#[cfg(feature = "timer")]
#[cfg_attr(
    all(feature = "web", target_family = "wasm", target_os = "unknown"),
    path = "web_timer.rs"
)]
pub(crate) mod timer;
#[cfg(feature = "tokio-time")]
pub(crate) mod tokio_timer;

pub(crate) use core::sync::atomic::Ordering;

pub(crate) use backoff::Backoff;
pub(crate) use cache_padded::CachePadded;
#[cfg(not(fairline_loom))]
pub(crate) use native::*;
#[cfg(feature = "std")]
pub(crate) use parker::{Parker, assert_can_block, poll_blocking};
#[cfg(feature = "std")]
pub(crate) use resize::resize;

#[cfg(fairline_loom)]
pub(crate) use self::loom::*;

/// Whether this is a loom build, which skips optional spins because they only add states to explore.
pub(crate) const LOOM: bool = cfg!(fairline_loom);
