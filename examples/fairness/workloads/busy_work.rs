//! Work of a known length that reads no clock and touches no shared memory.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// Taken from the fastest of several trials, since an interruption can only slow one down.
static STEPS_PER_SECOND: LazyLock<f64> = LazyLock::new(|| {
    const STEPS: u32 = 200_000;
    let trials = (0..50).map(|_| {
        let start = Instant::now();
        spin(black_box(STEPS));
        f64::from(STEPS) / start.elapsed().as_secs_f64()
    });
    trials.fold(0.0, f64::max)
});

#[derive(Clone, Copy, Debug)]
pub struct BusyWork {
    steps: u32,
}

impl BusyWork {
    pub fn lasting(time: Duration) -> Self {
        Self { steps: (time.as_secs_f64() * *STEPS_PER_SECOND).round() as u32 }
    }

    #[inline]
    pub fn run(self) {
        if self.steps > 0 {
            spin(self.steps);
        }
    }
}

/// Each step needs the one before, and one copy of the code serves all, so the pace is steady.
#[inline(never)]
fn spin(steps: u32) {
    let mut state = black_box(1_u64);
    for _ in 0..steps {
        state = (state ^ (state >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }
    black_box(state);
}
