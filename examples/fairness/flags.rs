//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::experiments::{Experiment, Size};

/// Measures fairline beside its peers, and writes a report of who starves and who does not.
#[derive(Debug, Parser)]
#[command(name = "fairness")]
pub struct Flags {
    /// The experiments to run [default: all, in under two minutes]
    #[arg(value_name = "EXPERIMENT")]
    only: Vec<Experiment>,

    /// Use the full sizes. This takes about 20 minutes, and first says how long
    #[arg(long)]
    full: bool,

    /// The folder for report.html, report.json and headline.svg
    #[arg(long, value_name = "DIR", default_value = "target/fairness")]
    pub out: PathBuf,

    /// Measure nothing: draw the report from a saved report.json
    #[arg(long, value_name = "FILE", conflicts_with_all = ["only", "full"])]
    pub redraw: Option<PathBuf>,
}

impl Flags {
    /// Parses the arguments, the program's name first. `--help` prints and exits.
    pub fn read(
        args: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    ) -> Result<Self, String> {
        Self::try_parse_from(args).map_err(|error| {
            if !error.use_stderr() {
                error.exit();
            }
            // The first paragraph names the fault, and the rest is usage.
            let message = error.to_string();
            let lines = message.lines().map(str::trim).take_while(|line| !line.is_empty());
            let fault = lines.collect::<Vec<_>>().join(" ");
            format!("{}; try --help", fault.trim_start_matches("error: "))
        })
    }

    /// Each chosen experiment once, in the report's order.
    pub fn experiments(&self) -> Vec<Experiment> {
        let all = Experiment::value_variants().iter().copied();
        all.filter(|experiment| self.only.is_empty() || self.only.contains(experiment)).collect()
    }

    pub fn size(&self) -> Size {
        if self.full { Size::Full } else { Size::Quick }
    }
}
