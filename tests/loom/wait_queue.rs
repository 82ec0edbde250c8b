//! `WaitQueue` wake-ups racing a waiter that joins or leaves the line.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use fairline::{Wait, WaitQueue, block_on};
use loom::sync::atomic::AtomicBool;

use crate::support::enqueue;
use crate::support::model::{model, shared, spawn};

#[test]
fn wait_until_misses_no_wake_up_even_on_a_relaxed_flag() {
    model(|| {
        let both = shared((WaitQueue::new(), AtomicBool::new(false)), |both| both.0.waiting());
        let setter = spawn(&both, |(line, flag)| (flag.store(true, Relaxed), line.wake_first()));
        both.0.wait_until(|| both.1.load(Relaxed).then_some(())).block();
        setter.join().unwrap();
        assert_eq!(both.0.waiting(), 0);
    });
}

#[test]
fn a_wake_up_that_races_a_cancel_reaches_the_next() {
    model(|| {
        let line = shared(WaitQueue::new(), WaitQueue::waiting);
        let (first, second) = (enqueue(line.wait()), enqueue(line.wait()));
        let waker = spawn(&line, WaitQueue::wake_first);
        drop(first);
        block_on(second);
        assert!(waker.join().unwrap());
    });
}

#[test]
fn a_wait_woken_at_its_timeout_with_a_false_condition_leaves_the_line() {
    model(|| {
        let line = shared(WaitQueue::new(), WaitQueue::waiting);
        let waker = spawn(&line, |line| (line.wake_all(), line.wake_first()));
        assert!(line.wait_until(|| None::<()>).block_timeout(Duration::ZERO).is_err());
        waker.join().unwrap();
        assert_eq!(line.waiting(), 0);
    });
}
