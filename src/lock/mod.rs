//! Primitives that hand out something to hold.

mod auto_traits;
mod error;
pub(crate) mod monitor;
pub(crate) mod mutex;
pub(crate) mod rwlock;
pub(crate) mod semaphore;
pub(crate) mod turnstile;

use core::fmt;
use core::ops::Deref;

pub use error::TryLockError;

/// Shows a lock with its data if `attempt` got in, and never waits.
pub(crate) fn debug_lock<G: Deref<Target: fmt::Debug>, E>(
    name: &str,
    attempt: Result<G, E>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    match attempt {
        Ok(guard) => f.debug_struct(name).field("data", &&*guard).finish(),
        Err(_) => f.debug_struct(name).field("data", &format_args!("<locked>")).finish(),
    }
}

/// Shows a primitive that has nothing to show but the length of its line.
pub(crate) fn debug_waiting(name: &str, waiting: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.debug_struct(name).field("waiting", &waiting).finish()
}
