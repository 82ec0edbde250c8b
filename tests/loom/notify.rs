//! Wake-ups that race the waiter's arrival or departure.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use fairline::{Notify, Wait, WaitQueue, block_on};
use loom::sync::atomic::AtomicBool;

use crate::support::{AT_ONCE, Plain, in_line, model, shared, spawn};

fn notify_about_data() -> Arc<(Notify, Plain)> {
    shared((Notify::new(), Plain::default()), |both| both.0.waiting())
}

#[test]
fn notify_one_is_stored_or_delivered() {
    model(|| {
        let both = notify_about_data();
        let notifier = spawn(&both, |(notify, data)| (data.bump(), notify.notify_one()));
        both.0.notified().block();
        assert_eq!(both.1.get(), 1);
        notifier.join().unwrap();
        assert!(both.0.notified().block_timeout(AT_ONCE).is_err());
    });
}

#[test]
fn notify_waiters_reaches_a_request_made_before_it() {
    model(|| {
        let both = notify_about_data();
        let request = both.0.notified();
        let notifier = spawn(&both, |(notify, data)| (data.bump(), notify.notify_waiters()));
        request.block();
        assert_eq!(both.1.get(), 1);
        notifier.join().unwrap();
    });
}

#[test]
fn a_notification_that_races_a_cancel_is_stored() {
    model(|| {
        let notify = shared(Notify::new(), Notify::waiting);
        let request = in_line(notify.notified());
        let notifier = spawn(&notify, Notify::notify_one);
        drop(request);
        notifier.join().unwrap();
        assert!(notify.notified().block_timeout(AT_ONCE).is_ok());
    });
}

#[test]
fn a_notification_that_races_a_timeout_is_taken_once() {
    model(|| {
        let notify = shared(Notify::new(), Notify::waiting);
        let notifier = spawn(&notify, Notify::notify_one);
        let taken = notify.notified().block_timeout(AT_ONCE).is_ok();
        notifier.join().unwrap();
        assert_ne!(taken, notify.notified().block_timeout(AT_ONCE).is_ok());
    });
}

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
        let (first, second) = (in_line(line.wait()), in_line(line.wait()));
        let waker = spawn(&line, WaitQueue::wake_first);
        drop(first);
        block_on(second);
        assert!(waker.join().unwrap());
    });
}

#[test]
fn a_wait_that_is_woken_in_vain_at_its_limit_leaves_the_line() {
    model(|| {
        let line = shared(fairline::WaitQueue::new(), fairline::WaitQueue::waiting);
        let waker = spawn(&line, |line| (line.wake_all(), line.wake_first()));
        assert!(line.wait_until(|| None::<()>).block_timeout(crate::support::AT_ONCE).is_err());
        waker.join().unwrap();
        assert_eq!(line.waiting(), 0);
    });
}
