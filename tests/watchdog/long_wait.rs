//! Long waits, and the waits that are not stalls.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use fairline::watchdog::{Builder, Kind};
use fairline::*;

use super::fixture::{STALL_AFTER, TestWatchdog, block_until_served, source_lines};
use crate::support::{enqueue, poll_once, scaled_to};

#[test]
fn says_who_waits_how_long_and_behind_whom_once() {
    let watchdog = TestWatchdog::reporting();
    let mutex = Mutex::new(());
    let (_guard, holder_line) = (mutex.lock().block(), line!());
    let (_waiter, waiter_line) = (enqueue(mutex.lock()), line!());

    let report = watchdog.next_report(Kind::LongWait);
    assert_eq!(source_lines(report.holders()), [holder_line]);
    assert_eq!(source_lines(report.waiters()), [waiter_line]);
    assert_eq!(report.holders()[0].object(), report.waiters()[0].object());
    assert!(report.duration() >= STALL_AFTER);
    assert!(!report.is_priority_inversion());
    let _same_stall = enqueue(mutex.lock());
    watchdog.assert_silent();
}

#[test]
fn retrying_behind_the_same_holder_is_one_stall() {
    let watchdog = TestWatchdog::reporting();
    let mutex = Mutex::new(());
    let _guard = mutex.lock().block();
    let first_try = enqueue(mutex.lock());
    watchdog.next_report(Kind::LongWait);
    drop(first_try);
    watchdog.assert_silent();
    let _second_try = enqueue(mutex.lock());
    watchdog.assert_silent();
}

#[test]
fn the_next_slow_holder_is_a_new_stall() {
    let watchdog = TestWatchdog::reporting();
    let mutex = Mutex::new(());
    let guard = mutex.lock().block();
    let (mut next, next_line) = (enqueue(mutex.lock()), line!());
    let _last = enqueue(mutex.lock());
    watchdog.next_report(Kind::LongWait);
    drop(guard);
    let _guard = poll_once(next.as_mut());
    assert_eq!(source_lines(watchdog.next_report(Kind::LongWait).holders()), [next_line]);
}

#[test]
fn points_out_a_priority_inversion() {
    let watchdog = TestWatchdog::reporting();
    let mutex = Mutex::new(());
    let _guard = mutex.lock().priority(1).block();
    let _urgent = enqueue(mutex.lock().priority(5));
    let report = watchdog.next_report(Kind::LongWait);
    assert!(report.is_priority_inversion());
    assert_eq!((report.holders()[0].priority(), report.waiters()[0].priority()), (1, 5));
    assert!(report.to_string().contains("priority inversion"), "{report}");
}

#[test]
fn a_sender_on_a_full_channel_is_a_long_wait() {
    let watchdog = TestWatchdog::reporting();
    let (tx, _rx) = channel::bounded(0);
    let _sender = enqueue(tx.send(()));
    let report = watchdog.next_report(Kind::LongWait);
    assert_eq!(report.waiters()[0].primitive(), "channel");
    assert!(report.holders().is_empty());
}

#[test]
fn idle_waits_are_not_stalls() {
    let watchdog = TestWatchdog::reporting();
    let (_tx, rx) = channel::unbounded::<u8>();
    let (notify, line, latch) = (Notify::new(), WaitQueue::new(), Latch::new(1));
    let (mutex, condvar, monitor) = (Mutex::new(()), Condvar::new(), Monitor::new(false));
    let _idle = (
        (enqueue(rx.recv()), enqueue(rx.closed())),
        (enqueue(notify.notified()), enqueue(line.wait()), enqueue(latch.wait())),
        (enqueue(condvar.wait(mutex.lock().block())), enqueue(monitor.when(|&ready| ready))),
    );
    let _uncontended_guard = mutex.lock().block();
    watchdog.assert_silent();
}

#[test]
fn a_busy_healthy_program_gets_no_report() {
    let watchdog =
        TestWatchdog::start(Builder::new().stall_after(Duration::from_secs(scaled_to(1, 5))));
    let (outer, inner, done) = (Mutex::new(()), Semaphore::new(2), AtomicBool::new(false));
    let reports = thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while !done.load(Relaxed) {
                    let _both =
                        (block_until_served(outer.lock()), block_until_served(inner.acquire()));
                    thread::sleep(Duration::from_micros(scaled_to(100, 1_000_000)));
                }
            });
        }
        let reports = watchdog.collect_reports();
        done.store(true, Relaxed);
        reports
    });
    assert!(reports.is_empty(), "{}", reports[0]);
}
