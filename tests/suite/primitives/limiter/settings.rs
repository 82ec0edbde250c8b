//! What a limiter tells its owner, and the settings that it refuses.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use fairline::limiter::{Builder, Event, Refused};
use fairline::{Limiter, Wait};

use super::line_up;
use crate::support::{Deadline, Task, expect_ready, panic_quietly, scaled_to};

type Log = Arc<Mutex<Vec<String>>>;

fn observed(builder: Builder<u32>) -> (Limiter<u32>, Log) {
    let log = Log::default();
    let theirs = Arc::clone(&log);
    let observer = move |key: &u32, event| {
        theirs.lock().unwrap().push(match event {
            Event::Granted { .. } => format!("{key} granted"),
            Event::Refused { why, .. } => format!("{key} {why:?}"),
            Event::Cancelled { .. } => format!("{key} cancelled"),
            Event::Released { .. } => format!("{key} released"),
            other => panic!("{other:?}"),
        });
    };
    (builder.observe(observer).build(), log)
}

#[test]
fn the_observer_sees_each_outcome_and_release_once() {
    let (limiter, log) = observed(Limiter::builder(1).max_waiting(3));
    let permit = limiter.try_acquire(0).unwrap();
    drop((limiter.try_acquire(1), limiter.acquire(9)));
    let [dropped, unseen, served] = line_up(&limiter, [2, 3, 4]);
    drop(expect_ready(limiter.acquire(5)));
    drop(dropped);
    assert!(limiter.acquire(6).block_timeout(Duration::ZERO).is_err());
    drop(permit);
    drop(unseen);
    let (permit, [closed]) = (served.finish(), line_up(&limiter, [7]));
    limiter.close();
    drop((closed.finish(), permit));
    let expected = "0 granted, 1 Busy, 5 Full, 2 cancelled, 6 cancelled, 0 released, 3 cancelled, \
                    4 granted, 7 Closed, 4 released";
    assert_eq!(log.lock().unwrap().join(", "), expected);
    assert_eq!((limiter.stats().granted, limiter.stats().full), (2, 1));
}

#[test]
fn the_observer_may_use_the_limiter_and_may_panic() {
    static LIMITER: OnceLock<Limiter<u32>> = OnceLock::new();
    static IN_USE: Mutex<Vec<usize>> = Mutex::new(Vec::new());

    let _deadline = Deadline::start();
    let observer = |_: &u32, _| {
        IN_USE.lock().unwrap().push(LIMITER.get().unwrap().stats().in_use);
        panic_quietly("in the observer");
    };
    let limiter = LIMITER.get_or_init(|| Limiter::builder(1).observe(observer).build());
    drop(limiter.try_acquire(0).unwrap());
    assert_eq!(*IN_USE.lock().unwrap(), [1, 0]);
}

#[test]
fn the_totals_are_what_callers_were_told_when_shedding_races_grants() {
    let _deadline = Deadline::start();
    let limiter = Limiter::builder(1).shed_after(Duration::from_micros(20)).build();
    let limiter = &limiter;
    let client = |key| {
        let outcomes = (0..scaled_to(3_000, 3)).map(|_| {
            limiter
                .acquire(key)
                .block()
                .map(|_permit| std::thread::sleep(Duration::from_micros(20)))
        });
        outcomes.filter(|outcome| *outcome == Err(Refused::Overloaded)).count() as u64
    };
    let refused: u64 = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..6).map(|key| scope.spawn(move || client(key))));
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    let stats = limiter.stats();
    assert_eq!(
        (stats.overloaded, stats.granted + refused),
        (refused, 6 * scaled_to(3_000, 3) as u64)
    );
}

#[test]
fn drained_waits_for_permits_and_waiters_and_remembers_an_idle_moment() {
    let limiter = Limiter::new(1);
    expect_ready(limiter.drained());
    let (permit, [waiter]) = (limiter.try_acquire(0).unwrap(), line_up(&limiter, [1]));
    let mut drained = Task::waiting(limiter.drained());
    drop(permit);
    drained.assert_waiting();
    drop(waiter.finish());
    let _busy_again = limiter.try_acquire(0).unwrap();
    drained.finish();
}

#[test]
fn drained_ends_when_the_last_waiter_gives_up_or_is_refused() {
    for closes in [false, true] {
        let limiter = Limiter::new(0);
        let [waiter] = line_up(&limiter, [0]);
        let drained = Task::waiting(limiter.drained());
        if closes {
            limiter.close()
        } else {
            drop(waiter)
        }
        drained.finish();
    }
}

#[test]
fn a_reserved_permit_goes_past_keys_that_hold_one() {
    let limiter = Limiter::builder(3).reserve(1).build();
    let _held = [0, 0].map(|key| limiter.try_acquire(key).unwrap());
    let _holders_next = line_up(&limiter, [0]);
    let reserved = expect_ready(limiter.acquire(1)).unwrap();
    let [next] = line_up(&limiter, [2]);
    drop(reserved);
    drop(next.finish().unwrap());
    assert_eq!((limiter.stats().in_use, limiter.waiting()), (2, 1));
}

#[test]
#[should_panic = "a reserve of 4 leaves nothing of a limit of 4"]
fn a_reserve_must_leave_a_permit() {
    Limiter::<u32>::builder(8).adaptive(4..=16).reserve(4).build();
}

#[test]
#[should_panic = "the adaptive range 9..=4 is empty"]
fn an_adaptive_range_must_not_be_empty() {
    _ = Limiter::<u32>::builder(8).adaptive(std::ops::RangeInclusive::new(9, 4));
}

#[test]
#[should_panic = "the adaptive range includes 0"]
fn an_adaptive_range_must_not_pause_for_ever() {
    _ = Limiter::<u32>::builder(8).adaptive(0..=16);
}

#[test]
#[should_panic = "does not include the limit of 8"]
fn an_adaptive_range_must_include_the_start() {
    _ = Limiter::<u32>::builder(8).adaptive(16..=32);
}
