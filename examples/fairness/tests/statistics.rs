use std::time::Duration;

use crate::experiments::contention::{self, Round};
use crate::experiments::wake_order::trial::{Log, Trial, WAITERS};
use crate::experiments::wake_order::{self, lines};
use crate::workloads::cpu::CpuTicks;
use crate::workloads::label::FAIRLINE;
use crate::workloads::recorder::{Probe, RecordWaits, Sample};
use crate::workloads::stats::{Mean, Spread, jain, shares};
use crate::workloads::workers::Workers;
use crate::workloads::{Group, Measurement, run_interleaved};

#[test]
fn jain_runs_from_one_to_one_nth() {
    assert_eq!(jain(&[7, 7, 7, 7]), 1.0);
    assert_eq!(jain(&[9, 9, 0, 0]), 0.5);
    assert_eq!(jain(&[0, u64::MAX, 0, 0]), 0.25);
    assert_eq!(jain(&[1, 3]), 0.8);
}

#[test]
fn nothing_done_is_neither_fair_nor_a_division_by_zero() {
    assert_eq!(jain(&[0, 0]), 0.0);
    assert_eq!(shares(&[0, 0]), [0.0, 0.0]);
    assert_eq!(Spread::of([]), None);
    assert_eq!(Mean::of(&[]), None);
}

#[test]
fn the_median_of_an_even_count_lies_between_the_middle_two() {
    assert_eq!(Spread::of([9.0, 1.0, 2.0]), Some(Spread { median: 2.0, min: 1.0, max: 9.0 }));
    assert_eq!(Spread::of([9.0, 1.0, 2.0, 4.0]).unwrap().median, 3.0);
}

#[test]
fn deviations() {
    let of_three = Mean { mean: 5.0, mean_deviation: 2.0, standard_deviation: 3.0 };
    assert_eq!(Mean::of(&[2.0, 5.0, 8.0]), Some(of_three));
    assert_eq!(Mean::of(&[4.0]).unwrap().standard_deviation, 0.0);
}

#[test]
fn a_different_subject_starts_each_round() {
    let mut order = String::new();
    let results = run_interleaved(&['a', 'b', 'c'], 2, |&subject| {
        order.push(subject);
        order.len()
    });
    assert_eq!(order, "abcbca");
    assert_eq!(results, [[1, 6], [2, 4], [3, 5]]);
}

#[test]
fn passed_by_counts_the_grants_between_call_and_grant() {
    let probe = RecordWaits::new();
    probe.request()();
    let slow = probe.request();
    for _ in 0..3 {
        assert_eq!(probe.request()().unwrap().passed_by, 0);
    }
    assert_eq!(slow().unwrap().passed_by, 3);
}

#[test]
fn a_score_takes_each_figure_from_the_median_round() {
    let round = |counts: [u64; 2]| {
        let samples = (1..=1000).map(|wait_nanos| Sample { wait_nanos, passed_by: 0 }).collect();
        Round::from(Measurement {
            operations: counts.iter().sum(),
            elapsed: Duration::from_millis(500),
            cpu: Some(Duration::from_micros(4)),
            groups: vec![Group { role: "workers", counts: counts.into(), samples }],
        })
    };
    let score = contention::score(FAIRLINE, &[round([10, 10]), round([80, 0]), round([10, 30])]);
    assert_eq!(score.operations_per_second, Spread { median: 80.0, min: 40.0, max: 160.0 });
    assert_eq!(score.cpu_nanos_per_operation.unwrap().median, 100.0);
    let role = &score.roles[0];
    assert_eq!((role.jain.median, &role.counts[..]), (0.8, &[10, 30][..]));
    let waits = role.wait_nanos.unwrap();
    assert_eq!(
        [waits.p50, waits.p99, waits.p99_9, waits.max].map(|at| at.median),
        [500.0, 990.0, 999.0, 1000.0]
    );
}

/// Ten enter, and then each wake goes to `pick(wake)`, who waited `waited` and enters again.
fn wake_case(pick: fn(usize) -> usize, waited: Duration) -> crate::results::WakeCase {
    let mut log = Log::default();
    (0..WAITERS).for_each(|waiter| log.enter(waiter));
    for wake in 0..3 * WAITERS {
        log.leave(pick(wake), waited);
        log.enter(pick(wake));
    }
    let trial = Trial {
        subject: lines::SUBJECTS[0],
        workers: Workers::threads(WAITERS),
        interval: Duration::from_millis(1),
        wakes: 2 * WAITERS,
        favoured: false,
        pause: Duration::ZERO,
    };
    wake_order::summarize(&trial, &[log])
}

#[test]
fn waking_in_turn_reads_as_fair() {
    let case = wake_case(|wake| wake % WAITERS, Duration::from_micros(10_500));
    assert_eq!(case.counts(), [2; WAITERS]);
    assert_eq!((case.jain.median, case.in_order), (1.0, 1.0));
    assert_eq!(case.entered, case.left);
    assert_eq!(case.overhead_nanos.unwrap().median, 50_000.0);
}

#[test]
fn waking_one_waiter_reads_as_starvation() {
    let case = wake_case(|_| 0, Duration::from_millis(1));
    assert_eq!(case.waiters[0].share, 1.0);
    assert!(case.waiters[1..].iter().all(|waiter| waiter.wait_nanos.is_none()));
    assert_eq!((case.jain.median, case.in_order), (0.1, 0.0));
}

#[test]
fn stolen_time_is_set_against_work_and_not_against_idling() {
    let stat = "cpu  50 1 20 9000 70 2 3 24 0 0\ncpu0 1 1 1 1 1 1 1 1 0 0\n";
    assert_eq!(CpuTicks::parse(stat), Some(CpuTicks { wanted: 100, stolen: 24 }));
    assert_eq!(CpuTicks::parse("cpu  50 1 20 9000"), None);
}
