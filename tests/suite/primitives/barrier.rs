use std::time::Duration;

use fairline::{Barrier, Wait};

use crate::support::{Task, expect_ready};

#[test]
fn the_last_arrival_leads_and_the_barrier_resets() {
    let barrier = Barrier::new(3);
    for _ in 0..3 {
        let early = [0, 9].map(|priority| Task::waiting(barrier.wait().priority(priority)));
        assert!(expect_ready(barrier.wait()).is_leader());
        assert_eq!(early.map(|waiter| waiter.finish().is_leader()), [false; 2]);
    }
}

#[test]
fn a_fast_waiter_cannot_take_a_slow_ones_place() {
    let barrier = Barrier::new(2);
    let slow = Task::waiting(barrier.wait());
    expect_ready(barrier.wait());
    let mut fast = Task::waiting(barrier.wait());
    slow.finish();
    fast.assert_waiting();
    assert!(expect_ready(barrier.wait()).is_leader());
    fast.finish();
}

#[test]
fn a_dropped_or_timed_out_arrival_is_withdrawn() {
    let barrier = Barrier::new(2);
    drop(Task::waiting(barrier.wait()));
    assert!(barrier.wait().block_timeout(Duration::ZERO).is_err());
    let _still_waiting = Task::waiting(barrier.wait());
    assert!(barrier.wait().block_timeout(Duration::ZERO).unwrap().is_leader());
}

#[test]
fn cancelling_after_a_complete_round_does_not_affect_the_next() {
    let barrier = Barrier::new(2);
    let released = Task::waiting(barrier.wait());
    expect_ready(barrier.wait());
    let mut next = Task::waiting(barrier.wait());
    drop(released);
    next.assert_waiting();
    assert_eq!(barrier.waiting(), 1);
}

#[test]
fn the_smallest_and_largest_barriers() {
    for barrier in [Barrier::new(0), Barrier::new(1)] {
        assert!(expect_ready(barrier.wait()).is_leader() && barrier.wait().block().is_leader());
    }
    assert!(Barrier::new(usize::MAX).wait().block_timeout(Duration::ZERO).is_err());
}
