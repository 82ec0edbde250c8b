//! The experiments.

pub mod classics;
pub mod contention;
pub mod import;
pub mod inversion;
pub mod neighbour;
mod priority;
pub mod wake_order;

use std::time::Duration;

use clap::ValueEnum;

use crate::results::Results;
use crate::workloads::{self, cpu::StealTime};

/// Above this fraction of withheld CPU time, the report warns of it.
const NOISY: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Experiment {
    /// Ten waiters, woken one at a time: who gets the wakes?
    WakeOrder,
    /// Locks, barriers and channels under load: throughput, waits and shares
    Contention,
    /// Philosophers and other classic problems, on POSIX, spin and fair locks
    Classics,
    /// One tenant floods eight permits: how long do the quiet ones wait?
    NoisyNeighbour,
    /// An urgent thread waits for a preempted holder: does it wait for the preempter too?
    PriorityInversion,
    /// The same programs on tokio::sync and on fairline: does any get slower?
    ChangingTheImport,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Quick,
    Full,
}

impl Experiment {
    pub fn title(self) -> &'static str {
        match self {
            Self::WakeOrder => "Wake order",
            Self::Contention => "Contention",
            Self::Classics => "The classic problems",
            Self::NoisyNeighbour => "A noisy neighbour",
            Self::PriorityInversion => "Priority inversion",
            Self::ChangingTheImport => "Changing the import",
        }
    }

    pub fn estimate(self, size: Size) -> Duration {
        match self {
            Self::WakeOrder => wake_order::estimate(size),
            Self::Contention => contention::estimate(size),
            Self::Classics => classics::estimate(size),
            Self::NoisyNeighbour => neighbour::estimate(size),
            Self::PriorityInversion => inversion::estimate(size),
            Self::ChangingTheImport => import::estimate(size),
        }
    }
}

/// Fails if a subject breaks the invariant of a classic problem.
pub fn run(experiments: &[Experiment], size: Size) -> Result<Results, String> {
    let mut results = Results {
        conditions: workloads::conditions(),
        full: size == Size::Full,
        ..Results::default()
    };
    let total = experiments.iter().map(|experiment| experiment.estimate(size)).sum();
    eprintln!(
        "{}.\nThis takes about {}. Keep the machine otherwise idle.",
        results.conditions,
        format_estimate(total)
    );

    let steal_time = StealTime::start();
    for &experiment in experiments {
        eprintln!("{}, about {}", experiment.title(), format_estimate(experiment.estimate(size)));
        let notes = &mut results.notes;
        match experiment {
            Experiment::WakeOrder => results.wake_order = wake_order::run(size, notes),
            Experiment::Contention => results.contention = contention::run(size, notes),
            Experiment::Classics => results.classics = classics::run(size, notes)?,
            Experiment::NoisyNeighbour => results.neighbours = Some(neighbour::run(size)),
            Experiment::PriorityInversion => results.inversion = inversion::run(size, notes),
            Experiment::ChangingTheImport => results.import = Some(import::run(size)),
        }
    }
    if let Some(stolen) = steal_time.fraction().filter(|&stolen| stolen > NOISY) {
        results.notes.push(format!(
            "The timings are noisy: this virtual machine's host withheld {:.0}% of its CPU time.",
            100.0 * stolen
        ));
    }
    Ok(results)
}

pub fn format_estimate(time: Duration) -> String {
    let seconds = time.as_secs().max(1);
    match seconds.div_ceil(60) {
        ..=2 => format!("{} s", seconds.next_multiple_of(5)),
        minutes @ ..60 => format!("{minutes} min"),
        minutes => format!("{} h {} min", minutes / 60, minutes % 60),
    }
}
