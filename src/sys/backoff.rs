//! Backoff for waiting on another thread's short critical section, in which it may be preempted.

use super::{LOOM, spin_loop};

/// Spins, then yields, then sleeps. Without `std` it can only spin.
pub(crate) struct Backoff {
    step: u32,
}

/// Enough to outlast any section that is actually running.
const SPIN_STEPS: u32 = 10;
/// A real-time thread's yield does not let a normal one run, so yields must end too.
#[cfg(feature = "std")]
const YIELD_STEPS: u32 = SPIN_STEPS + 16;
/// The first wait, in spin hints. Rivals are faster taking a lock in turns of several calls, with its cache
/// line staying put.
const PAUSES: u32 = 8;

impl Backoff {
    pub(crate) const fn new() -> Self {
        Self { step: 0 }
    }

    pub(crate) fn wait(&mut self) {
        self.step = self.step.saturating_add(1);
        if LOOM {
            #[cfg(fairline_loom)]
            super::loom::note_retry(self.step);
            return spin_loop();
        }
        if self.step > SPIN_STEPS {
            return self.yield_or_sleep();
        }
        (0..(PAUSES * self.step).min(4 * PAUSES)).for_each(|_| spin_loop());
    }

    #[cfg(feature = "std")]
    fn yield_or_sleep(&self) {
        match self.step.checked_sub(YIELD_STEPS) {
            None => std::thread::yield_now(),
            Some(sleeps) => {
                std::thread::sleep(core::time::Duration::from_micros(16 << sleeps.min(6)))
            }
        }
    }

    #[cfg(not(feature = "std"))]
    fn yield_or_sleep(&self) {
        spin_loop();
    }
}
