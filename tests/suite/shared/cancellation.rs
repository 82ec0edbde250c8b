//! A dropped request leaves the object as if it had never been made.

use std::mem;
use std::task::Poll;
use std::time::Duration;

use futures::channel::oneshot;
use futures::future::select;

use super::{assert_idle, line_up, serve_one_by_one};
use crate::suite::subjects::{
    MANY_WAITERS, all, for_each_subject, for_each_subject_or, multi_waiter, wakes_all, wakes_one,
    whole,
};
use crate::support::{Executor, Task, wait_until};

#[test]
fn a_request_that_is_never_polled_has_no_effect() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        let idle = Task::new(subject.request());
        assert_eq!(subject.waiting(), 0);
        drop((guard, idle));
        assert_idle(&subject);
    });
}

#[test]
fn a_request_that_is_never_polled_holds_nobody_back() {
    for_each_subject(multi_waiter(), |subject| {
        let guard = subject.hold();
        let _idle = Task::new(subject.request());
        let [waiter] = line_up(&subject);
        drop(guard);
        drop(waiter.finish());
    });
}

#[test]
fn a_cancelled_waiter_leaves_no_trace() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        drop(line_up::<1>(&subject));
        assert_eq!(subject.waiting(), 0);
        let [waiter] = line_up(&subject);
        drop(guard);
        drop(waiter.finish());
        assert_idle(&subject);
    });
}

#[test]
fn cancelling_at_any_position_keeps_the_order() {
    for cancelled in 0..4 {
        for_each_subject_or(1, wakes_one(), |subject| {
            let guard = subject.hold();
            let mut waiters = Vec::from(line_up::<4>(&subject));
            waiters.remove(cancelled);
            waiters.extend(line_up::<1>(&subject));
            assert_eq!(serve_one_by_one(guard, waiters), [0, 1, 2, 3]);
        });
    }
}

#[test]
fn a_cancelled_grant_goes_to_the_next() {
    for_each_subject(multi_waiter(), |subject| {
        let guard = subject.hold();
        let [first, second, third] = line_up(&subject);
        drop((guard, first, second));
        drop(third.finish());
        assert_idle(&subject);
    });
}

#[test]
fn a_cancelled_grant_goes_to_only_one() {
    for_each_subject(wakes_one(), |subject| {
        let guard = subject.hold();
        let [first, second, mut third] = line_up(&subject);
        drop((guard, first));
        let guard = second.finish();
        third.assert_waiting();
        drop(guard);
        drop(third.finish());
    });
}

#[test]
fn a_cancelled_grant_with_nobody_behind_it_is_kept() {
    for_each_subject(whole(all).into_iter().filter(|subject| subject.stores_release), |subject| {
        let guard = subject.hold();
        let waiter = line_up::<1>(&subject);
        drop((guard, waiter));
        assert_idle(&subject);
    });
}

#[test]
fn a_completed_request_gives_nothing_back_when_dropped() {
    for_each_subject(wakes_one(), |subject| {
        let guard = subject.hold();
        let [mut first, mut second] = line_up(&subject);
        drop(guard);
        let Poll::Ready(_guard) = first.poll() else { panic!("the first waiter was not served") };
        drop(first);
        second.assert_waiting();
    });
}

#[test]
fn cancelling_before_or_after_a_wake_all_does_not_affect_the_others() {
    for_each_subject_or(1, wakes_all(), |subject| {
        let guard = subject.hold();
        let mut waiters = Vec::from_iter(line_up::<MANY_WAITERS>(&subject).into_iter().enumerate());
        waiters.retain(|(index, _)| index % 3 != 0);
        drop(guard);
        waiters.retain(|(index, _)| index % 3 != 1);
        waiters.into_iter().for_each(|(_, waiter)| drop(waiter.finish()));
        assert_idle(&subject);
    });
}

#[test]
fn a_select_on_any_executor_withdraws_the_loser() {
    for executor in Executor::ALL.into_iter().filter(|executor| !executor.is_blocking()) {
        for_each_subject_or(1, multi_waiter(), |subject| {
            let (guard, theirs, (stop, stopped)) =
                (subject.hold(), subject.clone(), oneshot::channel());
            let handle = executor.spawn(async move {
                drop(select(stopped, theirs.request().into_future()).await);
            });
            wait_until(|| subject.waiting() == 1);
            let [behind] = line_up(&subject);
            // The release races the task's reaction to the stop.
            stop.send(()).unwrap();
            drop(guard);
            handle.join();
            drop(behind.finish());
            assert_idle(&subject);
        });
    }
}

/// A dangling pointer here would show only under Miri or a sanitizer.
#[test]
fn a_forgotten_request_is_a_leak_at_worst() {
    for_each_subject_or(usize::MAX, whole(all), |subject| {
        mem::forget((subject.hold(), line_up::<1>(&subject)));
        assert_eq!(subject.moved().waiting(), 1);
    });
    for_each_subject_or(usize::MAX, multi_waiter(), |subject| {
        mem::forget((subject.hold(), line_up::<2>(&subject)));
        let subject = subject.moved();
        assert!(subject.request().priority(1).block_timeout(Duration::ZERO).is_none());
        assert_eq!(subject.waiting(), 2);
    });
}
