use std::cell::Cell;

use fairline::WaitQueue;

use crate::support::{Task, assert_panics, expect_ready, panic_quietly};

#[test]
fn waking_says_how_many_were_reached() {
    let line = WaitQueue::new();
    assert_eq!((line.wake_first(), line.wake_all(), line.has_waiters()), (false, 0, false));
    let _waiters = [(); 3].map(|()| Task::waiting(line.wait()));
    assert_eq!((line.has_waiters(), line.wake_first(), line.wake_all()), (true, true, 2));
}

#[test]
fn a_waiter_dropped_after_wake_all_passes_nothing_on() {
    let line = WaitQueue::new();
    let woken = Task::waiting(line.wait());
    line.wake_all();
    let mut newcomer = Task::waiting(line.wait());
    drop(woken);
    newcomer.assert_waiting();
}

#[test]
fn wait_until_checks_again_once_it_is_in_line() {
    let line = WaitQueue::new();
    assert_eq!(expect_ready(line.wait_until(|| Some(line.waiting()))), 0);
    expect_ready(line.wait_until(|| line.has_waiters().then_some(())));
    assert_eq!(line.waiting(), 0);
}

#[test]
fn a_waiter_woken_with_a_false_condition_goes_to_the_back() {
    let (line, value) = (WaitQueue::new(), Cell::new(None));
    let mut conditional = Task::waiting(line.wait_until(|| value.take()));
    let plain = Task::waiting(line.wait());
    line.wake_first();
    assert!(conditional.poll().is_pending());
    value.set(Some(7));
    line.wake_first();
    plain.finish();
    line.wake_first();
    assert_eq!(conditional.finish(), 7);
}

#[test]
fn a_condition_that_panics_in_line_leaves_the_line() {
    let line = WaitQueue::new();
    let condition = || line.has_waiters().then(|| -> u8 { panic_quietly("condition") });
    assert_panics("condition", || expect_ready(line.wait_until(condition)));
    assert_eq!(line.waiting(), 0);
}
