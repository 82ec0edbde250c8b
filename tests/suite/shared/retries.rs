//! Requests that are granted, find that their condition does not hold, and join again.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use fairline::{Condvar, Monitor, Mutex, Wait, WaitQueue, block_on, watch};

use crate::support::{Deadline, SHORT_TIMEOUT, Task, scaled_to, wait_until};

/// Asserts that one poll does bounded work and that timeouts still expire. The condition of each
/// `request` must count its calls in `tries`, wake the request and stay false.
fn assert_bounded<W: Wait>(tries: &Cell<usize>, request: impl Fn() -> W) {
    let _deadline = Deadline::start();
    let task = Task::waiting(request());
    assert!(tries.get() < 10, "one poll tried {} times", tries.get());
    assert!(task.is_woken(), "it has a wake-up left to handle");
    drop(task);
    assert!(request().block_timeout(SHORT_TIMEOUT).is_err());
    assert!(request().block_timeout(Duration::ZERO).is_err());
    assert!(block_on(request().timeout(SHORT_TIMEOUT)).is_err());
}

#[test]
fn wait_until_does_bounded_work_and_ends_at_its_limit() {
    let (line, tries) = (WaitQueue::new(), Cell::new(0));
    assert_bounded(&tries, || {
        line.wait_until(|| {
            tries.set(tries.get() + 1);
            line.wake_all();
            None::<()>
        })
    });
}

/// Runs `wait` while another thread calls `wake` without a pause.
fn with_constant_wakes(wake: impl Fn() + Sync, wait: impl Fn()) {
    let (_deadline, is_over) = (Deadline::start(), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(SeqCst) {
                wake();
                if cfg!(miri) {
                    // This still wakes it several times during each check.
                    thread::sleep(Duration::from_millis(8));
                }
            }
        });
        wait();
        is_over.store(true, SeqCst);
    });
}

#[track_caller]
fn assert_times_out<W: Wait>(mut request: impl FnMut() -> W) {
    assert!(request().block_timeout(SHORT_TIMEOUT).is_err());
    assert!(block_on(request().timeout(SHORT_TIMEOUT)).is_err());
}

/// Returns `answer` after a pause in which the other thread wakes the waiter again.
fn slowly<T>(answer: T) -> T {
    thread::sleep(Duration::from_micros(scaled_to(200, 20_000)));
    answer
}

#[test]
fn every_retry_loop_times_out_despite_constant_wake_ups() {
    let line = WaitQueue::new();
    with_constant_wakes(
        || _ = line.wake_all(),
        || assert_times_out(|| line.wait_until(|| slowly(None::<()>))),
    );

    let monitor = Monitor::new(());
    with_constant_wakes(
        || drop(monitor.enter().block()),
        || assert_times_out(|| monitor.when(|()| slowly(false))),
    );

    let (mutex, condvar) = (Mutex::new(()), Condvar::new());
    let wait_while = || condvar.wait_while(mutex.blocking_lock(), |()| slowly(true));
    with_constant_wakes(|| _ = condvar.notify_all(), || assert_times_out(wait_while));

    let tx = watch::Sender::new(());
    with_constant_wakes(
        || tx.send_replace(()),
        || {
            assert!(
                tx.subscribe().wait_for(|()| slowly(false)).block_timeout(SHORT_TIMEOUT).is_err()
            );
            assert!(
                block_on(tx.subscribe().wait_for(|()| slowly(false)).timeout(SHORT_TIMEOUT))
                    .is_err()
            );
        },
    );
}

#[test]
fn wait_for_ends_at_its_limit_behind_a_slow_sender() {
    let (_deadline, (tx, mut rx)) = (Deadline::start(), watch::channel(0));
    let (is_inside, may_leave) = (AtomicBool::new(false), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            tx.send_modify(|value| {
                is_inside.store(true, SeqCst);
                wait_until(|| may_leave.load(SeqCst));
                *value = 1;
            });
        });
        wait_until(|| is_inside.load(SeqCst));
        assert!(rx.wait_for(|&value| value == 1).block_timeout(SHORT_TIMEOUT).is_err());
        assert!(block_on(rx.wait_for(|&value| value == 1).timeout(SHORT_TIMEOUT)).is_err());
        may_leave.store(true, SeqCst);
        assert_eq!(*rx.wait_for(|&value| value == 1).block().unwrap(), 1);
    });
}

/// Counts how often a new urgent request gets ahead of `plain`, whose condition fails once a round.
fn times_passed<'a, T, U>(
    mut plain: Task<'a, T>,
    urgent: impl Fn() -> Task<'a, U>,
    serve_one: impl Fn(),
) -> usize {
    let round = |_: &usize| {
        let mut urgent = urgent();
        serve_one();
        let has_passed = urgent.is_woken();
        if has_passed {
            assert!(urgent.poll().is_ready());
            drop(urgent);
            serve_one();
        }
        assert!(plain.is_woken() && plain.poll().is_pending());
        has_passed
    };
    (0..scaled_to(20, 6)).filter(round).count()
}

#[test]
fn a_waiter_keeps_its_aging_when_it_joins_again() {
    let line = WaitQueue::new();
    let plain = Task::waiting(line.wait_until(|| None::<()>));
    let urgent = || Task::waiting(line.wait().priority(3));
    assert_eq!(times_passed(plain, urgent, || _ = line.wake_first()), 3);

    let (mutex, condvar) = (Mutex::new(()), Condvar::new());
    let plain = Task::waiting(condvar.wait_while(mutex.try_lock().unwrap(), |()| true));
    let urgent = || Task::waiting(condvar.wait(mutex.try_lock().unwrap()).priority(3));
    assert_eq!(times_passed(plain, urgent, || _ = condvar.notify_one()), 3);
}

#[test]
fn a_monitor_waiter_keeps_its_aging_when_its_condition_fails() {
    let monitor = Monitor::new(());
    let mut first = Task::waiting(monitor.when(|()| false));
    let mut plain = Task::waiting(monitor.when(|()| false));
    let round = |_: &usize| {
        // Leaving grants the monitor to `first`, and `plain` stays in line behind it.
        drop(monitor.try_enter().unwrap());
        let urgent = Task::waiting(monitor.enter().priority(3));
        assert!(first.poll().is_pending());
        let has_passed = urgent.is_woken();
        drop(urgent);
        assert!(plain.is_woken() && plain.poll().is_pending());
        has_passed
    };
    assert_eq!((0..scaled_to(20, 6)).filter(round).count(), 3);
}
