//! `watch` sends and closes racing the receivers.

use fairline::{Wait, watch};
use loom::thread;

use crate::support::model::{
    RaceCell, assert_last_drop_publishes_writes, drop_on_another_thread, large_model, model,
    shared, spawn,
};

fn watch() -> (watch::Sender<u32>, watch::Receiver<u32>) {
    let (tx, rx) = watch::channel(0);
    assert_eq!(tx.waiting() + tx.sender_count() + *tx.borrow() as usize, 1);
    (tx, rx)
}

#[test]
fn seeing_an_end_closed_makes_its_writes_visible() {
    large_model(|| {
        let (tx, rx) = watch();
        assert_last_drop_publishes_writes([tx.clone(), tx], || rx.has_changed().is_err());
    });
    large_model(|| {
        let (tx, rx) = watch();
        assert_last_drop_publishes_writes([rx.clone(), rx], || tx.is_closed());
    });
}

#[test]
fn seeing_a_change_makes_the_senders_writes_visible() {
    model(|| {
        let ((tx, rx), work) = (watch(), shared(RaceCell::default(), RaceCell::get));
        let sender = spawn(&work, move |work| (work.increment(), tx.send(1).unwrap(), tx));
        thread::yield_now();
        if rx.has_changed().unwrap() {
            assert_eq!(work.get(), 1);
        }
        sender.join().unwrap();
    });
}

#[test]
fn a_value_is_shown_as_new_exactly_once() {
    large_model(|| {
        let (tx, mut rx) = watch();
        let sender = thread::spawn(move || tx.send(1));
        let value = rx.borrow_and_update();
        let seen_early = value.has_changed();
        assert_eq!(*value, u32::from(seen_early));
        drop(value);
        assert_ne!(rx.changed().block().is_ok(), seen_early);
        assert_eq!(*rx.borrow(), 1);
        sender.join().unwrap().unwrap();
    });
}

#[test]
fn wait_for_tries_the_last_value() {
    large_model(|| {
        let (tx, mut rx) = watch();
        let sender = thread::spawn(move || tx.send(1));
        assert!(rx.wait_for(|&value| value == 1).block().is_ok());
        sender.join().unwrap().unwrap();
    });
}

#[test]
fn closed_sees_a_racing_drop_of_the_last_receiver() {
    model(|| {
        let (tx, rx) = watch();
        let dropper = drop_on_another_thread(rx);
        tx.closed().block();
        assert!(tx.is_closed());
        dropper.join().unwrap();
    });
}
