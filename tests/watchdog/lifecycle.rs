//! Starting and stopping a watchdog, and misuse that it must survive.

use std::sync::mpsc::{self, TryRecvError};
use std::sync::{Arc, Mutex as StdMutex};
use std::time::Duration;

use fairline::watchdog::{Builder, Kind};
use fairline::{Mutex, Semaphore};

use super::fixture::{STALL_AFTER, TestWatchdog, block_until_served, run_serially};
use crate::support::{HANG_TIMEOUT, enqueue};

#[test]
fn a_panicking_callback_stops_nothing() {
    let _serial = run_serially();
    let (sender, kinds) = mpsc::channel();
    let _watchdog = Builder::new()
        .stall_after(STALL_AFTER)
        .rescue(true)
        .on_report(move |report| {
            sender.send(report.kind()).unwrap();
            panic!("a broken logger");
        })
        .spawn();
    for _ in 0..2 {
        let pool = Semaphore::new(0);
        let _unpolled = enqueue(pool.acquire());
        pool.add_permits(1);
        drop(block_until_served(pool.acquire()));
        while kinds.recv_timeout(HANG_TIMEOUT).unwrap() != Kind::UnclaimedGrant {}
    }
}

#[test]
fn dropping_it_ends_its_thread_whatever_the_interval() {
    let _serial = run_serially();
    let (sender, reports) = mpsc::channel();
    let builder = Builder::new().stall_after(Duration::MAX);
    drop(builder.on_report(move |report| _ = sender.send(report)).spawn());
    assert_eq!(reports.try_recv().unwrap_err(), TryRecvError::Disconnected);
}

#[test]
fn a_callback_may_drop_its_own_watchdog() {
    let _serial = run_serially();
    let (slot, (sender, dropped)) = (Arc::new(StdMutex::new(None)), mpsc::channel());
    let callbacks_slot = Arc::clone(&slot);
    let drop_watchdog = move |_| {
        drop(callbacks_slot.lock().unwrap().take());
        sender.send(()).unwrap();
    };
    *slot.lock().unwrap() =
        Some(Builder::new().stall_after(STALL_AFTER).on_report(drop_watchdog).spawn());
    let pool = Semaphore::new(0);
    let _waiter = enqueue(pool.acquire());
    assert_eq!(dropped.recv_timeout(HANG_TIMEOUT), Ok(()));
}

#[test]
#[should_panic(expected = "stall_after must be more than zero")]
fn a_zero_stall_after_is_refused() {
    let _ = Builder::new().stall_after(Duration::ZERO);
}

#[test]
fn a_forgotten_request_survives_its_object_being_moved_and_dropped() {
    let watchdog = TestWatchdog::rescuing();
    let mutex = Box::new(Mutex::new(()));
    let guard = mutex.try_lock().unwrap();
    std::mem::forget(enqueue(mutex.lock()));
    std::mem::forget(enqueue(mutex.lock()));
    drop(guard);

    let moved = *mutex;
    watchdog.next_report(Kind::UnclaimedGrant);
    drop(block_until_served(moved.lock()));
    std::mem::forget(moved.try_lock());
    std::mem::forget(enqueue(moved.lock()));
    drop(Box::new(moved));
    watchdog.collect_reports();
    watchdog.assert_silent();
}

#[test]
fn guards_and_requests_outlive_the_watchdog() {
    let mutex = Mutex::new(());
    let watchdog = TestWatchdog::reporting();
    let (guard, request) = (mutex.try_lock().unwrap(), enqueue(mutex.lock()));
    let _serial = watchdog.stop();
    drop(guard);
    drop(fairline::block_on(request));
    assert!(mutex.try_lock().is_ok());
}
