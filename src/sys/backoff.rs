//! Waiting out another thread's few instructions, which take a time slice if it is preempted.

use super::{MODEL, spin_loop};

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
const MOST_PAUSES_IN_A_RAMP: u32 = 8;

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
        if MODEL {
            #[cfg(fairline_loom)]
            super::model::note_retry(self.step);
            return spin_loop();
        }
        if self.step > SPIN_STEPS {
            return self.step_aside();
        }
        (0..self.pauses).for_each(|_| spin_loop());
        if self.pauses < MOST_PAUSES_IN_A_RAMP {
            self.pauses += 1;
        }
    }

    #[cfg(feature = "std")]
    fn step_aside(&self) {
        match self.step.checked_sub(YIELD_STEPS) {
            None => std::thread::yield_now(),
            Some(naps) => std::thread::sleep(core::time::Duration::from_micros(16 << naps.min(6))),
        }
    }

    #[cfg(not(feature = "std"))]
    fn step_aside(&self) {
        spin_loop();
    }
}
