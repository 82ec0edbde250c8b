use fairline::Latch;

use crate::support::{Task, expect_ready};

#[test]
fn a_latch_opens_at_zero_and_stays_open() {
    let latch = Latch::new(2);
    let mut waiter = Task::waiting(latch.wait());
    latch.count_down();
    waiter.assert_waiting();
    assert_eq!((latch.count(), latch.is_open()), (1, false));
    latch.count_down();
    waiter.finish();
    latch.count_down();
    assert_eq!((latch.count(), latch.is_open()), (0, true));
    expect_ready(latch.wait());
}

#[test]
fn the_smallest_and_largest_latches() {
    expect_ready(Latch::new(0).wait());
    let latch = Latch::new(usize::MAX);
    latch.count_down();
    assert_eq!((latch.count(), latch.is_open()), (usize::MAX - 1, false));
}
