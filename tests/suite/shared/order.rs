//! First come, first served, whoever is asking.

use std::sync::{Arc, Mutex, mpsc};

use super::{assert_at_rest, line_up, serve_in_turn};
use crate::subjects::{LARGEST_CROWD, all, crowds, lines, relays};
use crate::support::{Host, Subject, Task, each, until, waker_with};

#[test]
fn a_release_serves_the_waiter() {
    each(all(), |subject| {
        let key = subject.shut();
        let [mut waiter] = line_up(&subject);
        waiter.assert_waits();
        assert_eq!(subject.waiting(), 1);
        drop(key);
        assert_eq!(subject.waiting(), 0, "a granted request no longer counts");
        drop(waiter.claim());
        assert_at_rest(&subject);
    });
}

#[test]
fn a_release_that_nobody_waits_for_is_kept_only_where_documented() {
    each(all(), |subject| {
        drop(subject.shut());
        assert_eq!(Task::new(subject.request()).poll().is_some(), subject.remembers());
    });
}

#[test]
fn the_order_is_that_of_first_polls() {
    each(relays(), |subject| {
        let key = subject.shut();
        let mut waiters = [(); 4].map(|()| Task::new(subject.request()));
        for index in [2, 0, 3, 1, 0, 1, 2, 3] {
            waiters[index].assert_waits();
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
        second.assert_waits();
        drop(first.claim());
        assert!(subject.try_take().is_none(), "an empty line is not a free resource");
        let newcomer = Task::waiting(subject.request().priority(u8::MAX));
        drop(second.claim());
        drop(newcomer.claim());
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
            waiter.poll_with(&waker_with(move || woken.send(index).unwrap(), || ()));
        }
        drop(key);
        assert_eq!(Vec::from_iter(order.try_iter()), Vec::from_iter(0..LARGEST_CROWD));
        assert!(crowd.iter_mut().all(|waiter| waiter.poll().is_some()));
    });
}

/// Lines up one waiter on each of `hosts`, releases, and says in which order they got through.
fn run_on(hosts: &[Host], subject: &Subject) -> Vec<usize> {
    let (key, order) = (subject.shut(), Arc::new(Mutex::new(Vec::new())));
    let join = |(index, &host): (usize, &Host)| {
        let (theirs, order) = (subject.clone(), order.clone());
        let job = host.spawn(async move {
            let _key = theirs.request().on(host).await;
            order.lock().unwrap().push(index);
        });
        until(|| subject.waiting() == index + 1);
        job
    };
    let jobs: Vec<_> = hosts.iter().enumerate().map(join).collect();
    assert_eq!(*order.lock().unwrap(), [0; 0]);
    drop(key);
    jobs.into_iter().for_each(|job| job.join());
    order.lock().unwrap().clone()
}

#[test]
fn every_host_keeps_the_order() {
    for host in Host::ALL {
        each(relays(), |subject| {
            assert_eq!(run_on(&[host; 4], &subject), [0, 1, 2, 3], "{host:?}")
        });
    }
}

#[test]
fn threads_and_tasks_of_every_executor_share_one_line() {
    let hosts = Host::ALL.repeat(2);
    each(relays(), |subject| assert_eq!(run_on(&hosts, &subject), Vec::from_iter(0..hosts.len())));
}

#[test]
fn one_release_gets_a_mixed_line_through() {
    each(lines(), |subject| assert_eq!(run_on(&Host::ALL, &subject).len(), Host::ALL.len()));
}

#[test]
fn every_host_is_served() {
    for host in Host::ALL {
        each(all(), |subject| assert_eq!(run_on(&[host], &subject), [0], "{host:?}"));
    }
}

#[test]
fn blocking_inside_a_runtime_does_not_panic() {
    each(all(), |subject| {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let key = subject.shut();
        std::thread::scope(|scope| {
            scope.spawn(|| runtime.block_on(async { drop(subject.request().block()) }));
            until(|| subject.waiting() == 1);
            drop(key);
        });
        assert_at_rest(&subject);
    });
}
