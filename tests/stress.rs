//! Threads and tasks cancel and time out at random, and everything must still add up.
//!
//! The choices are seeded; the scheduler is not. `FAIRLINE_SEED` picks other seeds, and
//! `FAIRLINE_TRIES` the length of the races.
#![cfg(all(feature = "timer", not(fairline_loom)))]

mod support;

mod stress {
    mod races;
    pub mod workloads;
}

use stress::workloads::{self, Round};
use support::Deadline;

/// The number in the environment variable `name`, or else `default`.
fn setting(name: &str, default: u32) -> u32 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

fn run_rounds(workload: fn(Round)) {
    let first = u64::from(setting("FAIRLINE_SEED", 0));
    let (rounds, steps) = if cfg!(miri) { (1, 4) } else { (4, 250) };
    for seed in first..first + rounds {
        println!("seed {seed}");
        let _deadline = Deadline::for_step(&format!("with seed {seed}"));
        workload(Round { seed, steps });
    }
}

macro_rules! tests {
    ($($(#[$cfg:meta])? $module:ident::$name:ident),*) => {$(
        $(#[$cfg])?
        #[test]
        fn $name() {
            run_rounds(workloads::$module::$name);
        }
    )*};
}

workloads::list!(tests);
