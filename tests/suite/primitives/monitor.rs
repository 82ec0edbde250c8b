use std::cell::Cell;
use std::pin::pin;
use std::time::Duration;

use fairline::{Monitor, MonitorGuard, Wait};

use crate::support::{
    Task, assert_panics, panic_quietly, panics, poll_once, poll_with, unclonable_waker,
};

fn wait_for_stock<const N: usize>(
    stock: &Monitor<u32>,
    needs: [u32; N],
) -> [Task<'_, MonitorGuard<'_, u32>>; N] {
    needs.map(|need| Task::waiting(stock.when(move |&stock| stock >= need)))
}

#[track_caller]
fn assert_condition_failed<T>(waiter: &mut Task<'_, T>) {
    assert!(waiter.is_woken() && waiter.poll().is_pending());
}

#[test]
fn the_earliest_whose_condition_holds_enters() {
    let stock = Monitor::new(0);
    let [mut large, first, mut second] = wait_for_stock(&stock, [5, 2, 2]);
    *stock.try_enter().unwrap() = 3;
    assert_condition_failed(&mut large);
    second.assert_waiting();
    assert!(stock.try_enter().is_err());
    *first.finish() += 2;
    // The waiter whose condition was false is first in line again.
    second.assert_waiting();
    *large.finish() -= 5;
    assert_condition_failed(&mut second);
}

#[test]
fn a_newcomer_queues_behind_waiters_that_have_not_seen_the_change() {
    let stock = Monitor::new(0);
    let [waiter] = wait_for_stock(&stock, [1]);
    let mut guard = stock.try_enter().unwrap();
    let mut newcomer = Task::waiting(stock.enter());
    *guard = 1;
    drop(guard);
    newcomer.assert_waiting();
    *waiter.finish() -= 1;
    assert_eq!(*newcomer.finish(), 0);
}

#[test]
fn a_false_condition_wakes_nobody_who_has_seen_the_same_data() {
    let (stock, tests) = (Monitor::new(0), Cell::new(0));
    let never = |_: &u32| tests.replace(tests.get() + 1) == u32::MAX;
    let mut waiters = [(); 3].map(|()| Task::waiting(stock.when(never)));
    drop(stock.try_enter());
    waiters.iter_mut().for_each(assert_condition_failed);
    waiters.iter_mut().for_each(Task::assert_waiting);
    assert_eq!((tests.get(), stock.waiting()), (6, 3));
}

#[test]
fn a_timeout_on_a_false_condition_leaves_the_monitor_free() {
    let stock = Monitor::new(0);
    assert!(stock.when(|&stock| stock > 0).block_timeout(Duration::ZERO).is_err());
    assert_eq!((stock.waiting(), stock.try_enter().is_ok()), (0, true));
}

#[test]
fn a_panicking_condition_hands_the_monitor_to_the_next() {
    let stock = Monitor::new(0);
    let broken = Task::waiting(stock.when(|&stock| stock > 0 && panic_quietly("condition")));
    let [behind] = wait_for_stock(&stock, [1]);
    *stock.try_enter().unwrap() = 1;
    assert_panics("condition", || broken.finish());
    assert_eq!(*behind.finish(), 1);
}

#[test]
fn a_waker_that_panics_after_a_false_condition_releases_the_monitor() {
    let monitor = Monitor::new(());
    let mut behind = pin!(monitor.enter());
    let mut refused = Box::pin(monitor.when(|()| poll_once(behind.as_mut()).is_ready()));
    assert!(panics(|| poll_with(refused.as_mut(), &unclonable_waker())));
    drop(refused);
    assert!(poll_once(behind).is_ready());
}
