//! Keys that come and go while they are being looked up, and grants that race cancels and refusals.

use std::time::Duration;

use fairline::limiter::Refused;
use fairline::{KeyedMutex, Limiter, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{RaceCell, drop_on_another_thread, large_model, model, shared, spawn};

#[test]
fn two_users_of_one_key_exclude_each_other() {
    model(|| {
        let state = shared((KeyedMutex::new(), RaceCell::default()), |(mutex, cell)| {
            (mutex.waiting(), cell.get())
        });
        let increment = |(mutex, cell): &(KeyedMutex<u8>, RaceCell)| {
            let _guard = mutex.lock(1).block();
            cell.increment();
        };
        let thread = spawn(&state, increment);
        increment(&state);
        thread.join().unwrap();
        assert_eq!(state.1.get(), 2);
    });
}

#[test]
fn a_grant_that_races_a_cancel_reaches_another_key() {
    model(|| {
        let limiter = Limiter::new(1);
        let permit = limiter.try_acquire(0).unwrap();
        let (first, second) = (enqueue(limiter.acquire(1)), enqueue(limiter.acquire(2)));
        let holder = drop_on_another_thread(permit);
        drop(first);
        drop(block_on(second).unwrap());
        holder.join().unwrap();
        assert_eq!((limiter.stats().in_use, limiter.stats().keys), (0, 0));
    });
}

#[test]
fn a_refusal_may_race_a_cancel_or_a_timeout() {
    large_model(|| {
        let limiter = shared(Limiter::builder(0).max_waiting(2).build(), Limiter::waiting);
        let (oldest, newest) = (enqueue(limiter.acquire(0)), enqueue(limiter.acquire(0)));
        let newcomer = spawn(&limiter, |limiter| {
            limiter.acquire(1).block_timeout(Duration::ZERO).map(|it| it.err()).ok()
        });
        drop(newest);
        assert!(matches!(newcomer.join().unwrap(), None | Some(Some(Refused::Full))));
        assert_eq!((limiter.waiting(), limiter.stats().keys), (1, 1));
        drop(oldest);
    });
}

#[test]
fn closing_or_raising_the_limit_reaches_a_request_that_is_joining() {
    for closes in [false, true] {
        model(move || {
            let limiter = shared(Limiter::new(0), Limiter::waiting);
            let other =
                spawn(
                    &limiter,
                    move |limiter| if closes { limiter.close() } else { limiter.set_limit(1) },
                );
            assert_eq!(limiter.acquire(1).block().is_err(), closes);
            other.join().unwrap();
        });
    }
}

#[test]
fn the_last_release_reaches_a_wait_for_it_that_is_starting() {
    model(|| {
        let limiter = Limiter::new(1);
        let holder = drop_on_another_thread(limiter.try_acquire(0).unwrap());
        limiter.drained().block();
        assert_eq!(limiter.stats().in_use, 0);
        holder.join().unwrap();
    });
}
