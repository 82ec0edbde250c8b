//! Requeueing a waiter from the condition variable to the mutex.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Condvar, Mutex, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{large_model, model, shared, spawn};

struct Flag {
    set: Mutex<bool>,
    changed: Condvar,
}

impl Flag {
    fn new() -> Arc<Self> {
        let flag = Self { set: Mutex::new(false), changed: Condvar::new() };
        shared(flag, |flag| (drop(flag.set.try_lock()), flag.changed.waiting()))
    }

    fn wait(&self) -> impl Wait {
        self.changed.wait(self.set.lock().block())
    }
}

/// The first wait also moves the mutex's line to the heap, while the other thread is using it.
#[test]
fn no_notification_after_the_unlock_is_missed() {
    model(|| {
        let flag = Flag::new();
        let setter = spawn(&flag, |flag| {
            *flag.set.lock().block() = true;
            flag.changed.notify_one();
        });
        assert!(*flag.changed.wait_while(flag.set.lock().block(), |set| !*set).block());
        setter.join().unwrap();
    });
}

#[test]
fn a_notification_that_races_a_cancel_reaches_the_next() {
    model(|| {
        let flag = Flag::new();
        let (first, second) = (enqueue(flag.wait()), enqueue(flag.wait()));
        let notifier = spawn(&flag, |flag| flag.changed.notify_one());
        drop(first);
        drop(block_on(second));
        assert!(notifier.join().unwrap());
        assert!(flag.set.try_lock().is_ok());
    });
}

#[test]
fn a_notification_that_races_a_timeout_counts_for_both_or_neither() {
    model(|| {
        let flag = Flag::new();
        let notifier = spawn(&flag, |flag| flag.changed.notify_one());
        let notified = flag.wait().block_timeout(Duration::ZERO).is_ok();
        assert_eq!(notifier.join().unwrap(), notified);
        assert!(flag.set.try_lock().is_ok());
    });
}

#[test]
fn notifying_all_races_a_cancel_and_a_locker() {
    large_model(|| {
        let flag = Flag::new();
        let (first, second) = (enqueue(flag.wait()), enqueue(flag.wait()));
        let notifier = spawn(&flag, |flag| flag.changed.notify_all());
        let locker = spawn(&flag, |flag| *flag.set.lock().block() = true);
        drop(first);
        drop(block_on(second));
        assert!(notifier.join().unwrap() >= 1);
        locker.join().unwrap();
        assert!(*flag.set.try_lock().unwrap());
    });
}

#[test]
fn a_cancelled_notification_never_reaches_a_later_waiter() {
    model(|| {
        let flag = Flag::new();
        let notified = enqueue(flag.wait());
        flag.changed.notify_one();
        let later = spawn(&flag, |flag| flag.wait().block_timeout(Duration::ZERO).is_ok());
        drop(notified);
        assert!(!later.join().unwrap());
    });
}
