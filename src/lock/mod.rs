//! Primitives that hand out something to hold.

pub(crate) mod mutex;
pub(crate) mod rwlock;
pub(crate) mod semaphore;

use core::fmt;
use core::ops::Deref;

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
