//! Long lines.

use std::task::{Context, Waker};

use fairline::Mutex;
use futures::FutureExt;

use crate::suite::subjects::{for_each_subject_or, wakes_one};
use crate::support::{Deadline, scaled, scaled_to};

/// If joining or leaving walked the line, this would take hours and fail at its deadline.
#[test]
fn a_million_waiters_join_and_cancel() {
    let (_deadline, count) = (Deadline::start(), scaled(1_000_000));
    let mutex = Mutex::new(());
    let guard = mutex.try_lock().unwrap();
    let mut waiters = Vec::from_iter((0..count).map(|_| Box::pin(mutex.lock())));
    for waiter in &mut waiters {
        assert!(waiter.poll_unpin(&mut Context::from_waker(Waker::noop())).is_pending());
    }
    assert_eq!(mutex.waiting(), count);
    // From the middle outwards, which is far from both ends.
    let back_half = waiters.split_off(count / 2);
    waiters.into_iter().rev().zip(back_half).for_each(drop);
    assert_eq!(mutex.waiting(), 0);
    drop(guard);
    assert!(mutex.try_lock().is_ok());
}

#[test]
fn a_long_line_is_served_after_half_of_it_cancels() {
    let count = scaled_to(20_000, 12);
    for_each_subject_or(2, wakes_one(), |subject| {
        let (guard, cx) = (subject.hold(), &mut Context::from_waker(Waker::noop()));
        let mut waiters = Vec::from_iter((0..count).map(|_| subject.request().into_future()));
        assert!(waiters.iter_mut().all(|waiter| waiter.poll_unpin(cx).is_pending()));
        let waiters = Vec::from_iter(waiters.into_iter().step_by(2));
        assert_eq!(subject.waiting(), count / 2);
        drop(guard);
        assert!(waiters.into_iter().all(|mut waiter| waiter.poll_unpin(cx).is_ready()));
    });
}
