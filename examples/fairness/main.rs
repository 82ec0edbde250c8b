//! Measures fairline beside its peers on this machine, and shows who starves and who does not.
//!
//! ```text
//! cargo run --release --features tokio --example fairness -- [EXPERIMENT]... [--full] [--out DIR]
//! ```
//!
//! `workloads` does the work, `experiments` turns it into `results`, and `report` shows those.

mod experiments;
mod flags;
mod output;
mod progress;
mod report;
mod results;
#[cfg(test)]
mod tests;
#[allow(dead_code, reason = "the benchmarks use the rest")]
mod workloads;

use std::process::ExitCode;

use flags::Flags;
use output::OutputDir;

fn main() -> ExitCode {
    match Flags::read(std::env::args_os()).and_then(|flags| run(&flags)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}

fn run(flags: &Flags) -> Result<(), String> {
    let saved = flags.redraw.as_deref().map(output::load).transpose()?;
    let folder = OutputDir::prepare(&flags.out)?;
    let results = match saved {
        Some(results) => results,
        None => experiments::run(&flags.experiments(), flags.size())?,
    };
    let page = folder.save(&results)?;
    output::print(&format!("{}Report: {}\n", report::summary(&results), page.display()))
}
