//! A dropped request leaves the object as if it had never been made.

use std::mem;
use std::task::Poll;
use std::time::Duration;

use futures::channel::oneshot;
use futures::future::select;

use super::{assert_at_rest, line_up, serve_in_turn};
use crate::suite::subjects::{LARGEST_CROWD, all, crowds, each, lines, relays};
use crate::support::{Executor, Task, wait_until};

#[test]
fn a_request_that_is_never_polled_has_no_effect() {
    each(all(), |subject| {
        let key = subject.shut();
        let idle = Task::new(subject.request());
        assert_eq!(subject.waiting(), 0);
        drop((key, idle));
        assert_at_rest(&subject);
    });
}

#[test]
fn a_request_that_is_never_polled_holds_nobody_back() {
    each(lines(), |subject| {
        let key = subject.shut();
        let _idle = Task::new(subject.request());
        let [waiter] = line_up(&subject);
        drop(key);
        drop(waiter.finish());
    });
}

#[test]
fn a_cancelled_waiter_leaves_no_trace() {
    each(all(), |subject| {
        let key = subject.shut();
        drop(line_up::<1>(&subject));
        assert_eq!(subject.waiting(), 0);
        let [waiter] = line_up(&subject);
        drop(key);
        drop(waiter.finish());
        assert_at_rest(&subject);
    });
}

#[test]
fn the_first_a_middle_one_or_the_last_may_leave() {
    for leaver in 0..4 {
        each(relays(), |subject| {
            let key = subject.shut();
            let mut waiters = Vec::from(line_up::<4>(&subject));
            waiters.remove(leaver);
            waiters.extend(line_up::<1>(&subject));
            assert_eq!(serve_in_turn(key, waiters), [0, 1, 2, 3]);
        });
    }
}

#[test]
fn a_cancelled_grant_goes_to_the_next() {
    each(lines(), |subject| {
        let key = subject.shut();
        let [first, second, third] = line_up(&subject);
        drop((key, first, second));
        drop(third.finish());
        assert_at_rest(&subject);
    });
}

#[test]
fn a_cancelled_grant_goes_to_only_one() {
    each(relays(), |subject| {
        let key = subject.shut();
        let [first, second, mut third] = line_up(&subject);
        drop((key, first));
        let key = second.finish();
        third.assert_waiting();
        drop(key);
        drop(third.finish());
    });
}

#[test]
fn a_cancelled_grant_with_nobody_behind_it_is_kept() {
    each(all().into_iter().filter(|subject| subject.remembers()), |subject| {
        let key = subject.shut();
        let waiter = line_up::<1>(&subject);
        drop((key, waiter));
        assert_at_rest(&subject);
    });
}

#[test]
fn a_claimed_request_gives_nothing_back_when_dropped() {
    each(relays(), |subject| {
        let key = subject.shut();
        let [mut first, mut second] = line_up(&subject);
        drop(key);
        let Poll::Ready(_key) = first.poll() else { panic!("the first waiter was not served") };
        drop(first);
        second.assert_waiting();
    });
}

#[test]
fn leavers_before_and_after_the_release_do_not_disturb_a_crowd() {
    each(crowds(), |subject| {
        let key = subject.shut();
        let mut crowd = Vec::from_iter(line_up::<LARGEST_CROWD>(&subject).into_iter().enumerate());
        crowd.retain(|(index, _)| index % 3 != 0);
        drop(key);
        crowd.retain(|(index, _)| index % 3 != 1);
        crowd.into_iter().for_each(|(_, waiter)| drop(waiter.finish()));
        assert_at_rest(&subject);
    });
}

#[test]
fn a_select_on_any_executor_withdraws_the_loser() {
    for executor in Executor::ALL.into_iter().filter(|executor| !executor.is_blocking()) {
        each(lines(), |subject| {
            let (key, theirs, (stop, stopped)) =
                (subject.shut(), subject.clone(), oneshot::channel());
            let job = executor.spawn(async move {
                drop(select(stopped, theirs.request().into_future()).await);
            });
            wait_until(|| subject.waiting() == 1);
            let [behind] = line_up(&subject);
            // The release races the task's reaction to the stop.
            stop.send(()).unwrap();
            drop(key);
            job.join();
            drop(behind.finish());
            assert_at_rest(&subject);
        });
    }
}

/// What this guards against shows under Miri or a sanitizer.
#[test]
fn a_forgotten_request_is_a_leak_at_worst() {
    each(all(), |subject| {
        mem::forget((subject.shut(), line_up::<1>(&subject)));
        assert_eq!(subject.moved().waiting(), 1);
    });
    each(lines(), |subject| {
        mem::forget((subject.shut(), line_up::<2>(&subject)));
        let subject = subject.moved();
        assert!(subject.request().priority(1).block_timeout(Duration::ZERO).is_none());
        assert_eq!(subject.waiting(), 2);
    });
}
