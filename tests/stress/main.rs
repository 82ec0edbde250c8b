//! Threads and tasks cancel and time out at random, and everything must still add up.
//!
//! The choices are seeded; the scheduler is not. `FAIRLINE_SEED` picks other seeds.
#![cfg(all(feature = "timer", not(fairline_loom)))]

#[path = "../common/deadline.rs"]
mod deadline;
mod races;
mod workloads;

use deadline::Deadline;
use workloads::Round;

fn stress(workload: fn(Round)) {
    let first = std::env::var("FAIRLINE_SEED")
        .map_or(0, |seed| seed.parse::<u32>().expect("FAIRLINE_SEED must be a number").into());
    let (rounds, steps) = if cfg!(miri) { (1, 4) } else { (4, 250) };
    for seed in first..first + rounds {
        println!("seed {seed}");
        let _deadline = Deadline::of(&format!("with seed {seed}"));
        workload(Round { seed, steps });
    }
}

macro_rules! tests {
    ($($module:ident::$name:ident),*) => {$(
        #[test]
        fn $name() {
            stress(workloads::$module::$name);
        }
    )*};
}

workloads::list!(tests);
