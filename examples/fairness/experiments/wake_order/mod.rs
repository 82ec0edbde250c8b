//! Experiment 1: who gets the wakes when ten wait for them?

pub mod lines;
mod priority;
pub mod trial;

use std::thread;
use std::time::Duration;

use super::Size;
use crate::figures::{Waiter, WakeCase};
use crate::progress::Progress;
use crate::workloads::stage::{Crew, Kind};
use crate::workloads::stats::{self, Mean, Spread};
use trial::{Log, Trial, WAITERS, WARM_UP_WAKES};

const CREWS: [Crew; 3] =
    [Crew::threads(WAITERS), Crew::tasks(WAITERS), Crew::mixed(WAITERS / 2, WAITERS / 2)];

/// Trials sleep nearly all the time, so as many run side by side as stay under this rate.
const WAKES_PER_SECOND: f64 = 6_000.0;

/// How much of the order of entering and leaving is kept.
const ORDER_SHOWN: usize = 2 * WAITERS;

/// All the trials at one interval.
struct Sitting {
    interval: Duration,
    wakes: usize,
    repeats: usize,
}

fn plan(size: Size) -> [Sitting; 3] {
    let sizes = match size {
        Size::Quick => [(1, 50, 5), (10, 50, 5), (100, 20, 1)],
        Size::Full => [1, 10, 100].map(|millis| (millis, 6_000, 10)),
    };
    sizes.map(|(millis, wakes, repeats)| Sitting {
        interval: Duration::from_millis(millis),
        wakes,
        repeats,
    })
}

impl Sitting {
    fn trials(&self, may_raise_priority: bool) -> Vec<Trial> {
        let Self { interval, wakes, .. } = *self;
        let mut trials = Vec::new();
        for crew in CREWS {
            for favoured in [false, true] {
                for pause in [Duration::ZERO, 2 * interval] {
                    let trial = |subject| Trial { subject, crew, interval, wakes, favoured, pause };
                    trials.extend(lines::SUBJECTS.map(trial));
                }
            }
        }
        trials.retain(|&Trial { subject: (label, _), crew, favoured, .. }| {
            (label.serves_tasks || crew.tasks == 0)
                && (may_raise_priority || !favoured || crew.threads == 0)
        });
        trials
    }

    fn side_by_side(&self) -> usize {
        (WAKES_PER_SECOND * self.interval.as_secs_f64()).round() as usize
    }

    fn batches(&self, may_raise_priority: bool) -> usize {
        self.trials(may_raise_priority).len().div_ceil(self.side_by_side()) * self.repeats
    }
}

pub fn estimate(size: Size) -> Duration {
    /// A sleep overshoots by about this much.
    const OVERSHOOT: Duration = Duration::from_micros(100);
    /// Starting and stopping take about this many intervals.
    const SET_UP: usize = 5;
    let may_raise_priority = priority::check().is_ok();
    let time = |sitting: &Sitting| {
        let intervals =
            (SET_UP + WARM_UP_WAKES + sitting.wakes) * sitting.batches(may_raise_priority);
        (sitting.interval + OVERSHOOT) * intervals as u32
    };
    plan(size).iter().map(time).sum()
}

pub fn run(size: Size, notes: &mut Vec<String>) -> Vec<WakeCase> {
    let permission = priority::check();
    if let Err(why) = &permission {
        let note = format!("The cases with a thread of higher priority are skipped. {why}");
        // Said now as well, rather than only after hours of a full run.
        eprintln!("  {note}");
        notes.push(note);
    }
    let may_raise_priority = permission.is_ok();
    let plan = plan(size);
    let progress =
        Progress::new(plan.iter().map(|sitting| sitting.batches(may_raise_priority)).sum());
    let mut cases = Vec::new();
    for sitting in plan {
        let trials = sitting.trials(may_raise_priority);
        let mut logs: Vec<Vec<Log>> = trials.iter().map(|_| Vec::new()).collect();
        for repeat in 1..=sitting.repeats {
            let batches = trials.chunks(sitting.side_by_side()).flat_map(|batch| {
                let part = format!("A wake every {:?}", sitting.interval);
                progress.step(&part, &format!("repeat {repeat} of {}", sitting.repeats));
                run_side_by_side(batch)
            });
            batches.zip(&mut logs).for_each(|(log, logs)| logs.push(log));
        }
        cases.extend(trials.iter().zip(&logs).map(|(trial, logs)| sum_up(trial, logs)));
    }
    cases
}

fn run_side_by_side(trials: &[Trial]) -> Vec<Log> {
    thread::scope(|scope| {
        let mut drivers = Vec::new();
        for trial in trials {
            drivers.push(scope.spawn(|| trial.run()));
            // Spread over one interval, the drivers do not all wake at once.
            thread::sleep(trial.interval / trials.len() as u32);
        }
        drivers.into_iter().map(|driver| driver.join().expect("a driver panicked")).collect()
    })
}

/// Sums up a trial's repeats, of which there must be at least one.
pub fn sum_up(trial: &Trial, repeats: &[Log]) -> WakeCase {
    let departures = || repeats.iter().flat_map(Log::counted);
    let total = departures().count().max(1) as f64;
    let waiter = |(waiter, kind)| {
        let own = departures().filter(|departure| departure.waiter == waiter);
        let waits: Vec<f64> = own.map(|departure| departure.waited.as_nanos() as f64).collect();
        Waiter {
            is_task: kind == Kind::Task,
            wakes: waits.len() as u64,
            share: waits.len() as f64 / total,
            wait_nanos: Mean::of(&waits),
        }
    };
    let (label, _) = trial.subject;
    WakeCase {
        subject: label.into(),
        crew: trial.crew.to_string(),
        interval_millis: trial.interval.as_millis() as u64,
        favoured: trial.favoured,
        paused: !trial.pause.is_zero(),
        wakes: trial.wakes,
        repeats: repeats.len(),
        waiters: trial.crew.kinds().enumerate().map(waiter).collect(),
        jain: Spread::of(repeats.iter().map(jain)).expect("at least one repeat"),
        overhead_nanos: Spread::of(repeats.iter().filter_map(|log| overhead_nanos(trial, log))),
        in_order: departures().filter(|departure| departure.in_order).count() as f64 / total,
        entered: repeats[0].entered.iter().copied().take(ORDER_SHOWN).collect(),
        left: repeats[0].left.iter().map(|departure| departure.waiter).take(ORDER_SHOWN).collect(),
    }
}

fn jain(log: &Log) -> f64 {
    let mut wakes = [0; WAITERS];
    log.counted().iter().for_each(|departure| wakes[departure.waiter] += 1);
    stats::jain(&wakes)
}

/// `mean wait / waiters - interval`. A pause is part of each lap, so it counts as waiting.
fn overhead_nanos(trial: &Trial, log: &Log) -> Option<f64> {
    let lap = |departure: &trial::Departure| (departure.waited + trial.pause).as_nanos() as f64;
    let laps: Vec<f64> = log.counted().iter().map(lap).collect();
    Some(Mean::of(&laps)?.mean / WAITERS as f64 - trial.interval.as_nanos() as f64)
}
