//! Experiment 1: who gets the wakes when ten wait for them?

pub mod lines;
pub mod trial;

use std::thread;
use std::time::Duration;

use super::{Size, priority};
use crate::progress::Progress;
use crate::results::{Waiter, WakeCase};
use crate::workloads::stats::{self, Mean, Spread};
use crate::workloads::workers::{WorkerKind, Workers};
use trial::{Log, Trial, WAITERS, WARM_UP_WAKES};

const WORKER_MIXES: [Workers; 3] =
    [Workers::threads(WAITERS), Workers::tasks(WAITERS), Workers::mixed(WAITERS / 2, WAITERS / 2)];

/// Trials sleep nearly all the time, so they run in parallel, up to this total rate.
const WAKES_PER_SECOND: f64 = 6_000.0;

/// How much of the order of entering and leaving is kept.
const ORDER_SHOWN: usize = 2 * WAITERS;

/// All the trials at one interval.
struct IntervalPlan {
    interval: Duration,
    wakes: usize,
    repeats: usize,
}

fn plans(size: Size) -> [IntervalPlan; 3] {
    let sizes = match size {
        Size::Quick => [(1, 50, 5), (10, 50, 5), (100, 20, 1)],
        Size::Full => [(1, 2_000, 5), (10, 1_000, 5), (100, 200, 5)],
    };
    sizes.map(|(millis, wakes, repeats)| IntervalPlan {
        interval: Duration::from_millis(millis),
        wakes,
        repeats,
    })
}

impl IntervalPlan {
    fn trials(&self, may_raise_priority: bool) -> Vec<Trial> {
        let Self { interval, wakes, .. } = *self;
        let mut trials = Vec::new();
        for workers in WORKER_MIXES {
            for favoured in [false, true] {
                for pause in [Duration::ZERO, 2 * interval] {
                    let trial =
                        |subject| Trial { subject, workers, interval, wakes, favoured, pause };
                    trials.extend(lines::SUBJECTS.map(trial));
                }
            }
        }
        trials.retain(|&Trial { subject: (label, _), workers, favoured, .. }| {
            (label.serves_tasks || workers.tasks == 0)
                && (may_raise_priority || !favoured || workers.threads == 0)
        });
        trials
    }

    fn batch_size(&self) -> usize {
        (WAKES_PER_SECOND * self.interval.as_secs_f64()).round() as usize
    }

    fn batches(&self, may_raise_priority: bool) -> usize {
        self.trials(may_raise_priority).len().div_ceil(self.batch_size()) * self.repeats
    }
}

pub fn estimate(size: Size) -> Duration {
    /// A sleep overshoots by about this much.
    const OVERSHOOT: Duration = Duration::from_micros(100);
    /// Starting and stopping take about this many intervals.
    const SET_UP: usize = 5;
    let may_raise_priority = priority::check(1).is_ok();
    let time = |plan: &IntervalPlan| {
        let intervals = (SET_UP + WARM_UP_WAKES + plan.wakes) * plan.batches(may_raise_priority);
        (plan.interval + OVERSHOOT) * intervals as u32
    };
    plans(size).iter().map(time).sum()
}

pub fn run(size: Size, notes: &mut Vec<String>) -> Vec<WakeCase> {
    let permission = priority::check(1);
    if let Err(why) = &permission {
        let note = format!("The cases with a thread of higher priority are skipped. {why}");
        // Print this now too, so that nobody learns of it only at the end of a full run.
        eprintln!("  {note}");
        notes.push(note);
    }
    let may_raise_priority = permission.is_ok();
    let plans = plans(size);
    let progress = Progress::new(plans.iter().map(|plan| plan.batches(may_raise_priority)).sum());
    let mut cases = Vec::new();
    for plan in plans {
        let trials = plan.trials(may_raise_priority);
        let mut logs: Vec<Vec<Log>> = trials.iter().map(|_| Vec::new()).collect();
        for repeat in 1..=plan.repeats {
            let batches = trials.chunks(plan.batch_size()).flat_map(|batch| {
                let part = format!("A wake every {:?}", plan.interval);
                progress.step(&part, &format!("repeat {repeat} of {}", plan.repeats));
                run_in_parallel(batch)
            });
            batches.zip(&mut logs).for_each(|(log, logs)| logs.push(log));
        }
        cases.extend(trials.iter().zip(&logs).map(|(trial, logs)| summarize(trial, logs)));
    }
    cases
}

fn run_in_parallel(trials: &[Trial]) -> Vec<Log> {
    thread::scope(|scope| {
        let mut drivers = Vec::new();
        for trial in trials {
            drivers.push(scope.spawn(|| trial.run()));
            // Spread the starts over one interval, so that the drivers do not all wake at once.
            thread::sleep(trial.interval / trials.len() as u32);
        }
        drivers.into_iter().map(|driver| driver.join().expect("a driver panicked")).collect()
    })
}

/// Sums up a trial's repeats, of which there must be at least one.
pub fn summarize(trial: &Trial, repeats: &[Log]) -> WakeCase {
    let wakeups = || repeats.iter().flat_map(Log::counted);
    let total = wakeups().count().max(1) as f64;
    let waiter = |(waiter, kind)| {
        let own = wakeups().filter(|wakeup| wakeup.waiter == waiter);
        let waits: Vec<f64> = own.map(|wakeup| wakeup.waited.as_nanos() as f64).collect();
        Waiter {
            is_task: kind == WorkerKind::Task,
            wakes: waits.len() as u64,
            share: waits.len() as f64 / total,
            wait_nanos: Mean::of(&waits),
        }
    };
    let (label, _) = trial.subject;
    WakeCase {
        subject: label.into(),
        workers: trial.workers.to_string(),
        interval_millis: trial.interval.as_millis() as u64,
        favoured: trial.favoured,
        paused: !trial.pause.is_zero(),
        wakes: trial.wakes,
        repeats: repeats.len(),
        waiters: trial.workers.kinds().enumerate().map(waiter).collect(),
        jain: Spread::of(repeats.iter().map(jain)).expect("at least one repeat"),
        overhead_nanos: Spread::of(repeats.iter().filter_map(|log| overhead_nanos(trial, log))),
        in_order: wakeups().filter(|wakeup| wakeup.in_order).count() as f64 / total,
        entered: repeats[0].entered.iter().copied().take(ORDER_SHOWN).collect(),
        left: repeats[0].left.iter().map(|wakeup| wakeup.waiter).take(ORDER_SHOWN).collect(),
    }
}

fn jain(log: &Log) -> f64 {
    let mut wakes = [0; WAITERS];
    log.counted().iter().for_each(|wakeup| wakes[wakeup.waiter] += 1);
    stats::jain(&wakes)
}

/// `mean wait / waiters - interval`. A pause is part of each cycle, so it counts as waiting.
fn overhead_nanos(trial: &Trial, log: &Log) -> Option<f64> {
    let cycle = |wakeup: &trial::Wakeup| (wakeup.waited + trial.pause).as_nanos() as f64;
    let cycles: Vec<f64> = log.counted().iter().map(cycle).collect();
    Some(Mean::of(&cycles)?.mean / WAITERS as f64 - trial.interval.as_nanos() as f64)
}
