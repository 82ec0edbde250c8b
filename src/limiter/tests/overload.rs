//! Shedding. The clock is far ahead of the timers, so refusals here come at arrivals and grants.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::task::{Context, Waker};
use core::time::Duration;

use super::{Limiter, MS, Refused, enqueue, granted, pass, poll, set_time};
use crate::Wait;

/// Long enough that no real timer fires during a test.
const TARGET: u64 = 600_000 * MS;

fn shedding() -> Limiter<u32> {
    set_time(0);
    Limiter::builder(1).shed_after(Duration::from_nanos(TARGET)).build()
}

#[test]
fn a_request_that_has_waited_past_the_target_is_refused_and_the_next_is_served() {
    let limiter = shedding();
    let permit = limiter.try_acquire(0).unwrap();
    let mut old = enqueue(&limiter, 0);
    pass(MS);
    let young = enqueue(&limiter, 0);
    pass(TARGET - MS);
    drop(permit);
    assert_eq!(poll(&mut old).unwrap().unwrap_err(), Refused::Overloaded);
    drop(granted(young));
    let stats = limiter.stats();
    assert_eq!((stats.granted, stats.overloaded, stats.keys), (2, 1, 0));
}

#[test]
fn a_request_that_would_wait_past_the_target_is_refused_at_once_and_only_its_key_is() {
    let limiter = shedding();
    let permit = limiter.try_acquire(0).unwrap();
    let mut line = Vec::from_iter((0..5).map(|_| enqueue(&limiter, 0)));
    pass(TARGET / 4);
    drop(permit);
    let _permit = granted(line.remove(0));
    // Four are ahead, and the line moves once in a quarter of the target.
    assert_eq!(poll(&mut Box::pin(limiter.acquire(0))).unwrap().unwrap_err(), Refused::Overloaded);
    assert!(poll(&mut Box::pin(limiter.acquire(0).priority(1))).is_none());
    drop(enqueue(&limiter, 1));
    line.pop();
    drop(enqueue(&limiter, 0));
}

#[test]
fn a_pause_refuses_newcomers_only_once_it_is_longer_than_the_target() {
    let limiter = shedding();
    limiter.set_limit(32);
    let _permits = Vec::from_iter((0..32).map(|_| limiter.try_acquire(0).unwrap()));
    let _line = Vec::from_iter((0..10).map(|_| enqueue(&limiter, 0)));
    pass(TARGET / 5);
    drop(enqueue(&limiter, 0));
    pass(TARGET);
    assert_eq!(poll(&mut Box::pin(limiter.acquire(0))).unwrap().unwrap_err(), Refused::Overloaded);
}

#[test]
fn a_burst_of_under_100_ms_passes_however_low_the_target() {
    for (burst, expected) in [(99 * MS, Ok(())), (100 * MS, Err(Refused::Overloaded))] {
        set_time(0);
        let limiter = Limiter::builder(1).shed_after(Duration::ZERO).build();
        // An earlier line that has emptied does not count.
        for wait in [90 * MS, burst] {
            let permit = limiter.try_acquire(0).unwrap();
            let mut request = enqueue(&limiter, 0);
            pass(wait);
            drop(permit);
            let outcome = poll(&mut request).unwrap().map(drop);
            assert_eq!(outcome, if wait == burst { expected } else { Ok(()) });
        }
    }
}

#[test]
fn shedding_the_last_waiter_drains_the_limiter_even_if_it_is_busy_again() {
    for is_paused in [false, true] {
        let limiter = shedding();
        let permit = limiter.try_acquire(0).unwrap();
        let _never_polled_again = enqueue(&limiter, 0);
        let (mut drained, mut cx) =
            (Box::pin(limiter.drained()), Context::from_waker(Waker::noop()));
        assert!(drained.as_mut().poll(&mut cx).is_pending());
        pass(TARGET);
        limiter.set_limit((!is_paused).into());
        drop(permit);
        limiter.set_limit(1);
        let _busy = limiter.try_acquire(1).unwrap();
        assert!(drained.as_mut().poll(&mut cx).is_ready());
    }
}
