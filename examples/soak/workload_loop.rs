//! Runs every workload repeatedly, and checks that the heap does not grow.

use std::time::{Duration, Instant};
use std::{fs, panic};

use crate::support::Deadline;
use crate::support::allocator::live_bytes;
use crate::workloads::{self, Round};

const STEPS: usize = 250;
const REPORTS: u32 = 10;
/// This allows for the executors' and the timer's tables, which grow to their largest load.
const ALLOWED_GROWTH: usize = 64 * 1024;

macro_rules! table {
    ($($(#[$cfg:meta])? $module:ident::$name:ident),*) => {
        const WORKLOADS: &[(&str, fn(Round))] =
            &[$($(#[$cfg])? (stringify!($name), workloads::$module::$name)),*];
    };
}

workloads::list!(table);

/// Runs the workloads in turn for `length`, and then to the end of the round.
pub fn run(length: Duration, first_seed: u64) -> Result<(), String> {
    println!("{:>8} {:>8} {:>10} {:>14}", "seconds", "rounds", "heap KiB", "resident KiB");
    let (start, mut runs) = (Instant::now(), 0);
    let mut heaps = Vec::with_capacity(REPORTS as usize);
    for report in 1..=REPORTS {
        // Take the minimum, because a workload's threads and timers are freed a little after it.
        let mut heap = usize::MAX;
        loop {
            let seed = first_seed.wrapping_add((runs / WORKLOADS.len()) as u64);
            run_one(WORKLOADS[runs % WORKLOADS.len()], seed)?;
            (heap, runs) = (heap.min(live_bytes()), runs + 1);
            let may_stop = report < REPORTS || runs % WORKLOADS.len() == 0;
            if may_stop && start.elapsed() >= length * report / REPORTS {
                break;
            }
        }
        let (seconds, rounds) = (start.elapsed().as_secs_f64(), runs / WORKLOADS.len());
        let resident = resident_kib().unwrap_or_else(|| "-".into());
        println!("{seconds:>8.1} {rounds:>8} {:>10} {resident:>14}", heap / 1024);
        heaps.push(heap);
    }
    // The first report includes the warm-up.
    let growth = heaps[heaps.len() - 1].saturating_sub(heaps[1]);
    if growth > ALLOWED_GROWTH {
        return Err(format!("the heap grew by {} KiB", growth / 1024));
    }
    println!(
        "All {runs} runs of {} workloads added up, and the heap stayed flat.",
        WORKLOADS.len()
    );
    Ok(())
}

fn run_one((name, workload): (&str, fn(Round)), seed: u64) -> Result<(), String> {
    let step = format!("{name} with seed {seed}");
    let _deadline = Deadline::for_step(&step);
    panic::catch_unwind(|| workload(Round { seed, steps: STEPS })).map_err(|_| step + " failed")
}

/// Known only on Linux.
fn resident_kib() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    value.split_whitespace().next().map(str::to_owned)
}
