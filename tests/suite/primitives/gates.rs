//! `Latch` and `Turnstile`.

use fairline::{Latch, Turnstile};

use crate::support::Task;

#[test]
fn a_latch_opens_at_zero_and_stays_open() {
    let latch = Latch::new(2);
    let mut waiter = Task::waiting(latch.wait());
    latch.count_down();
    waiter.assert_waits();
    assert_eq!((latch.count(), latch.is_open()), (1, false));
    latch.count_down();
    waiter.claim();
    latch.count_down();
    assert_eq!((latch.count(), latch.is_open()), (0, true));
    Task::at_once(latch.wait());
}

#[test]
fn the_smallest_and_largest_latches() {
    Task::at_once(Latch::new(0).wait());
    let latch = Latch::new(usize::MAX);
    latch.count_down();
    assert_eq!((latch.count(), latch.is_open()), (usize::MAX - 1, false));
}

#[test]
fn a_turnstile_lets_one_through_at_a_time_up_to_the_next_lock() {
    let gate = Turnstile::new();
    let guard = gate.try_lock().unwrap();
    let [first, mut second] = [(); 2].map(|()| Task::waiting(gate.pass()));
    let (locker, mut last) = (Task::waiting(gate.lock()), Task::waiting(gate.pass()));
    drop(guard);
    second.assert_waits();
    assert!(gate.try_pass().is_err());
    first.claim();
    second.claim();
    let guard = locker.claim();
    last.assert_waits();
    drop(guard);
    last.claim();
    assert!(gate.try_pass().is_ok());
}
