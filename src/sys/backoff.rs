//! Backoff for waiting on another thread's short critical section, in which it may be preempted.

use super::{LOOM, spin_loop};

/// Spins, then yields, then sleeps. Without `std` it can only spin.
pub(crate) struct Backoff {
    pauses: u32,
    step: u32,
}

/// Enough to outlast any section that is actually running.
const SPIN_STEPS: u32 = 24;
/// A real-time thread's yield does not let a normal one run, so yields must end too.
#[cfg(feature = "std")]
const YIELD_STEPS: u32 = SPIN_STEPS + 16;
const MAX_PAUSES: u32 = 8;

impl Backoff {
    pub(crate) const fn new() -> Self {
        Self::starting_at(1)
    }

    /// A backoff whose shortest wait is `pauses` spin hints.
    pub(crate) const fn starting_at(pauses: u32) -> Self {
        Self { pauses, step: 0 }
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
        (0..self.pauses).for_each(|_| spin_loop());
        if self.pauses < MAX_PAUSES {
            self.pauses += 1;
        }
    }

    /// Lets another thread run, if there is a system to ask.
    pub(crate) fn yield_now() {
        if LOOM { spin_loop() } else { Self { pauses: 0, step: SPIN_STEPS }.yield_or_sleep() }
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
