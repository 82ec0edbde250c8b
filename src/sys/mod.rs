//! The only place that chooses between std, loom and `no_std`.

mod backoff;
pub(crate) mod budget;
mod cache_line;
#[cfg(fairline_loom)]
mod model;
#[cfg(not(fairline_loom))]
mod native;
pub(crate) mod panic;
#[cfg(feature = "std")]
mod parker;
#[cfg(feature = "timer")]
pub(crate) mod timer;
#[cfg(feature = "tokio-time")]
pub(crate) mod tokio_timer;

pub(crate) use backoff::Backoff;
pub(crate) use cache_line::OwnCacheLine;
pub(crate) use core::sync::atomic::Ordering;
#[cfg(fairline_loom)]
pub(crate) use model::*;
#[cfg(not(fairline_loom))]
pub(crate) use native::*;
#[cfg(feature = "std")]
pub(crate) use parker::Parker;

/// Whether this build is a loom model, where optional spins only multiply the states to explore.
pub(crate) const MODEL: bool = cfg!(fairline_loom);
