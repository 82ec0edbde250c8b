//! `Limiter` and `KeyedMutex`. What depends on the time is tested inside the crate, on a driven clock.

mod keys;
#[cfg(feature = "tower")]
mod layer;
mod settings;

use std::time::{Duration, Instant};

use fairline::limiter::{Permit, Refused};
use fairline::{KeyedMutex, Limiter, Wait};

use crate::support::{Deadline, Executor, LONG_TIMEOUT, Task, expect_ready};

type Waiter = Task<'static, Result<Permit<u32>, Refused>>;

fn line_up<const N: usize>(limiter: &Limiter<u32>, keys: [u32; N]) -> [Waiter; N] {
    keys.map(|key| Task::waiting(limiter.acquire(key)))
}

#[test]
fn new_keys_are_served_in_order_of_arrival() {
    let limiter = Limiter::new(1);
    let mut permit = limiter.try_acquire(0).unwrap();
    for waiter in line_up(&limiter, [7, 3, 9, 1, 8, 2]) {
        drop(permit);
        permit = waiter.finish().unwrap();
    }
}

#[test]
fn priority_works_within_a_key_and_not_between_keys() {
    let limiter = Limiter::new(1);
    let permit = limiter.try_acquire(0).unwrap();
    let [other, mut plain] = line_up(&limiter, [1, 2]);
    let urgent = Task::waiting(limiter.acquire(2).priority(9));
    drop(permit);
    drop(other.finish());
    plain.assert_waiting();
    drop(urgent.finish());
    drop(plain.finish());
}

#[test]
fn a_key_at_its_cap_keeps_no_permit_from_others() {
    let limiter = Limiter::builder(2).max_per_key(1).build();
    let first = limiter.try_acquire(0).unwrap();
    let [mut capped] = line_up(&limiter, [0]);
    let second = expect_ready(limiter.acquire(1)).unwrap();
    let [third] = line_up(&limiter, [2]);
    drop(second);
    let _third = third.finish().unwrap();
    capped.assert_waiting();
    drop(first);
    drop(capped.finish().unwrap());
}

#[test]
fn a_lower_limit_takes_effect_as_permits_come_back_and_zero_pauses() {
    let limiter = Limiter::new(3);
    let mut permits = Vec::from_iter((0..3).map(|key| limiter.try_acquire(key).unwrap()));
    let [mut first, mut second] = line_up(&limiter, [3, 4]);
    limiter.set_limit(1);
    permits.truncate(1);
    first.assert_waiting();
    permits.clear();
    limiter.set_limit(0);
    drop(first.finish().unwrap());
    second.assert_waiting();
    limiter.set_limit(usize::MAX);
    assert!(second.finish().is_ok() && limiter.try_acquire(5).is_ok());
}

#[test]
fn the_extreme_settings_are_defined() {
    let largest = Limiter::builder(usize::MAX).max_per_key(usize::MAX).max_waiting(usize::MAX);
    let largest = largest.weight_by(|&key| key).shed_after(Duration::MAX).build();
    let _permits = [0, 1, u32::MAX, u32::MAX - 1].map(|key| largest.try_acquire(key).unwrap());
    largest.set_limit(0);
    let waiters = line_up(&largest, [0, u32::MAX, u32::MAX]);
    largest.set_limit(usize::MAX);
    assert!(waiters.into_iter().all(|waiter| waiter.finish().is_ok()));

    let nobody = Limiter::builder(8).max_per_key(0).build();
    assert_eq!(nobody.try_acquire(0).unwrap_err(), Refused::Busy);
    assert!(nobody.acquire(0).block_timeout(Duration::ZERO).is_err());
    assert_eq!(nobody.stats().keys, 0);
}

