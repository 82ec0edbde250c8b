//! First come, first served, whoever is asking.

use std::sync::{Arc, Mutex, mpsc};

use super::{assert_at_rest, line_up, serve_in_turn};
use crate::suite::subjects::{LARGEST_CROWD, Subject, all, crowds, each, lines, relays};
use crate::support::{Executor, Task, run_on_tokio, wait_until, waker_fn};

#[test]
fn a_release_serves_the_waiter() {
    each(all(), |subject| {
        let key = subject.shut();
        let [mut waiter] = line_up(&subject);
        waiter.assert_waiting();
        assert_eq!(subject.waiting(), 1);
        drop(key);
        assert_eq!(subject.waiting(), 0, "a granted request no longer counts");
        drop(waiter.finish());
        assert_at_rest(&subject);
    });
}

#[test]
fn a_release_that_nobody_waits_for_is_kept_only_where_documented() {
    each(all(), |subject| {
        drop(subject.shut());
        assert_eq!(Task::new(subject.request()).poll().is_ready(), subject.remembers());
    });
}

#[test]
fn the_order_is_that_of_first_polls() {
    each(relays(), |subject| {
        let key = subject.shut();
        let mut waiters = [(); 4].map(|()| Task::new(subject.request()));
        for index in [2, 0, 3, 1, 0, 1, 2, 3] {
            waiters[index].assert_waiting();
        }
        assert_eq!(subject.waiting(), 4);
        assert_eq!(serve_in_turn(key, waiters.into()), [2, 0, 3, 1]);
    });
}

#[test]
fn nobody_passes_a_waiter_that_is_granted_but_has_not_run() {
    each(relays(), |subject| {
        let key = subject.shut();
        let [first, mut second] = line_up(&subject);
        assert!(subject.try_take().is_none());
        drop(key);
        assert!(subject.try_take().is_none());
        second.assert_waiting();
        drop(first.finish());
        assert!(subject.try_take().is_none(), "an empty line is not a free resource");
        let newcomer = Task::waiting(subject.request().priority(u8::MAX));
        drop(second.finish());
        drop(newcomer.finish());
        assert_at_rest(&subject);
    });
}

#[test]
fn a_crowd_is_woken_in_order() {
    each(crowds(), |subject| {
        let (key, (woken, order)) = (subject.shut(), mpsc::channel());
        let mut crowd: [_; LARGEST_CROWD] = line_up(&subject);
        for (index, waiter) in crowd.iter_mut().enumerate() {
            let woken = woken.clone();
            _ = waiter.poll_with(&waker_fn(move || woken.send(index).unwrap()));
        }
        drop(key);
        assert_eq!(Vec::from_iter(order.try_iter()), Vec::from_iter(0..LARGEST_CROWD));
        assert!(crowd.iter_mut().all(|waiter| waiter.poll().is_ready()));
    });
}

/// Lines up one waiter on each of `executors`, releases, and says in which order they got through.
fn run_on(executors: &[Executor], subject: &Subject) -> Vec<usize> {
    let (key, order) = (subject.shut(), Arc::new(Mutex::new(Vec::new())));
    let join = |(index, &executor): (usize, &Executor)| {
        let (theirs, order) = (subject.clone(), order.clone());
        let job = executor.spawn(async move {
            let _key = theirs.request().on(executor).await;
            order.lock().unwrap().push(index);
        });
        wait_until(|| subject.waiting() == index + 1);
        job
    };
    let jobs: Vec<_> = executors.iter().enumerate().map(join).collect();
    assert_eq!(*order.lock().unwrap(), [0; 0]);
    drop(key);
    jobs.into_iter().for_each(|job| job.join());
    order.lock().unwrap().clone()
}

#[test]
fn every_host_keeps_the_order() {
    for executor in Executor::ALL {
        each(relays(), |subject| {
            assert_eq!(run_on(&[executor; 4], &subject), [0, 1, 2, 3], "{executor:?}")
        });
    }
}

#[test]
fn threads_and_tasks_of_every_executor_share_one_line() {
    let executors = Executor::ALL.repeat(2);
    each(relays(), |subject| {
        assert_eq!(run_on(&executors, &subject), Vec::from_iter(0..executors.len()))
    });
}

#[test]
fn one_release_gets_a_mixed_line_through() {
    each(lines(), |subject| {
        assert_eq!(run_on(&Executor::ALL, &subject).len(), Executor::ALL.len())
    });
}

#[test]
fn every_host_is_served() {
    for executor in Executor::ALL {
        each(all(), |subject| assert_eq!(run_on(&[executor], &subject), [0], "{executor:?}"));
    }
}

#[test]
fn blocking_inside_a_runtime_does_not_panic() {
    each(all(), |subject| {
        let key = subject.shut();
        std::thread::scope(|scope| {
            scope.spawn(|| run_on_tokio(async { drop(subject.request().block()) }));
            wait_until(|| subject.waiting() == 1);
            drop(key);
        });
        assert_at_rest(&subject);
    });
}
