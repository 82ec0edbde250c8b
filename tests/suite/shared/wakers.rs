//! Wakers may run any code, and the thread's park token belongs to the caller.

use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Context, RawWaker, RawWakerVTable, Waker};
use std::time::Instant;
use std::{mem, ptr, thread};

use fairline::Semaphore;
use futures::FutureExt;
use futures::future::BoxFuture;

use super::{assert_idle, line_up};
use crate::suite::subjects::{
    MANY_WAITERS, Subject, all, for_each_subject, for_each_subject_or, multi_waiter, wakes_all,
    whole,
};
use crate::support::{
    LONG_TIMEOUT, SHORT_TIMEOUT, WakeCounter, assert_panics, panic_quietly, panics, poll_with,
    unclonable_waker, waker_fn, waker_with_drop,
};

#[test]
fn the_newest_waker_is_the_one_woken() {
    for_each_subject(all(), |subject| {
        let guard = subject.hold();
        let [mut waiter] = line_up(&subject);
        let (newest, waker) = WakeCounter::new();
        _ = waiter.poll_with(&waker);
        drop(guard);
        assert_eq!((waiter.wakes(), newest.count()), (0, 1));
    });
}

#[test]
fn a_waker_may_call_back_when_it_is_replaced_cancelled_or_woken() {
    for_each_subject(all(), |subject| {
        let calls = Arc::new(AtomicUsize::new(0));
        let call_back = || {
            let (subject, calls) = (subject.clone(), calls.clone());
            move || {
                subject.waiting();
                calls.fetch_add(1, SeqCst);
            }
        };
        let waker = || waker_with_drop(call_back(), call_back());
        let guard = subject.hold();

        let [mut cancelled] = line_up(&subject);
        _ = cancelled.poll_with(&waker());
        _ = cancelled.poll_with(&waker());
        drop(cancelled);
        assert_eq!(calls.load(SeqCst), 2, "two wakers are dropped");

        let [mut served] = line_up(&subject);
        _ = served.poll_with(&waker());
        drop(guard);
        assert!(served.poll().is_ready());
        drop(served);
        assert_eq!(calls.load(SeqCst), 4, "the third is woken and dropped");
    });
}

#[test]
fn a_panicking_waker_stops_nobody() {
    for_each_subject_or(1, multi_waiter(), |subject| {
        let guard = subject.hold();
        let mut waiters: [_; MANY_WAITERS] = line_up(&subject);
        for waiter in waiters.iter_mut().step_by(7) {
            _ = waiter.poll_with(&waker_fn(|| panic_quietly("a broken executor")));
        }
        drop(guard);
        for (index, mut waiter) in waiters.into_iter().enumerate() {
            assert_eq!(waiter.is_woken(), index % 7 != 0);
            assert!(waiter.poll().is_ready());
        }
        assert_idle(&subject);
    });
}

#[test]
fn a_waker_that_cannot_be_cloned_fails_only_its_own_request() {
    for_each_subject(multi_waiter(), |subject| {
        let guard = subject.hold();
        let [mut broken, behind] = line_up(&subject);
        assert_panics("no clone", || broken.poll_with(&unclonable_waker()));
        drop((guard, broken));
        drop(behind.finish());
    });
}

/// Pending requests that a waker can add to or cancel.
type SharedRequests = Arc<Mutex<Vec<BoxFuture<'static, ()>>>>;

fn enqueue_shared(pending: &SharedRequests, subject: &Subject, waker: &Waker) {
    let subject = subject.clone();
    let mut request = async move { drop(subject.request().await) }.boxed();
    assert!(request.poll_unpin(&mut Context::from_waker(waker)).is_pending());
    pending.lock().unwrap().push(request);
}

#[test]
fn a_waker_may_cancel_the_rest_of_the_line() {
    for_each_subject_or(1, multi_waiter(), |subject| {
        let (guard, pending) = (subject.hold(), SharedRequests::default());
        let theirs = pending.clone();
        let cancel_all = move || {
            let mut requests = mem::take(&mut *theirs.lock().unwrap());
            while requests.pop().is_some() {}
        };
        let waker = waker_fn(cancel_all);
        (1..MANY_WAITERS).for_each(|_| enqueue_shared(&pending, &subject, &waker));
        let [last] = line_up(&subject);
        drop(guard);
        assert!(pending.lock().unwrap().is_empty());
        drop(last.finish());
        assert_idle(&subject);
    });
}

#[test]
fn a_wake_all_does_not_wake_requests_made_by_its_wakers() {
    for_each_subject_or(
        1,
        whole(wakes_all).into_iter().filter(|subject| !subject.stores_release),
        |subject| {
            let (guard, pending) = (subject.hold(), SharedRequests::default());
            let (newcomer_wakes, waker) = WakeCounter::new();
            let wait_again = {
                let (subject, pending) = (subject.clone(), pending.clone());
                waker_fn(move || enqueue_shared(&pending, &subject, &waker))
            };
            let mut waiters: [_; MANY_WAITERS] = line_up(&subject);
            waiters.iter_mut().for_each(|waiter| drop(waiter.poll_with(&wait_again)));
            drop(guard);
            assert_eq!((subject.waiting(), newcomer_wakes.count()), (MANY_WAITERS, 0));
            assert!(waiters.iter_mut().all(|waiter| waiter.poll().is_ready()));
        },
    );
}

#[test]
fn blocking_ignores_and_preserves_the_threads_park_token() {
    for_each_subject(all(), |subject| {
        let _guard = subject.hold();
        thread::current().unpark();
        let start = Instant::now();
        assert!(subject.request().block_timeout(SHORT_TIMEOUT).is_none());
        assert!(fairline::block_on(subject.request().timeout(SHORT_TIMEOUT)).is_none());
        assert!(start.elapsed() >= 2 * SHORT_TIMEOUT);
        // Without its token, this would sleep into the test's deadline.
        thread::park_timeout(LONG_TIMEOUT);
    });
}

#[test]
fn a_grant_survives_a_waker_that_panics_when_dropped() {
    static POOL: Semaphore = Semaphore::new(0);
    static COPY: RawWakerVTable = RawWakerVTable::new(
        |_| panic_quietly("on purpose"),
        drop,
        drop,
        |_| {
            WAS_DROPPED.set(()).unwrap();
            panic_quietly("on purpose")
        },
    );
    static WAS_DROPPED: std::sync::OnceLock<()> = std::sync::OnceLock::new();
    static ORIGINAL: RawWakerVTable = RawWakerVTable::new(grant_and_copy, drop, drop, drop);

    /// Grants the request while its waker is being cloned, so that the request must drop the clone.
    fn grant_and_copy(_: *const ()) -> RawWaker {
        POOL.add_permits(1);
        RawWaker::new(ptr::null(), &COPY)
    }

    // SAFETY: none of the functions uses the pointer.
    let waker = unsafe { Waker::new(ptr::null(), &ORIGINAL) };
    panics(|| poll_with(pin!(POOL.acquire()), &waker));
    assert_eq!((WAS_DROPPED.get(), POOL.available_permits()), (Some(&()), 1));
}
