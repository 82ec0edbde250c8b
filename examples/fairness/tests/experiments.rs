use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::experiments::Size;
use crate::experiments::classics::kits::{Kit, Mutex};
use crate::experiments::classics::race::Race;
use crate::experiments::classics::{exercises, problems};
use crate::experiments::wake_order::lines::SUBJECTS;
use crate::experiments::wake_order::trial::{Trial, WAITERS};
use crate::workloads::meter::Record;
use crate::workloads::stage::Crew;
use crate::workloads::{Window, contests};

const NEVER: Duration = Duration::from_secs(120);

fn with_deadline(test: fn()) {
    let (finished, outcome) = mpsc::channel();
    thread::spawn(move || {
        test();
        finished.send(())
    });
    outcome.recv_timeout(NEVER).expect("the test failed or hung");
}

#[test]
fn every_line_wakes_its_waiters_and_lets_them_go() {
    with_deadline(|| {
        for subject @ (label, _) in SUBJECTS {
            let tasks = if label.serves_tasks { WAITERS / 2 } else { 0 };
            let (crew, interval) = (Crew::mixed(WAITERS - tasks, tasks), Duration::from_millis(1));
            let log =
                Trial { subject, crew, interval, wakes: 5, favoured: false, pause: interval }.run();
            assert_eq!(log.entered[..WAITERS], Vec::from_iter(0..WAITERS));
            assert!((1..=WAITERS + 5).contains(&log.left.len()), "{}", label.name);
        }
    });
}

#[test]
fn every_subject_serves_threads_and_tasks_together() {
    with_deadline(|| {
        let mut contests = contests::all::<Record>();
        contests.retain(|contest| contest.scenario.contains("threads and"));
        assert_eq!(contests.len(), 5);
        for entry in contests.iter().flat_map(|contest| &contest.entries) {
            let groups = entry.run(Window::from_millis(2)).groups;
            assert_eq!(groups.iter().map(|group| group.counts.len()).sum::<usize>(), 8);
            assert!(groups.iter().all(|group| !group.samples.is_empty()), "{}", entry.label.name);
        }
    });
}

#[test]
fn every_solver_keeps_its_invariant() {
    with_deadline(|| {
        for exercise in exercises(Size::Quick) {
            for (label, solve) in exercise.solvers {
                for threads in 1..=3 {
                    let timing = solve(&Race::new(threads, NEVER), 24);
                    assert!(
                        matches!(timing, Ok(Some(_))),
                        "{} on {}: {timing:?}",
                        exercise.name,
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
        for exercise in exercises(Size::Full) {
            let cells = exercise.measure(3, Duration::ZERO).unwrap();
            assert!(cells.iter().all(|cell| cell.nanos.is_none()), "{}", exercise.name);
        }
        let endless = Race::new(2, Duration::from_millis(1));
        assert_eq!(endless.run(&|_| endless.repeat(usize::MAX, thread::yield_now)).0, None);
    });
}

/// A kit whose mutex loses every update, as a lock with no exclusion loses some.
struct Forgetful;

impl Kit for Forgetful {
    type Mutex<T: Clone + Send> = Stale<T>;
    type Semaphore = fairline::Semaphore;
}

struct Stale<T>(fairline::Mutex<T>);

impl<T: Clone + Send> Mutex<T> for Stale<T> {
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
        let race = || Race::new(1, NEVER);
        assert!(problems::bare_lock::<Forgetful>(&race(), 4).is_err());
        assert!(problems::philosophers::<Forgetful>(&race(), 4).is_err());
        assert!(problems::producers_and_consumers::<Forgetful>(&race(), 4).is_err());
    });
}
