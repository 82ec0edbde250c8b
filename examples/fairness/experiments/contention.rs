//! Experiment 2: workers compete for one primitive, and every wait is recorded.

use std::time::Duration;

use hdrhistogram::Histogram;

use super::Size;
use crate::figures::{Contest, Percentiles, Role, Score};
use crate::progress::Progress;
use crate::workloads::label::Label;
use crate::workloads::meter::Record;
use crate::workloads::stage::Crew;
use crate::workloads::stats::{self, Spread};
use crate::workloads::{Group, Outcome, Window, contests, cpu, take_turns};

/// What it typically takes to start and stop one run's workers, and to sum up their waits.
const SET_UP: Duration = Duration::from_millis(12);

/// The number of rounds and the length of each.
fn plan(size: Size, crew: Crew) -> (usize, Window) {
    // A crew needs time for everyone to have had a core, which a few workers do at once.
    let crowded = crew.threads > 2 || crew.tasks > 1_000;
    match size {
        Size::Quick if crowded => (5, Window::from_millis(20)),
        Size::Quick => (5, Window::from_millis(8)),
        Size::Full => (9, Window::from_millis(400)),
    }
}

pub fn estimate(size: Size) -> Duration {
    let time = |contest: &contests::Contest| {
        let (rounds, window) = plan(size, contest.crew);
        (SET_UP + window.warm_up + window.measure) * (rounds * contest.entries.len()) as u32
    };
    contests::all::<Record>().iter().map(time).sum()
}

pub fn run(size: Size, notes: &mut Vec<String>) -> Vec<Contest> {
    if cpu::process().is_none() {
        notes.push("CPU time per operation is measured on Linux only.".into());
    }
    let contests = contests::all::<Record>();
    let progress = Progress::new(contests.len());
    let measure = |contest: contests::Contest| {
        progress.step(contest.primitive, &contest.scenario);
        let (rounds, window) = plan(size, contest.crew);
        let results = take_turns(&contest.entries, rounds, |entry| Round::from(entry.run(window)));
        let scores = contest.entries.iter().zip(results);
        Contest {
            scores: scores.map(|(entry, rounds)| score(entry.label, &rounds)).collect(),
            primitive: contest.primitive.into(),
            scenario: contest.scenario,
            work: contest.work,
            rounds,
            round_millis: window.measure.as_millis() as u64,
        }
    };
    contests.into_iter().map(measure).collect()
}

/// An [`Outcome`] without its bulky samples.
pub struct Round {
    operations_per_second: f64,
    cpu_nanos_per_operation: Option<f64>,
    groups: Vec<GroupRound>,
}

struct GroupRound {
    role: &'static str,
    jain: f64,
    counts: Vec<u64>,
    wait_nanos: Option<Quantiles>,
    passed_by: Option<Quantiles>,
}

/// p50, p99, p99.9 and the maximum.
type Quantiles = [u64; 4];

impl From<Outcome> for Round {
    fn from(outcome: Outcome) -> Self {
        let operations = outcome.operations.max(1) as f64;
        let digest = |Group { role, counts, samples }| GroupRound {
            role,
            jain: stats::jain(&counts),
            counts,
            wait_nanos: quantiles(samples.iter().map(|sample| sample.wait_nanos)),
            passed_by: quantiles(samples.iter().map(|sample| sample.passed_by)),
        };
        Self {
            operations_per_second: outcome.operations as f64 / outcome.elapsed.as_secs_f64(),
            cpu_nanos_per_operation: outcome.cpu.map(|cpu| cpu.as_nanos() as f64 / operations),
            groups: outcome.groups.into_iter().map(digest).collect(),
        }
    }
}

/// The maximum is exact, and the rest are good to three digits.
fn quantiles(values: impl Iterator<Item = u64> + Clone) -> Option<Quantiles> {
    let max = values.clone().max()?;
    let mut histogram =
        Histogram::<u64>::new_with_max(max.max(2), 3).expect("the bounds are valid");
    values.for_each(|value| histogram.saturating_record(value));
    Some([0.5, 0.99, 0.999, 1.0].map(|quantile| histogram.value_at_quantile(quantile).min(max)))
}

/// Sums up one subject's rounds, of which there must be at least one.
pub fn score(label: Label, rounds: &[Round]) -> Score {
    let throughput = Spread::of(rounds.iter().map(|round| round.operations_per_second));
    let role = |index: usize| role(rounds.iter().map(|round| &round.groups[index]).collect());
    Score {
        subject: label.into(),
        operations_per_second: throughput.expect("at least one round"),
        cpu_nanos_per_operation: Spread::of(
            rounds.iter().filter_map(|round| round.cpu_nanos_per_operation),
        ),
        roles: (0..rounds[0].groups.len()).map(role).collect(),
    }
}

fn role(mut rounds: Vec<&GroupRound>) -> Role {
    rounds.sort_by(|a, b| a.jain.total_cmp(&b.jain));
    let typical = rounds[rounds.len() / 2];
    let percentiles = |pick: fn(&GroupRound) -> Option<Quantiles>| {
        let at = |index: usize| {
            Spread::of(rounds.iter().filter_map(|round| Some(pick(round)?[index] as f64)))
        };
        Some(Percentiles { p50: at(0)?, p99: at(1)?, p99_9: at(2)?, max: at(3)? })
    };
    Role {
        name: typical.role.into(),
        jain: Spread::of(rounds.iter().map(|round| round.jain)).expect("at least one round"),
        counts: typical.counts.clone(),
        wait_nanos: percentiles(|round| round.wait_nanos),
        passed_by: percentiles(|round| round.passed_by),
    }
}
