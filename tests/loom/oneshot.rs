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
fn oneshot_send_against_a_new_waker() {
    model(|| {
        let (tx, rx) = oneshot();
        let receiving = enqueue(rx);
        let sender = thread::spawn(|| tx.send(Message::new(1)).is_ok());
        assert_eq!(block_on(receiving).unwrap().number(), 1);
        assert!(sender.join().unwrap());
    });
}

#[test]
fn oneshot_send_against_a_timeout_and_a_close() {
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
fn oneshot_send_against_a_drop() {
    model(|| {
        let ((tx, rx), message) = (oneshot(), Arc::new(()));
        let dropper = drop_on_another_thread(rx);
        drop(tx.send(message.clone()));
        dropper.join().unwrap();
        assert_eq!(Arc::strong_count(&message), 1);
    });
}

#[test]
fn oneshot_closed_against_a_drop() {
    model(|| {
        let (mut tx, rx) = oneshot();
        let dropper = drop_on_another_thread(rx);
        tx.closed().block();
        assert_eq!(tx.send(1), Err(1));
        dropper.join().unwrap();
    });
}
