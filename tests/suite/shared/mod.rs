//! The promises that every primitive makes.

#[cfg(feature = "tokio")]
mod budget;
mod bypass;
mod cancellation;
mod order;
mod priority;
mod retries;
mod scale;
#[cfg(all(target_os = "linux", not(miri)))]
mod scheduling;
mod signals;
mod timeouts;
mod timer;
mod wakers;

use crate::suite::subjects::{Guard, Subject};
use crate::support::Task;

type Waiter<'a> = Task<'a, Guard<'a>>;

/// Puts `N` requests in line.
#[track_caller]
fn line_up<const N: usize>(subject: &Subject) -> [Waiter<'_>; N] {
    [(); N].map(|()| Task::waiting(subject.request()))
}

/// Drops `guard`, checks that each release wakes exactly one waiter, and returns their order.
#[track_caller]
fn serve_one_by_one(guard: Guard<'_>, waiters: Vec<Waiter<'_>>) -> Vec<usize> {
    let mut waiters: Vec<_> = waiters.into_iter().enumerate().collect();
    let mut order = Vec::new();
    drop(guard);
    while !waiters.is_empty() {
        let woken: Vec<_> = waiters.extract_if(.., |(_, waiter)| waiter.is_woken()).collect();
        let Ok([(index, waiter)]) = <[_; 1]>::try_from(woken) else {
            panic!("after {order:?}, a release did not wake exactly one waiter")
        };
        order.push(index);
        drop(waiter.finish());
    }
    order
}

/// Asserts that nobody waits, and that a stored release can be acquired.
#[track_caller]
fn assert_idle(subject: &Subject) {
    assert_eq!(subject.waiting(), 0);
    if subject.stores_release {
        assert!(subject.try_acquire().is_some(), "the release was lost");
    }
}
