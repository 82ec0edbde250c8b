//! Waiters are served first come, first served, on any executor.

use std::sync::{Arc, Mutex, mpsc};

use super::{assert_idle, line_up, serve_one_by_one};
use crate::suite::subjects::{
    MANY_WAITERS, Subject, all, for_each_subject, for_each_subject_or, hands_off, multi_waiter,
    wakes_all, wakes_one,
};
use crate::support::{Executor, Task, run_on_tokio, wait_until, waker_fn};

#[test]
fn a_release_serves_the_waiter() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        let [mut waiter] = line_up(&subject);
        waiter.assert_waiting();
        assert_eq!(subject.waiting(), 1);
        drop(guard);
        let expected = usize::from(subject.has_bypass);
        assert_eq!(subject.waiting(), expected, "a request counts until it is granted");
        drop(waiter.finish());
        assert_idle(&subject);
    });
}

#[test]
fn a_release_that_nobody_waits_for_is_kept_only_where_documented() {
    for_each_subject(all(), |subject| {
        drop(subject.hold());
        assert_eq!(Task::new(subject.request()).poll().is_ready(), subject.stores_release);
    });
}

#[test]
fn the_order_is_that_of_first_polls() {
    for_each_subject(wakes_one(), |subject| {
        let guard = subject.hold();
        let mut waiters = [(); 4].map(|()| Task::new(subject.request()));
        for index in [2, 0, 3, 1, 0, 1, 2, 3] {
            waiters[index].assert_waiting();
        }
        assert_eq!(subject.waiting(), 4);
        assert_eq!(serve_one_by_one(guard, waiters.into()), [2, 0, 3, 1]);
    });
}

#[test]
fn nobody_passes_a_waiter_that_is_granted_but_has_not_run() {
    for_each_subject(hands_off(), |subject| {
        let guard = subject.hold();
        let [first, mut second] = line_up(&subject);
        assert!(subject.try_acquire().is_none());
        drop(guard);
        assert!(subject.try_acquire().is_none());
        second.assert_waiting();
        drop(first.finish());
        assert!(subject.try_acquire().is_none(), "an empty line is not a free resource");
        let newcomer = Task::waiting(subject.request().priority(u8::MAX));
        drop(second.finish());
        drop(newcomer.finish());
        assert_idle(&subject);
    });
}

#[test]
fn waiters_released_together_are_woken_in_order() {
    for_each_subject_or(1, wakes_all(), |subject| {
        let (guard, (woken, order)) = (subject.hold(), mpsc::channel());
        let mut waiters: [_; MANY_WAITERS] = line_up(&subject);
        for (index, waiter) in waiters.iter_mut().enumerate() {
            let woken = woken.clone();
            _ = waiter.poll_with(&waker_fn(move || woken.send(index).unwrap()));
        }
        drop(guard);
        assert_eq!(Vec::from_iter(order.try_iter()), Vec::from_iter(0..MANY_WAITERS));
        assert!(waiters.iter_mut().all(|waiter| waiter.poll().is_ready()));
    });
}

/// Lines up one waiter on each of `executors`, releases, and says in which order they got through.
fn run_on(executors: &[Executor], subject: &Subject) -> Vec<usize> {
    let (guard, order) = (subject.hold(), Arc::new(Mutex::new(Vec::new())));
    let join = |(index, &executor): (usize, &Executor)| {
        let (theirs, order) = (subject.clone(), order.clone());
        let handle = executor.spawn(async move {
            let _guard = theirs.request().on(executor).await;
            order.lock().unwrap().push(index);
        });
        wait_until(|| subject.waiting() == index + 1);
        handle
    };
    let handles: Vec<_> = executors.iter().enumerate().map(join).collect();
    assert_eq!(*order.lock().unwrap(), [0; 0]);
    drop(guard);
    handles.into_iter().for_each(|handle| handle.join());
    order.lock().unwrap().clone()
}

#[test]
fn every_executor_keeps_the_order() {
    for executor in Executor::ALL {
        for_each_subject_or(1, wakes_one(), |subject| {
            assert_eq!(run_on(&[executor; 4], &subject), [0, 1, 2, 3], "{executor:?}")
        });
    }
}

#[test]
fn threads_and_tasks_of_every_executor_share_one_line() {
    let executors = Executor::ALL.repeat(2);
    for_each_subject_or(1, wakes_one(), |subject| {
        assert_eq!(run_on(&executors, &subject), Vec::from_iter(0..executors.len()))
    });
}

#[test]
fn one_release_serves_a_line_of_threads_and_tasks() {
    for_each_subject_or(2, multi_waiter(), |subject| {
        assert_eq!(run_on(&Executor::ALL, &subject).len(), Executor::ALL.len())
    });
}

#[test]
fn a_waiter_on_every_executor_is_served() {
    for executor in Executor::ALL {
        for_each_subject_or(1, all(), |subject| {
            assert_eq!(run_on(&[executor], &subject), [0], "{executor:?}")
        });
    }
}

#[test]
fn blocking_inside_a_runtime_does_not_panic() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        std::thread::scope(|scope| {
            scope.spawn(|| run_on_tokio(async { drop(subject.request().block()) }));
            wait_until(|| subject.waiting() == 1);
            drop(guard);
        });
        assert_idle(&subject);
    });
}
