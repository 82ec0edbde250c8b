//! A `oneshot` send racing whatever the receiver does.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Wait, block_on, oneshot};
use loom::thread;

use crate::support::enqueue;
use crate::support::model::{Message, drop_on_another_thread, model};

fn oneshot<T>() -> (oneshot::Sender<T>, oneshot::Receiver<T>) {
    let (tx, rx) = oneshot::channel();
    tx.waiting();
    (tx, rx)
}

#[test]
fn a_send_that_races_a_new_waker_wakes_it() {
    model(|| {
        let (tx, rx) = oneshot();
        let receiving = enqueue(rx);
        let sender = thread::spawn(|| tx.send(Message::new(1)).is_ok());
        assert_eq!(block_on(receiving).unwrap().number(), 1);
        assert!(sender.join().unwrap());
    });
}

#[test]
fn a_send_that_races_a_timeout_and_a_close_is_received_or_refused() {
    model(|| {
        let (tx, rx) = oneshot();
        let sender = thread::spawn(|| tx.send(Message::new(1)).is_ok());
        let received = rx.block_timeout(Duration::ZERO).unwrap_or_else(|timed_out| {
            let mut rx = timed_out.into_inner();
            rx.close();
            rx.block()
        });
        assert_eq!(received.is_ok(), sender.join().unwrap());
    });
}

#[test]
fn a_send_that_races_the_receivers_drop_leaks_nothing() {
    model(|| {
        let ((tx, rx), message) = (oneshot(), Arc::new(()));
        let dropper = drop_on_another_thread(rx);
        drop(tx.send(message.clone()));
        dropper.join().unwrap();
        assert_eq!(Arc::strong_count(&message), 1);
    });
}

#[test]
fn closed_sees_a_racing_drop_of_the_receiver() {
    model(|| {
        let (mut tx, rx) = oneshot();
        let dropper = drop_on_another_thread(rx);
        tx.closed().block();
        assert_eq!(tx.send(1), Err(1));
        dropper.join().unwrap();
    });
}
