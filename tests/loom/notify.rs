//! Notifications racing a waiter that joins or leaves the line.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Notify, Wait};

use crate::support::enqueue;
use crate::support::model::{RaceCell, model, shared, spawn};

fn notify_about_data() -> Arc<(Notify, RaceCell)> {
    shared((Notify::new(), RaceCell::default()), |both| both.0.waiting())
}

#[test]
fn notify_one_is_stored_or_delivered() {
    model(|| {
        let both = notify_about_data();
        let notifier = spawn(&both, |(notify, data)| (data.increment(), notify.notify_one()));
        both.0.notified().block();
        assert_eq!(both.1.get(), 1);
        notifier.join().unwrap();
        assert!(both.0.notified().block_timeout(Duration::ZERO).is_err());
    });
}

#[test]
fn notify_waiters_reaches_a_request_made_before_it() {
    model(|| {
        let both = notify_about_data();
        let request = both.0.notified();
        let notifier = spawn(&both, |(notify, data)| (data.increment(), notify.notify_waiters()));
        request.block();
        assert_eq!(both.1.get(), 1);
        notifier.join().unwrap();
    });
}

#[test]
fn a_notification_that_races_a_cancel_is_stored() {
    model(|| {
        let notify = shared(Notify::new(), Notify::waiting);
        let request = enqueue(notify.notified());
        let notifier = spawn(&notify, Notify::notify_one);
        drop(request);
        notifier.join().unwrap();
        assert!(notify.notified().block_timeout(Duration::ZERO).is_ok());
    });
}

#[test]
fn a_notification_that_races_a_timeout_is_taken_once() {
    model(|| {
        let notify = shared(Notify::new(), Notify::waiting);
        let notifier = spawn(&notify, Notify::notify_one);
        let taken = notify.notified().block_timeout(Duration::ZERO).is_ok();
        notifier.join().unwrap();
        assert_ne!(taken, notify.notified().block_timeout(Duration::ZERO).is_ok());
    });
}
