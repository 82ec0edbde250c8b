//! `broadcast` receivers that clone a message while others read, drop or overwrite it.

use fairline::broadcast::error::RecvError;
use fairline::{Wait, broadcast};
use loom::thread;

use crate::support::model::{
    Message, assert_last_drop_publishes_writes, drop_on_another_thread, large_model, model,
};

/// Returns a one-slot channel that holds message 1, and `N` receivers that have yet to read it.
fn broadcast<const N: usize>() -> (broadcast::Sender<Message>, [broadcast::Receiver<Message>; N]) {
    let tx = broadcast::Sender::new(1);
    let receivers = [(); N].map(|()| tx.subscribe());
    assert!(tx.send(Message::new(1)).is_ok() && tx.waiting() + tx.strong_count() == 1);
    (tx, receivers)
}

fn receive(rx: &mut broadcast::Receiver<Message>) -> Result<u32, RecvError> {
    rx.recv().block().map(|message| message.number())
}

#[test]
fn a_clone_may_race_the_last_read() {
    model(|| {
        let (tx, [mut first, mut second]) = broadcast();
        let reader = thread::spawn(move || (receive(&mut first), first));
        assert_eq!((receive(&mut second), reader.join().unwrap().0), (Ok(1), Ok(1)));
        assert!(tx.is_empty());
    });
}

#[test]
fn two_clones_never_overlap() {
    model(|| {
        let (tx, [mut first, mut second, _idle]) = broadcast();
        let reader = thread::spawn(move || (receive(&mut first), first));
        assert_eq!((receive(&mut second), reader.join().unwrap().0), (Ok(1), Ok(1)));
        assert_eq!(tx.len(), 1);
    });
}

#[test]
fn a_clone_may_race_another_receivers_drop() {
    model(|| {
        let (tx, [mut reader, dropper]) = broadcast();
        let dropper = drop_on_another_thread(dropper);
        assert_eq!(receive(&mut reader), Ok(1));
        dropper.join().unwrap();
        assert!(tx.is_empty());
    });
}

#[test]
fn a_clone_may_race_the_send_that_overwrites_its_message() {
    model(|| {
        let (tx, [mut rx, _idle]) = broadcast();
        let sender = thread::spawn(move || (tx.send(Message::new(2)).is_ok(), tx));
        assert!(matches!(receive(&mut rx), Ok(1) | Err(RecvError::Lagged(1))));
        assert!(sender.join().unwrap().0);
        assert_eq!(receive(&mut rx), Ok(2));
    });
}

#[test]
fn the_last_message_comes_before_closed() {
    model(|| {
        let (tx, [mut rx]) = broadcast();
        assert_eq!(receive(&mut rx), Ok(1));
        let sender = thread::spawn(move || tx.send(Message::new(2)).is_ok());
        assert_eq!((receive(&mut rx), receive(&mut rx)), (Ok(2), Err(RecvError::Closed)));
        assert!(sender.join().unwrap());
    });
}

/// The sender stays alive, so that closing cannot wake a receiver that missed the message.
#[test]
fn a_send_reaches_a_receiver_that_is_joining() {
    model(|| {
        let (tx, [mut rx]) = broadcast();
        assert_eq!(receive(&mut rx), Ok(1));
        let sender = thread::spawn(move || (tx.send(Message::new(2)).is_ok(), tx));
        assert_eq!(receive(&mut rx), Ok(2));
        assert!(sender.join().unwrap().0);
    });
}

#[test]
fn seeing_no_senders_makes_their_writes_visible() {
    let by_close: fn(&mut broadcast::Receiver<Message>, &broadcast::WeakSender<Message>) -> bool =
        |rx, _| receive(rx) == Err(RecvError::Closed);
    for all_gone in
        [by_close, |_, weak| weak.strong_count() == 0, |_, weak| weak.upgrade().is_none()]
    {
        large_model(move || {
            let (tx, [mut rx]) = broadcast();
            let weak = tx.downgrade();
            assert_eq!(receive(&mut rx), Ok(1));
            assert_last_drop_publishes_writes([tx.clone(), tx], || all_gone(&mut rx, &weak));
        });
    }
}

#[test]
fn seeing_no_weak_senders_makes_their_writes_visible() {
    large_model(|| {
        let (tx, [_rx]) = broadcast();
        let weak = [tx.downgrade(), tx.downgrade()];
        assert_last_drop_publishes_writes(weak, || tx.weak_count() == 0);
    });
}
