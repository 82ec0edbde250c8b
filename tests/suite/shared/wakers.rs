//! Wakers are other people's code, and the thread's park token is the caller's.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::task::{Context, RawWaker, RawWakerVTable, Waker};
use std::time::Instant;
use std::{mem, ptr, thread};

use futures::FutureExt;
use futures::future::BoxFuture;

use super::{assert_at_rest, line_up};
use crate::subjects::{LARGEST_CROWD, all, crowds, lines};
use crate::support::{LONG, SHORT, Subject, assert_panics, each, panic_quietly, waker_with};

#[test]
fn the_newest_waker_is_the_one_woken() {
    each(all(), |subject| {
        let key = subject.shut();
        let [mut waiter] = line_up(&subject);
        let woken = Arc::new(AtomicUsize::new(0));
        let counter = woken.clone();
        waiter.poll_with(&waker_with(move || _ = counter.fetch_add(1, SeqCst), || ()));
        drop(key);
        assert_eq!((waiter.wakes(), woken.load(SeqCst)), (0, 1));
    });
}

#[test]
fn a_waker_may_call_back_when_it_is_replaced_cancelled_or_woken() {
    each(all(), |subject| {
        let calls = Arc::new(AtomicUsize::new(0));
        let call_back = || {
            let (subject, calls) = (subject.clone(), calls.clone());
            move || {
                subject.waiting();
                calls.fetch_add(1, SeqCst);
            }
        };
        let waker = || waker_with(call_back(), call_back());
        let key = subject.shut();

        let [mut cancelled] = line_up(&subject);
        cancelled.poll_with(&waker());
        cancelled.poll_with(&waker());
        drop(cancelled);
        assert_eq!(calls.load(SeqCst), 2, "two wakers are dropped");

        let [mut served] = line_up(&subject);
        served.poll_with(&waker());
        drop(key);
        assert!(served.poll().is_some());
        drop(served);
        assert_eq!(calls.load(SeqCst), 4, "the third is woken and dropped");
    });
}

#[test]
fn a_panicking_waker_stops_nobody() {
    each(lines(), |subject| {
        let key = subject.shut();
        let mut waiters: [_; LARGEST_CROWD] = line_up(&subject);
        for waiter in waiters.iter_mut().step_by(7) {
            waiter.poll_with(&waker_with(|| panic_quietly("a broken executor"), || ()));
        }
        drop(key);
        for (index, mut waiter) in waiters.into_iter().enumerate() {
            assert_eq!(waiter.is_woken(), index % 7 != 0);
            assert!(waiter.poll().is_some());
        }
        assert_at_rest(&subject);
    });
}

#[test]
fn a_waker_that_cannot_be_cloned_fails_only_its_own_request() {
    fn refuse(_: *const ()) -> RawWaker {
        panic_quietly("no clone")
    }
    static VTABLE: RawWakerVTable = RawWakerVTable::new(refuse, drop, drop, drop);
    // SAFETY: none of the functions uses the pointer.
    let waker = unsafe { Waker::new(ptr::null(), &VTABLE) };

    each(lines(), |subject| {
        let key = subject.shut();
        let [mut broken, behind] = line_up(&subject);
        assert_panics("no clone", || broken.poll_with(&waker));
        drop((key, broken));
        drop(behind.claim());
    });
}

/// Requests that a waker can reach.
type Parked = Arc<Mutex<Vec<BoxFuture<'static, ()>>>>;

fn park_one(parked: &Parked, subject: &Subject, waker: &Waker) {
    let subject = subject.clone();
    let mut request = async move { drop(subject.request().await) }.boxed();
    assert!(request.poll_unpin(&mut Context::from_waker(waker)).is_pending());
    parked.lock().unwrap().push(request);
}

#[test]
fn a_waker_may_cancel_the_rest_of_the_line() {
    each(lines(), |subject| {
        let (key, parked) = (subject.shut(), Parked::default());
        let theirs = parked.clone();
        let cancel_all = move || {
            let mut requests = mem::take(&mut *theirs.lock().unwrap());
            while requests.pop().is_some() {}
        };
        let waker = waker_with(cancel_all, || ());
        (1..LARGEST_CROWD).for_each(|_| park_one(&parked, &subject, &waker));
        let [last] = line_up(&subject);
        drop(key);
        assert!(parked.lock().unwrap().is_empty());
        drop(last.claim());
        assert_at_rest(&subject);
    });
}

#[test]
fn a_crowd_is_woken_once_and_those_who_wait_again_are_not() {
    each(crowds().into_iter().filter(|subject| !subject.remembers()), |subject| {
        let (key, parked) = (subject.shut(), Parked::default());
        let newcomers_woken = Arc::new(AtomicUsize::new(0));
        let wait_again = {
            let (subject, parked, woken) =
                (subject.clone(), parked.clone(), newcomers_woken.clone());
            let waker = waker_with(move || _ = woken.fetch_add(1, SeqCst), || ());
            waker_with(move || park_one(&parked, &subject, &waker), || ())
        };
        let mut crowd: [_; LARGEST_CROWD] = line_up(&subject);
        crowd.iter_mut().for_each(|waiter| drop(waiter.poll_with(&wait_again)));
        drop(key);
        assert_eq!((subject.waiting(), newcomers_woken.load(SeqCst)), (LARGEST_CROWD, 0));
        assert!(crowd.iter_mut().all(|waiter| waiter.poll().is_some()));
    });
}

#[test]
fn the_callers_park_token_is_neither_trusted_nor_eaten() {
    each(all(), |subject| {
        let _key = subject.shut();
        thread::current().unpark();
        let start = Instant::now();
        assert!(subject.request().block_timeout(SHORT).is_none());
        assert!(fairline::block_on(subject.request().timeout(SHORT)).is_none());
        assert!(start.elapsed() >= 2 * SHORT);
        // Without its token, this would sleep into the test's deadline.
        thread::park_timeout(LONG);
    });
}
