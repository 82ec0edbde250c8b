use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::experiments::Size;
use crate::experiments::classics::backends::{Backend, Mutex};
use crate::experiments::classics::timed_run::TimedRun;
use crate::experiments::classics::{problem_specs, problems};
use crate::experiments::wake_order::lines::SUBJECTS;
use crate::experiments::wake_order::trial::{Trial, WAITERS};
use crate::workloads::harness::Harness;
use crate::workloads::label::Label;
use crate::workloads::recorder::RecordWaits;
use crate::workloads::workers::{WorkerKind, Workers};
use crate::workloads::{Window, scenarios};

const HANG_TIMEOUT: Duration = Duration::from_secs(120);

fn with_deadline(test: fn()) {
    let (finished, outcome) = mpsc::channel();
    thread::spawn(move || {
        test();
        finished.send(())
    });
    outcome.recv_timeout(HANG_TIMEOUT).expect("the test failed or hung");
}

#[test]
fn every_line_wakes_its_waiters_and_lets_them_go() {
    with_deadline(|| {
        for subject @ (label, _) in SUBJECTS {
            let tasks = if label.serves_tasks { WAITERS / 2 } else { 0 };
            let (workers, interval) =
                (Workers::mixed(WAITERS - tasks, tasks), Duration::from_millis(1));
            let log =
                Trial { subject, workers, interval, wakes: 5, favoured: false, pause: interval }
                    .run();
            assert_eq!(log.entered[..WAITERS], Vec::from_iter(0..WAITERS));
            assert!((1..=WAITERS + 5).contains(&log.left.len()), "{}", label.name);
        }
    });
}

#[test]
fn every_subject_serves_threads_and_tasks_together() {
    with_deadline(|| {
        let mut scenarios = scenarios::all::<RecordWaits>();
        scenarios.retain(|scenario| scenario.name.contains("threads and"));
        assert_eq!(scenarios.len(), 5);
        for benchmark in scenarios.iter().flat_map(|scenario| &scenario.benchmarks) {
            let groups = benchmark.run(Window::from_millis(2)).groups;
            assert_eq!(groups.iter().map(|group| group.counts.len()).sum::<usize>(), 8);
            assert!(
                groups.iter().all(|group| !group.samples.is_empty()),
                "{}",
                benchmark.label.name
            );
        }
    });
}

#[test]
#[should_panic(expected = "a worker is stuck in leaky")]
fn a_subject_that_loses_a_wake_up_is_named() {
    let mut harness = Harness::new(Label::unfair("leaky"), 0);
    harness.timeout = Duration::from_millis(1);
    harness.add("workers", WorkerKind::Task, |_| std::future::pending());
    harness.run(Window::from_millis(1), |_| 0);
}

#[test]
fn every_solution_keeps_its_invariant() {
    with_deadline(|| {
        for problem in problem_specs(Size::Quick) {
            for (label, solve) in problem.solutions {
                for threads in 1..=3 {
                    let timing = solve(&TimedRun::new(threads, HANG_TIMEOUT), 24);
                    assert!(
                        matches!(timing, Ok(Some(_))),
                        "{} on {}: {timing:?}",
                        problem.name,
                        label.name
                    );
                }
            }
        }
    });
}

#[test]
fn a_run_that_reaches_the_cap_stops_cleanly_and_has_no_time() {
    with_deadline(|| {
        for problem in problem_specs(Size::Full) {
            let cells = problem.measure(3, Duration::ZERO).unwrap();
            assert!(cells.iter().all(|cell| cell.nanos.is_none()), "{}", problem.name);
        }
        let endless = TimedRun::new(2, Duration::from_millis(1));
        assert_eq!(endless.run(&|_| endless.repeat(usize::MAX, thread::yield_now)).0, None);
    });
}

/// A backend whose mutex loses every update, as a lock with no exclusion loses some.
struct BrokenBackend;

impl Backend for BrokenBackend {
    type Mutex<T: Clone + Send> = LossyMutex<T>;
    type Semaphore = fairline::Semaphore;
}

struct LossyMutex<T>(fairline::Mutex<T>);

impl<T: Clone + Send> Mutex<T> for LossyMutex<T> {
    fn new(value: T) -> Self {
        Self(fairline::Mutex::new(value))
    }

    fn with<R>(&self, section: impl FnOnce(&mut T) -> R) -> R {
        section(&mut self.0.with(|value| value.clone()))
    }
}

#[test]
fn a_broken_mutex_is_caught() {
    with_deadline(|| {
        let timed = || TimedRun::new(1, HANG_TIMEOUT);
        assert!(problems::bare_lock::<BrokenBackend>(&timed(), 4).is_err());
        assert!(problems::philosophers::<BrokenBackend>(&timed(), 4).is_err());
        assert!(problems::producers_and_consumers::<BrokenBackend>(&timed(), 4).is_err());
    });
}

#[test]
fn every_gate_serves_every_tenant_within_its_permits() {
    use crate::workloads::tenants::{NOISY_NEIGHBOUR, PERMITS, SUBJECTS};

    with_deadline(|| {
        let window = Window { warm_up: Duration::ZERO, measure: Duration::from_millis(200) };
        for (label, run) in SUBJECTS {
            let served = run(&NOISY_NEIGHBOUR, window);
            assert!(served.iter().all(|tenant| tenant.wait_at(0.5).is_some()), "{}", label.name);
            let held: Duration = served.iter().map(|tenant| tenant.held).sum();
            assert!(!held.is_zero() && held <= window.measure * PERMITS as u32, "{}", label.name);
        }
    });
}

#[test]
fn every_program_checks_out_on_both_libraries() {
    use crate::workloads::import::{on_fairline, on_tokio};

    with_deadline(|| {
        let runtime = tokio::runtime::Builder::new_multi_thread().build().unwrap();
        for (name, program) in [on_fairline::programs(), on_tokio::programs()].concat() {
            assert!(runtime.block_on(runtime.spawn(program())).is_ok(), "{name}");
        }
    });
}
