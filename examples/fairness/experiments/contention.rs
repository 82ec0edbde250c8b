//! Experiment 2: workers compete for one primitive, and every wait is recorded.

use std::time::Duration;

use hdrhistogram::Histogram;

use super::Size;
use crate::progress::Progress;
use crate::results::{Percentiles, RoleResult, ScenarioResult, SubjectResult};
use crate::workloads::label::Label;
use crate::workloads::recorder::RecordWaits;
use crate::workloads::scenarios::Scenario;
use crate::workloads::stats::{self, Spread};
use crate::workloads::workers::Workers;
use crate::workloads::{Group, Measurement, Window, cpu, run_interleaved, scenarios};

/// What it typically takes to start and stop one run's workers, and to sum up their waits.
const SET_UP: Duration = Duration::from_millis(12);

/// The number of rounds and the length of each.
fn plan(size: Size, workers: Workers) -> (usize, Window) {
    match size {
        Size::Quick if needs_long_rounds(workers) => (5, Window::from_millis(80)),
        // A round must be long enough for each thread to get a core.
        Size::Quick if workers.threads > 2 => (5, Window::from_millis(24)),
        Size::Quick => (5, Window::from_millis(8)),
        Size::Full => (7, Window::from_millis(160)),
    }
}

fn needs_long_rounds(workers: Workers) -> bool {
    workers.threads > 9 || workers.busy_threads > 0 || workers.tasks > 1_000
}

/// Short rounds of the largest loads would show shares that mean nothing, so the quick run has
/// those loads for the mutex alone.
fn chosen_scenarios(size: Size) -> Vec<Scenario> {
    let mut scenarios = scenarios::all::<RecordWaits>();
    scenarios.retain(|Scenario { primitive, workers, .. }| {
        size == Size::Full || *primitive == "Mutex" || !needs_long_rounds(*workers)
    });
    scenarios
}

pub fn estimate(size: Size) -> Duration {
    let time = |scenario: &Scenario| {
        let (rounds, window) = plan(size, scenario.workers);
        (SET_UP + window.warm_up + window.measure) * (rounds * scenario.benchmarks.len()) as u32
    };
    chosen_scenarios(size).iter().map(time).sum()
}

pub fn run(size: Size, notes: &mut Vec<String>) -> Vec<ScenarioResult> {
    if cpu::process().is_none() {
        notes.push("CPU time per operation is measured on Linux only.".into());
    }
    let scenarios = chosen_scenarios(size);
    let progress = Progress::new(scenarios.len());
    let measure = |scenario: Scenario| {
        progress.step(scenario.primitive, &scenario.name);
        let (rounds, window) = plan(size, scenario.workers);
        let runs = run_interleaved(&scenario.benchmarks, rounds, |benchmark| {
            Round::from(benchmark.run(window))
        });
        let scores = scenario.benchmarks.iter().zip(runs);
        ScenarioResult {
            scores: scores.map(|(benchmark, rounds)| score(benchmark.label, &rounds)).collect(),
            primitive: scenario.primitive.into(),
            scenario: scenario.name,
            work: scenario.work,
            rounds,
            round_millis: window.measure.as_millis() as u64,
        }
    };
    scenarios.into_iter().map(measure).collect()
}

/// A [`Measurement`] without its bulky samples.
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

impl From<Measurement> for Round {
    fn from(measurement: Measurement) -> Self {
        let operations = measurement.operations.max(1) as f64;
        let digest = |Group { role, counts, samples }| GroupRound {
            role,
            jain: stats::jain(&counts),
            counts,
            wait_nanos: quantiles(samples.iter().map(|sample| sample.wait_nanos)),
            passed_by: quantiles(samples.iter().map(|sample| sample.passed_by)),
        };
        Self {
            operations_per_second: measurement.operations as f64
                / measurement.elapsed.as_secs_f64(),
            cpu_nanos_per_operation: measurement.cpu.map(|cpu| cpu.as_nanos() as f64 / operations),
            groups: measurement.groups.into_iter().map(digest).collect(),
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
pub fn score(label: Label, rounds: &[Round]) -> SubjectResult {
    let throughput = Spread::of(rounds.iter().map(|round| round.operations_per_second));
    let role = |index: usize| role(rounds.iter().map(|round| &round.groups[index]).collect());
    SubjectResult {
        subject: label.into(),
        operations_per_second: throughput.expect("at least one round"),
        cpu_nanos_per_operation: Spread::of(
            rounds.iter().filter_map(|round| round.cpu_nanos_per_operation),
        ),
        roles: (0..rounds[0].groups.len()).map(role).collect(),
    }
}

fn role(mut rounds: Vec<&GroupRound>) -> RoleResult {
    rounds.sort_by(|a, b| a.jain.total_cmp(&b.jain));
    let typical = rounds[rounds.len() / 2];
    let percentiles = |pick: fn(&GroupRound) -> Option<Quantiles>| {
        let at = |index: usize| {
            Spread::of(rounds.iter().filter_map(|round| Some(pick(round)?[index] as f64)))
        };
        Some(Percentiles { p50: at(0)?, p99: at(1)?, p99_9: at(2)?, max: at(3)? })
    };
    RoleResult {
        name: typical.role.into(),
        jain: Spread::of(rounds.iter().map(|round| round.jain)).expect("at least one round"),
        counts: typical.counts.clone(),
        wait_nanos: percentiles(|round| round.wait_nanos),
        passed_by: percentiles(|round| round.passed_by),
    }
}
