//! Time limits. A test waits for one to end, or never reaches it; none depends on being quick.

use std::task::Poll;
use std::thread;
use std::time::{Duration, Instant};

use super::{assert_idle, line_up, serve_one_by_one};
use crate::suite::subjects::{
    Guard, Subject, all, for_each_subject, for_each_subject_or, multi_waiter, wakes_one,
};
use crate::support::{
    Executor, LONG_TIMEOUT, SHORT_TIMEOUT, Task, expect_ready, panics, wait_until,
};

#[test]
fn a_zero_timeout_or_a_past_deadline_is_one_try() {
    for_each_subject(all(), |subject| {
        let served = |guard: Option<Guard<'_>>| guard.is_some();
        let tries = || {
            [
                served(subject.request().block_timeout(Duration::ZERO)),
                served(subject.request().block_deadline(Instant::now())),
                served(expect_ready(subject.request().timeout(Duration::ZERO))),
                served(expect_ready(subject.request().deadline(Instant::now()))),
            ]
        };
        let guard = subject.hold();
        assert_eq!((tries(), subject.waiting()), ([false; 4], 0));
        drop(guard);
        assert_eq!(tries(), [subject.stores_release; 4]);
    });
}

#[test]
fn a_timeout_ends_the_wait_on_every_executor_and_not_early() {
    for executor in Executor::ALL {
        for_each_subject_or(1, all(), |subject| {
            let (guard, theirs, start) = (subject.hold(), subject.clone(), Instant::now());
            let wait =
                async move { theirs.request().timeout_on(executor, SHORT_TIMEOUT).await.is_none() };
            assert!(executor.spawn(wait).join(), "{executor:?}");
            assert!(start.elapsed() >= SHORT_TIMEOUT, "{executor:?}");
            drop(guard);
            assert_idle(&subject);
        });
    }
}

#[test]
fn a_deadline_ends_the_wait_and_not_early() {
    for_each_subject(all(), |subject| {
        let _guard = subject.hold();
        let deadline = Instant::now() + SHORT_TIMEOUT;
        assert!(subject.request().block_deadline(deadline).is_none());
        assert!(Instant::now() >= deadline);
        let deadline = Instant::now() + SHORT_TIMEOUT;
        assert!(fairline::block_on(subject.request().deadline(deadline)).is_none());
        assert!(Instant::now() >= deadline);
    });
}

#[test]
fn a_huge_timeout_waits() {
    // The second fits in an `Instant` on most platforms, and the first on none.
    for timeout in [Duration::MAX, Duration::from_secs(u64::MAX / 4), LONG_TIMEOUT] {
        for executor in [Executor::BlockingThread, Executor::TokioMultiThread] {
            for_each_subject_or(1, all(), |subject| {
                let (guard, theirs) = (subject.hold(), subject.clone());
                let wait =
                    async move { theirs.request().timeout_on(executor, timeout).await.is_some() };
                let handle = executor.spawn(wait);
                wait_until(|| subject.waiting() == 1);
                drop(guard);
                assert!(handle.join(), "{executor:?} gave up on {timeout:?}");
            });
        }
    }
}

/// Puts a timed request in line, and returns it with a time by which it will have expired.
pub(super) fn about_to_expire(subject: &Subject) -> (Task<'_, Option<Guard<'_>>>, Instant) {
    // On a slow machine the limit can pass within the first poll.
    let mut timeout = SHORT_TIMEOUT;
    loop {
        let mut waiter = Task::new(subject.request().timeout(timeout));
        if waiter.poll().is_pending() {
            return (waiter, Instant::now() + timeout);
        }
        timeout *= 2;
    }
}

#[test]
fn a_grant_beats_a_timeout_that_has_already_fired() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        let (waiter, _) = about_to_expire(&subject);
        wait_until(|| waiter.is_woken());
        drop(guard);
        assert!(waiter.finish().is_some());
        assert_idle(&subject);
    });
}

#[test]
fn a_timeout_counts_from_the_first_poll() {
    for_each_subject(all(), |subject| {
        let _guard = subject.hold();
        let request = subject.request().timeout(SHORT_TIMEOUT);
        thread::sleep(SHORT_TIMEOUT);
        let start = Instant::now();
        assert!(fairline::block_on(request).is_none());
        assert!(start.elapsed() >= SHORT_TIMEOUT);
    });
}

#[test]
fn those_around_a_timed_out_waiter_keep_their_order() {
    for_each_subject(wakes_one(), |subject| {
        let guard = subject.hold();
        let [ahead] = line_up(&subject);
        let (waiter, expired) = about_to_expire(&subject);
        let [behind] = line_up(&subject);
        wait_until(|| waiter.is_woken() && Instant::now() >= expired);
        assert!(waiter.finish().is_none());
        assert_eq!(serve_one_by_one(guard, vec![ahead, behind]), [0, 1]);
    });
}

#[test]
fn a_dropped_timed_request_passes_its_grant_on() {
    for_each_subject(multi_waiter(), |subject| {
        let guard = subject.hold();
        let timed = Task::waiting(subject.request().timeout(LONG_TIMEOUT));
        let [behind] = line_up(&subject);
        drop((guard, timed));
        drop(behind.finish());
    });
}

#[test]
fn polling_again_after_a_timeout_does_not_join_the_line() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        let mut request = Task::new(subject.request().timeout(Duration::ZERO));
        assert!(matches!(request.poll(), Poll::Ready(None)));
        drop(guard);
        assert!(panics(|| drop(request.poll())));
        drop(request);
        assert_idle(&subject);
    });
}
