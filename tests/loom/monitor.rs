//! A waiter that finds its condition false, racing the holder that makes it true.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Monitor, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{model, shared, spawn};

fn monitor() -> Arc<Monitor<u32>> {
    shared(Monitor::new(0), |monitor| drop(monitor.try_enter()))
}

fn add_one(monitor: &Monitor<u32>) {
    *monitor.enter().block() += 1;
}

#[test]
fn a_waiter_sees_the_change_that_makes_its_condition_true() {
    model(|| {
        let monitor = monitor();
        let producer = spawn(&monitor, add_one);
        assert_eq!(*monitor.when(|&stock| stock > 0).block(), 1);
        producer.join().unwrap();
    });
}

#[test]
fn a_grant_that_races_a_cancel_reaches_the_next() {
    model(|| {
        let monitor = monitor();
        let [first, second] = [(); 2].map(|()| enqueue(monitor.when(|&stock| stock > 0)));
        let producer = spawn(&monitor, add_one);
        drop(first);
        assert_eq!(*block_on(second), 1);
        producer.join().unwrap();
    });
}

#[test]
fn a_timeout_while_the_condition_is_false_leaves_the_monitor_free() {
    model(|| {
        let monitor = monitor();
        let producer = spawn(&monitor, add_one);
        assert!(monitor.when(|_| false).block_timeout(Duration::ZERO).is_err());
        producer.join().unwrap();
        assert_eq!((monitor.waiting(), *monitor.try_enter().unwrap()), (0, 1));
    });
}
