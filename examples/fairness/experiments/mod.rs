//! The three experiments.

pub mod classics;
pub mod contention;
pub mod wake_order;

use std::time::Duration;

use clap::ValueEnum;

use crate::figures::Figures;
use crate::workloads::{self, cpu::Theft};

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
        }
    }

    pub fn estimate(self, size: Size) -> Duration {
        match self {
            Self::WakeOrder => wake_order::estimate(size),
            Self::Contention => contention::estimate(size),
            Self::Classics => classics::estimate(size),
        }
    }
}

/// Fails if a subject breaks the invariant of a classic problem.
pub fn run(experiments: &[Experiment], size: Size) -> Result<Figures, String> {
    let mut figures = Figures {
        conditions: workloads::conditions(),
        full: size == Size::Full,
        ..Figures::default()
    };
    let total = experiments.iter().map(|experiment| experiment.estimate(size)).sum();
    eprintln!(
        "{}.\nThis takes about {}. Keep the machine otherwise idle.",
        figures.conditions,
        roughly(total)
    );

    let theft = Theft::watch();
    for &experiment in experiments {
        eprintln!("{}, about {}", experiment.title(), roughly(experiment.estimate(size)));
        let notes = &mut figures.notes;
        match experiment {
            Experiment::WakeOrder => figures.wake_order = wake_order::run(size, notes),
            Experiment::Contention => figures.contention = contention::run(size, notes),
            Experiment::Classics => figures.classics = classics::run(size, notes)?,
        }
    }
    if let Some(stolen) = theft.fraction().filter(|&stolen| stolen > NOISY) {
        figures.notes.push(format!(
            "The timings are noisy: this virtual machine's host withheld {:.0}% of its CPU time.",
            100.0 * stolen
        ));
    }
    Ok(figures)
}

pub fn roughly(time: Duration) -> String {
    let seconds = time.as_secs().max(1);
    match seconds.div_ceil(60) {
        ..=2 => format!("{} s", seconds.next_multiple_of(5)),
        minutes @ ..60 => format!("{minutes} min"),
        minutes => format!("{} h {} min", minutes / 60, minutes % 60),
    }
}
