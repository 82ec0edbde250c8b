use std::mem;
use std::sync::Arc;
use std::time::Duration;

use fairline::{Condvar, Mutex, MutexGuard, Wait};

use crate::support::{
    Deadline, SHORT_TIMEOUT, Task, assert_panics, expect_ready, panic_quietly, wait_until,
};

fn waiters<'a, const N: usize>(
    condvar: &'a Condvar,
    mutex: &'a Mutex<u32>,
) -> [Task<'a, MutexGuard<'a, u32>>; N] {
    [(); N].map(|()| Task::waiting(condvar.wait(mutex.try_lock().unwrap())))
}

#[test]
fn waiting_hands_the_mutex_to_the_next_in_its_line() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let guard = mutex.try_lock().unwrap();
    let mut locker = Task::waiting(mutex.lock());
    let mut waiter = Task::new(condvar.wait(guard));
    locker.assert_waiting();
    waiter.assert_waiting();
    drop(locker.finish());
    waiter.assert_waiting();
}

#[test]
fn notified_waiters_join_the_mutexs_line_at_once_and_in_order() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let [first, second] = waiters(&condvar, &mutex);
    let guard = mutex.try_lock().unwrap();
    let earlier = Task::waiting(mutex.lock());
    assert_eq!(condvar.notify_all(), 2);
    assert_eq!((condvar.waiting(), mutex.waiting()), (0, 3));
    assert!(!first.is_woken(), "it sleeps until it has the mutex");
    let later = Task::waiting(mutex.lock());
    drop(guard);
    [earlier, first, second, later].into_iter().for_each(|waiter| drop(waiter.finish()));
}

#[test]
fn a_notification_with_nobody_waiting_is_not_stored() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    assert_eq!((condvar.notify_one(), condvar.notify_all()), (false, 0));
    let [waiter] = waiters(&condvar, &mutex);
    assert!(condvar.notify_one());
    drop(waiter.finish());
}

#[test]
fn a_chosen_waiter_dropped_while_it_waits_for_the_mutex_passes_the_notification_on() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let [first, second, mut third] = waiters(&condvar, &mutex);
    let guard = mutex.try_lock().unwrap();
    condvar.notify_one();
    drop((first, guard));
    drop(second.finish());
    third.assert_waiting();
}

#[test]
fn a_waiter_dropped_after_notify_all_wakes_no_newcomer() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let [notified] = waiters(&condvar, &mutex);
    let guard = mutex.try_lock().unwrap();
    condvar.notify_all();
    let mut newcomer = Task::waiting(condvar.wait(guard));
    drop(notified);
    newcomer.assert_waiting();
    assert!(mutex.try_lock().is_ok());
}

#[test]
fn wait_while_tests_first_and_after_each_notification() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let guard = expect_ready(condvar.wait_while(mutex.try_lock().unwrap(), |_| false));
    let mut waiter = Task::waiting(condvar.wait_while(guard, |count| *count < 2));
    *mutex.try_lock().unwrap() += 1;
    assert!(condvar.notify_one() && waiter.poll().is_pending());
    *mutex.try_lock().unwrap() += 1;
    assert!(condvar.notify_one());
    assert_eq!(*waiter.finish(), 2);
}

#[test]
fn a_panicking_condition_unlocks() {
    let (mutex, condvar) = (Mutex::new(false), Condvar::new());
    let condition = |broken: &mut bool| !*broken || panic_quietly("condition");
    let waiter = Task::waiting(condvar.wait_while(mutex.try_lock().unwrap(), condition));
    *mutex.try_lock().unwrap() = true;
    condvar.notify_one();
    assert_panics("condition", || waiter.finish());
    assert_panics("condition", || condvar.wait_while(mutex.try_lock().unwrap(), condition).block());
    assert!(mutex.try_lock().is_ok());
}

#[test]
fn a_timeout_gives_the_guard_back() {
    let (_deadline, mutex, condvar) = (Deadline::start(), Mutex::new(7), Condvar::new());
    let guard =
        condvar.wait(mutex.blocking_lock()).block_timeout(SHORT_TIMEOUT).unwrap_err().into_inner();
    let guard =
        condvar.wait_while(guard, |_| true).block_timeout(SHORT_TIMEOUT).unwrap_err().into_inner();
    let guard =
        fairline::block_on(condvar.wait(guard).timeout(SHORT_TIMEOUT)).unwrap_err().into_inner();
    assert_eq!((*guard, mutex.try_lock().is_err(), condvar.waiting()), (7, true, 0));
}

#[test]
fn a_timed_out_waiter_queues_for_the_mutex_and_takes_no_notification() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let guard = mutex.try_lock().unwrap();
    let locker = Task::waiting(mutex.lock());
    let timed = Task::waiting(condvar.wait(guard).timeout(Duration::ZERO));
    assert_eq!((mutex.waiting(), condvar.notify_one()), (1, false));
    drop(locker.finish());
    assert!(timed.finish().is_err());
}

#[test]
fn a_timed_wait_while_succeeds_if_the_condition_changed_without_a_notification() {
    let (mutex, condvar) = (Mutex::new(0), Condvar::new());
    let guard = mutex.try_lock().unwrap();
    let locker = Task::waiting(mutex.lock());
    let timed =
        Task::waiting(condvar.wait_while(guard, |count| *count == 0).timeout(Duration::ZERO));
    *locker.finish() = 1;
    assert_eq!(*timed.finish().unwrap(), 1);
}

#[test]
fn a_notified_waiter_has_not_timed_out_however_long_the_mutex_takes() {
    let (_deadline, mutex, condvar) = (Deadline::start(), Mutex::new(0), Condvar::new());
    let mut timeout = SHORT_TIMEOUT;
    let mut timed = loop {
        let mut timed = Task::new(condvar.wait(mutex.try_lock().unwrap()).timeout(timeout));
        if timed.poll().is_pending() {
            break timed;
        }
        timeout *= 2;
    };
    let guard = mutex.try_lock().unwrap();
    condvar.notify_one();
    wait_until(|| timed.is_woken());
    assert!(timed.poll().is_pending());
    drop(guard);
    assert!(timed.finish().is_ok());
}

#[test]
fn a_forgotten_waiter_whose_mutex_is_gone_can_still_be_notified() {
    let (mutex, condvar) = (Box::new(Mutex::new(0)), Condvar::new());
    mem::forget(waiters::<1>(&condvar, &mutex));
    drop(mutex);
    assert!(condvar.notify_one());
}

#[test]
fn owned_guards_wait_in_the_same_line_and_keep_the_mutex_alive() {
    let (mutex, condvar) = (Arc::new(Mutex::new(0)), Condvar::new());
    let lock = || Arc::clone(&mutex).try_lock_owned().unwrap();
    let cancelled = Task::waiting(condvar.wait_owned(lock()));
    let borrowing = Task::waiting(condvar.wait(mutex.try_lock().unwrap()));
    let mut owning = Task::waiting(condvar.wait_while_owned(lock(), |count| *count == 0));
    assert!(condvar.notify_one());
    drop(cancelled);
    *borrowing.finish() += 1;
    owning.assert_waiting();

    let weak = Arc::downgrade(&mutex);
    drop(mutex);
    assert!(condvar.notify_one());
    let late = condvar.wait_owned(owning.finish()).block_timeout(SHORT_TIMEOUT).unwrap_err();
    assert_eq!(*late.into_inner(), 1);
    assert_eq!(weak.strong_count(), 0);
}
