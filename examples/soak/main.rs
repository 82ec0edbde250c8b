//! Runs threads and tasks over every primitive, with random cancellation and timeouts, and checks
//! that everything adds up and that memory stays flat.
//!
//! ```text
//! cargo run --release --features tokio --example soak -- --seconds 600 --seed 1
//! cargo run --release --features tokio --example soak -- --waiters
//! ```
//!
//! With the `watchdog` feature, a watchdog and its profile run throughout.

mod waiter_cost;
mod workload_loop;

/// The helpers and the workloads of the stress tests.
#[path = "../../tests"]
mod tests {
    pub mod support;

    pub mod stress {
        pub mod workloads;
    }
}

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use tests::stress::workloads;
use tests::support::{self, allocator::CountingAllocator};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// Stresses every primitive, and checks that everything adds up and that memory stays flat.
#[derive(Parser)]
#[command(name = "soak")]
struct Options {
    /// How long to run
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// The seed of the first round; each later round adds one
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Instead, print time and memory per waiter in lines of 100,000 to 1,000,000
    #[arg(long, conflicts_with_all = ["seconds", "seed"])]
    waiters: bool,
}

fn main() -> ExitCode {
    let options = Options::parse();
    if options.waiters {
        waiter_cost::print_costs();
        return ExitCode::SUCCESS;
    }
    #[cfg(feature = "watchdog")]
    let _watchdog = fairline::watchdog::Builder::new().profile(true).spawn();
    match workload_loop::run(Duration::from_secs(options.seconds.into()), options.seed) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("error: {failure}");
            ExitCode::FAILURE
        }
    }
}
