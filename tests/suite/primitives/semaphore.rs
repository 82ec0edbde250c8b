use std::sync::Arc;

use fairline::{Semaphore, TryAcquireError};

use crate::support::{Task, assert_panics, expect_ready};

const MAX: usize = Semaphore::MAX_PERMITS;

#[test]
fn a_large_request_holds_back_small_ones_until_it_is_cancelled() {
    let pool = Semaphore::new(1);
    let large = Task::waiting(pool.acquire_many(2));
    let small = Task::waiting(pool.acquire());
    assert_eq!(pool.try_acquire().unwrap_err(), TryAcquireError::NoPermits);
    assert_eq!((pool.available_permits(), pool.forget_permits(1)), (0, 0));
    drop(large);
    drop(small.finish().unwrap());
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn a_release_serves_as_many_as_it_can_and_no_more() {
    let pool = Semaphore::new(4);
    let held = pool.try_acquire_many(4).unwrap();
    let [one, two, mut large, mut small] =
        [1, 2, 2, 1].map(|n| Task::waiting(pool.acquire_many(n)));
    drop(held);
    let permits = [one.finish().unwrap(), two.finish().unwrap()];
    assert_eq!(permits.each_ref().map(|permit| permit.num_permits()), [1, 2]);
    large.assert_waiting();
    small.assert_waiting();
}

#[test]
fn a_cancelled_grant_returns_all_its_permits() {
    let pool = Semaphore::new(0);
    let [large, first, second] = [3, 1, 1].map(|n| Task::waiting(pool.acquire_many(n)));
    pool.add_permits(3);
    drop(large);
    let _permits = [first.finish().unwrap(), second.finish().unwrap()];
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn a_request_for_more_than_exists_waits_for_permits_to_be_added() {
    let pool = Semaphore::new(2);
    let mut request = Task::waiting(pool.acquire_many(4));
    pool.add_permits(1);
    request.assert_waiting();
    pool.add_permits(1);
    assert_eq!(request.finish().unwrap().num_permits(), 4);
}

#[test]
fn a_request_for_nothing_succeeds_unless_closed() {
    let pool = Semaphore::new(0);
    let mut waiter = Task::waiting(pool.acquire());
    assert_eq!(expect_ready(pool.acquire_many(0)).unwrap().num_permits(), 0);
    assert!(pool.try_acquire_many(0).is_ok());
    waiter.assert_waiting();
    pool.close();
    assert!(expect_ready(pool.acquire_many(0)).is_err());
    assert_eq!(pool.try_acquire_many(0).unwrap_err(), TryAcquireError::Closed);
}

#[test]
fn closing_fails_waiters_and_newcomers_but_honours_grants() {
    let pool = Semaphore::new(0);
    let [granted, waiting] = [(); 2].map(|()| Task::waiting(pool.acquire()));
    pool.add_permits(1);
    assert!(!pool.is_closed());
    pool.close();
    assert!(pool.is_closed() && granted.finish().is_ok() && waiting.finish().is_err());
    assert!(pool.blocking_acquire().is_err());
    assert_eq!(pool.try_acquire().unwrap_err(), TryAcquireError::Closed);
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn a_request_rejected_by_close_refunds_nothing() {
    let pool = Semaphore::new(1);
    let request = Task::waiting(pool.acquire_many(2));
    pool.close();
    drop(request);
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn a_reduction_is_paid_before_any_waiter() {
    let pool = Semaphore::new(3);
    let [first, second] = [(); 2].map(|()| pool.try_acquire().unwrap());
    pool.reduce_permits(2);
    assert_eq!(pool.available_permits(), 0);
    let mut waiter = Task::waiting(pool.acquire());
    drop(first);
    waiter.assert_waiting();
    drop(second);
    drop(waiter.finish());
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn added_permits_and_cancelled_grants_pay_a_reduction_too() {
    let pool = Semaphore::new(0);
    let granted = Task::waiting(pool.acquire());
    pool.add_permits(1);
    pool.reduce_permits(3);
    drop(granted);
    pool.add_permits(5);
    assert_eq!(pool.available_permits(), 3);
}

#[test]
fn forgetting_shrinks_the_pool() {
    let pool = Semaphore::new(5);
    pool.try_acquire_many(2).unwrap().forget();
    assert_eq!([2, 2, 2].map(|n| pool.forget_permits(n)), [2, 1, 0]);
}

#[test]
fn split_and_merged_permits_add_up() {
    let pool = Arc::new(Semaphore::new(5));
    let mut held = pool.clone().try_acquire_many_owned(5).unwrap();
    assert!(held.split(6).is_none());
    let (two, one) = (held.split(2).unwrap(), held.split(1).unwrap());
    drop(two);
    held.merge(one);
    assert_eq!((held.num_permits(), pool.available_permits()), (3, 2));
    drop(held);
    assert_eq!((pool.available_permits(), Arc::strong_count(&pool)), (5, 1));
}

#[test]
fn merging_across_semaphores_panics_and_loses_nothing() {
    let (ours, theirs) = (Semaphore::new(1), Semaphore::new(1));
    let mut held = ours.try_acquire().unwrap();
    assert_panics("different semaphores", || held.merge(theirs.try_acquire().unwrap()));
    drop(held);
    assert_eq!((ours.available_permits(), theirs.available_permits()), (1, 1));
}

#[test]
#[cfg(target_pointer_width = "64")]
fn merged_permits_may_exceed_32_bits() {
    let pool = Semaphore::new(MAX);
    let mut held = pool.try_acquire_many(u32::MAX).unwrap();
    held.merge(pool.blocking_acquire_many(u32::MAX).unwrap());
    assert_eq!(held.num_permits(), 2 * u32::MAX as usize);
    drop(held);
    assert_eq!(pool.available_permits(), MAX);
}

#[test]
fn one_past_the_maximum_panics_and_changes_nothing() {
    assert_panics("MAX_PERMITS", || Semaphore::new(MAX + 1));
    let pool = Semaphore::new(MAX - 1);
    pool.add_permits(1);
    for excess in [1, MAX, usize::MAX] {
        assert_panics("MAX_PERMITS", || pool.add_permits(excess));
    }
    assert_panics("MAX_PERMITS", || pool.reduce_permits(usize::MAX));
    assert_eq!(pool.available_permits(), MAX);
    pool.reduce_permits(2 * MAX);
    assert_panics("MAX_PERMITS", || pool.reduce_permits(1));
    pool.add_permits(MAX + 1);
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn a_held_permit_fits_back_into_a_full_pool() {
    let pool = Semaphore::new(MAX);
    let held = pool.try_acquire().unwrap();
    pool.add_permits(1);
    drop(held);
    assert_eq!(pool.available_permits(), MAX + 1);
}
