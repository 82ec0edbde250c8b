//! The monotonic clock. WebAssembly without an operating system has only JavaScript's.

#[cfg(feature = "tokio-time")]
pub(crate) use imp::into_std;
pub(crate) use imp::{Instant, from_std};

/// Whether this is `wasm32-unknown-unknown`, where std has no clock and cannot start a thread.
pub(crate) const BARE_WASM: bool = cfg!(all(target_family = "wasm", target_os = "unknown"));

/// # Panics
/// If there is no clock. The message names the cure, which std's does not.
#[inline]
pub(crate) fn now() -> Instant {
    if BARE_WASM && !cfg!(feature = "web") {
        panic!(
            "on this target, time limits, `Limiter` and `KeyedMutex` need fairline's `web` feature"
        );
    }
    Instant::now()
}

#[cfg(not(all(feature = "web", target_family = "wasm", target_os = "unknown")))]
mod imp {
    #[cfg(feature = "tokio-time")]
    pub(crate) use core::convert::identity as into_std;
    pub(crate) use core::convert::identity as from_std;
    pub(crate) use std::time::Instant;
}

#[cfg(all(feature = "web", target_family = "wasm", target_os = "unknown"))]
mod imp {
    pub(crate) use web_time::Instant;

    pub(crate) fn from_std(_: std::time::Instant) -> Instant {
        unreachable!("std cannot make an `Instant` on this target")
    }

    #[cfg(feature = "tokio-time")]
    pub(crate) fn into_std(_: Instant) -> std::time::Instant {
        unreachable!("tokio's clock is not used on this target")
    }
}
