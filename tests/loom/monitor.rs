//! A failed test of a condition against the exit that makes it true.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Monitor, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{model, shared, spawn};

fn monitor() -> Arc<Monitor<u32>> {
    shared(Monitor::new(0), |monitor| drop(monitor.try_enter()))
}

fn stock(monitor: &Monitor<u32>) {
    *monitor.enter().block() += 1;
}

#[test]
fn no_exit_is_missed() {
    model(|| {
        let monitor = monitor();
        let supplier = spawn(&monitor, stock);
        assert_eq!(*monitor.when(|&stock| stock > 0).block(), 1);
        supplier.join().unwrap();
    });
}

#[test]
fn a_turn_to_test_that_races_a_cancel_reaches_the_next() {
    model(|| {
        let monitor = monitor();
        let [first, second] = [(); 2].map(|()| enqueue(monitor.when(|&stock| stock > 0)));
        let supplier = spawn(&monitor, stock);
        drop(first);
        assert_eq!(*block_on(second), 1);
        supplier.join().unwrap();
    });
}

#[test]
fn a_timeout_during_a_failed_test_leaves_the_monitor_free() {
    model(|| {
        let monitor = monitor();
        let supplier = spawn(&monitor, stock);
        assert!(monitor.when(|_| false).block_timeout(Duration::ZERO).is_err());
        supplier.join().unwrap();
        assert_eq!((monitor.waiting(), *monitor.try_enter().unwrap()), (0, 1));
    });
}