#[test]
fn when_too_many_wait_the_newest_of_the_longest_line_goes() {
    let limiter = Limiter::builder(0).max_waiting(4).build();
    let [_, _, newest, _] = &mut line_up(&limiter, [0, 0, 0, 1]);
    assert_eq!(expect_ready(limiter.acquire(0)).unwrap_err(), Refused::Full);
    newest.assert_waiting();
    let _quiet = line_up(&limiter, [2]);
    assert!(
        newest.is_woken() && matches!(newest.poll(), std::task::Poll::Ready(Err(Refused::Full)))
    );
    // The lines are now 2, 1 and 1 long. With the newcomer, this one would be as long as any.
    assert_eq!(expect_ready(limiter.acquire(1)).unwrap_err(), Refused::Full);
    let stats = limiter.stats();
    assert_eq!((stats.waiting, stats.full), (4, 3));
}

#[test]
fn a_single_try_costs_nobody_a_place() {
    let limiter = Limiter::builder(0).max_waiting(2).build();
    let [_first, newest] = &mut line_up(&limiter, [0, 0]);
    let tries = [
        limiter.acquire(1).block_timeout(Duration::ZERO),
        limiter.acquire(1).block_deadline(Instant::now()),
        expect_ready(limiter.acquire(1).timeout(Duration::ZERO)),
    ];
    assert!(tries.iter().all(|outcome| matches!(outcome, Ok(Err(Refused::Full)))));
    newest.assert_waiting();
}

#[test]
fn a_stalled_line_is_shed_with_no_further_call() {
    let _deadline = Deadline::start();
    let limiter = Limiter::builder(0).shed_after(Duration::from_millis(1)).build();
    let start = Instant::now();
    let waiters = Vec::from_iter(Executor::ALL.into_iter().zip(0..).map(|(executor, key)| {
        let request = limiter.acquire(key);
        executor.spawn(async move {
            if executor.is_blocking() { request.block() } else { request.await }
        })
    }));
    assert_eq!(
        limiter.acquire(99).block_timeout(LONG_TIMEOUT).unwrap().unwrap_err(),
        Refused::Overloaded
    );
    assert!(start.elapsed() >= Duration::from_millis(100));
    let count = waiters.len() as u64 + 1;
    waiters
        .into_iter()
        .for_each(|waiter| assert_eq!(waiter.join().unwrap_err(), Refused::Overloaded));
    assert_eq!((limiter.stats().overloaded, limiter.stats().keys), (count, 0));
}

#[test]
fn closing_refuses_every_line_and_leaves_grants_alone() {
    let limiter = Limiter::new(1);
    let permit = limiter.try_acquire(0).unwrap();
    let [granted, rest @ ..] = line_up(&limiter, [1, 2, 2, 3]);
    drop(permit);
    limiter.close();
    assert!(granted.finish().is_ok() && limiter.is_closed());
    assert_eq!(rest.map(|waiter| waiter.finish().unwrap_err()), [Refused::Closed; 3]);
    assert_eq!(limiter.try_acquire(4).unwrap_err(), Refused::Closed);
    assert_eq!((limiter.stats().in_use, limiter.stats().keys), (0, 0));
}

#[test]
fn the_statistics_add_up_by_key() {
    let limiter = Limiter::builder(3).max_per_key(2).build();
    let _permits = [0, 0, 1].map(|key| limiter.try_acquire(key).unwrap());
    let _waiters = line_up(&limiter, [0, 2, 2]);
    let row = |it: fairline::limiter::Stats| (it.limit, it.in_use, it.waiting, it.keys, it.granted);
    let mut rows =
        Vec::from_iter(limiter.stats_by_key().into_iter().map(|(key, stats)| (key, row(stats))));
    rows.sort();
    assert_eq!(rows, [(0, (2, 2, 1, 1, 2)), (1, (2, 1, 0, 1, 1)), (2, (2, 0, 2, 1, 0))]);
    assert_eq!(row(limiter.stats()), (3, 3, 3, 3, 3));
}

#[test]
fn the_keys_of_a_keyed_mutex_do_not_wait_for_each_other() {
    let mutex = KeyedMutex::new();
    let [first, second] = ["a", "b"].map(|key| mutex.try_lock(key).unwrap());
    let [mut for_first, for_second] = ["a", "b"].map(|key| Task::waiting(mutex.lock(key)));
    drop((expect_ready(mutex.lock("c")), second, mutex));
    drop(for_second.finish());
    for_first.assert_waiting();
    drop(first);
    drop(for_first.finish());
}
