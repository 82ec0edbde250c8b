//! Primitives that make parties wait for each other.

pub(crate) mod audience;
pub(crate) mod barrier;
pub(crate) mod condvar;
pub(crate) mod exchanger;
pub(crate) mod latch;
pub(crate) mod light_switch;
pub(crate) mod monitor;
pub(crate) mod notify;
pub(crate) mod turnstile;
pub(crate) mod wait_queue;

/// For a line that a whole crowd rejoins at once. It goes faster when one core lets another do a
/// run of joins than when they pull the line's memory back and forth.
const CROWD_BACKOFF: u32 = 96;

/// Shows a primitive that has nothing to show but its line.
fn debug_line(name: &str, waiting: usize, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
    f.debug_struct(name).field("waiting", &waiting).finish()
}
