//! Sends and receives racing cancellation, timeouts and closing.
//!
//! Loom cannot see the count of the `Arc` inside a channel, so each model keeps a handle until it
//! has joined its threads.

use std::task::{Context, Waker};
use std::time::Duration;

use fairline::channel::{self, Receiver, RecvError, SendError, Sender, TryRecvError};
use fairline::{Wait, block_on};
use loom::thread::spawn;

use crate::support::enqueue;
use crate::support::model::{drop_on_another_thread, large_model, model, shared};

type Ends = (Sender<u8>, Receiver<u8>);

/// Explores `body` on a rendezvous, and on a channel with one slot.
fn at_both_capacities(body: fn(Ends)) {
    for capacity in [0, 1] {
        large_model(move || body(channel::bounded(capacity)));
    }
}

#[test]
fn the_last_senders_message_comes_before_closed() {
    fn from_a_thread((tx, rx): Ends) {
        let sender = spawn(move || tx.send(1).block().unwrap());
        assert_eq!([(); 2].map(|()| block_on(rx.recv())), [Ok(1), Err(RecvError)]);
        sender.join().unwrap();
    }

    fn from_a_task((tx, rx): Ends) {
        let sender = spawn(move || block_on(tx.send(1)).unwrap());
        assert_eq!(Vec::from_iter(&rx), [1]);
        sender.join().unwrap();
    }

    at_both_capacities(from_a_thread);
    at_both_capacities(from_a_task);
}

#[test]
fn a_message_that_races_a_cancel_and_the_close_reaches_the_next_receiver() {
    fn body((tx, rx): Ends) {
        let (first, second) = (enqueue(rx.recv()), enqueue(rx.recv()));
        let sender = spawn(move || tx.try_send(1).unwrap());
        drop(first);
        assert_eq!(block_on(second), Ok(1));
        sender.join().unwrap();
    }

    at_both_capacities(body);
}

#[test]
fn a_slot_that_races_a_cancel_reaches_the_next_sender() {
    fn body((tx, rx): Ends) {
        let filled = tx.try_send(0).is_ok();
        let (first, second) = (enqueue(tx.send(1)), enqueue(tx.send(2)));
        let receiver = spawn(move || rx.iter().nth(filled.into()));
        drop(first);
        assert_eq!(block_on(second), Ok(()));
        assert_eq!(receiver.join().unwrap(), Some(2));
    }

    at_both_capacities(body);
}

#[test]
fn two_timeouts_leave_the_message_in_exactly_one_place() {
    fn body((tx, rx): Ends) {
        let theirs = tx.clone();
        let sender = spawn(move || theirs.send(1).block_timeout(Duration::ZERO).is_err());
        let received = rx.recv().block_timeout(Duration::ZERO).is_ok();
        let handed_back = sender.join().unwrap();
        assert_eq!(usize::from(received) + usize::from(handed_back) + rx.len(), 1);
    }

    at_both_capacities(body);
}

#[test]
fn a_send_that_races_the_close_is_received_or_handed_back() {
    fn body((tx, rx): Ends) {
        let mut waiting = enqueue(rx.recv());
        let sender = spawn(move || block_on(tx.send(1)));
        rx.close();
        let outcome = (block_on(&mut waiting), sender.join().unwrap());
        assert!(matches!(outcome, (Ok(1), Ok(())) | (Err(RecvError), Err(SendError(1)))));
    }

    at_both_capacities(body);
}

#[test]
fn the_last_receiver_leaving_reaches_a_sender_that_is_joining() {
    large_model(|| {
        let (tx, rx) = channel::bounded(0);
        let dropper = drop_on_another_thread(rx);
        assert_eq!(tx.send(1).block(), Err(SendError(1)));
        tx.closed().block();
        dropper.join().unwrap();
    });
}

#[test]
fn a_sender_whose_partner_cancels_still_delivers_once() {
    large_model(|| {
        let (tx, rx) = channel::bounded(0);
        let cancelled = enqueue(rx.recv());
        let sender = spawn(move || block_on(tx.send(1)));
        drop(cancelled);
        assert_eq!(block_on(rx.recv()), Ok(1));
        assert_eq!(sender.join().unwrap(), Ok(()));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    });
}

#[test]
fn recv_any_takes_one_message_and_leaves_the_other() {
    large_model(|| {
        let [(first_tx, first), (second_tx, second)] = [(); 2].map(|()| channel::bounded(1));
        let sender = spawn(move || {
            (second_tx.try_send(1).and(first_tx.try_send(0)).unwrap(), first_tx, second_tx)
        });
        let (index, message) = channel::recv_any(&[&first, &second]).block().unwrap();
        let _senders = sender.join().unwrap();
        assert_eq!((index, [&second, &first][index].try_recv()), (message, Ok(1 - message)));
    });
}

#[test]
fn an_abandoned_stream_leaves_the_line_though_another_thread_is_looking_at_it() {
    model(|| {
        let (tx, mut rx) = channel::bounded::<u8>(1);
        assert!(rx.poll_recv(&mut Context::from_waker(Waker::noop())).is_pending());
        let rx = shared(rx, Receiver::try_recv);
        let observer = crate::support::model::spawn(&rx, Receiver::try_recv);
        let request = enqueue(rx.recv());
        assert_eq!(observer.join().unwrap(), Err(TryRecvError::Empty));
        assert_eq!(rx.waiting(), 1);
        drop((request, tx));
    });
}

#[test]
fn recv_any_does_not_time_out_on_a_send_that_succeeded() {
    model(|| {
        let (tx, rx) = channel::bounded(0);
        let sender = loom::thread::spawn(move || (tx.try_send(1).is_ok(), tx));
        let received = channel::recv_any(&[&rx]).block_timeout(Duration::ZERO).is_ok();
        assert_eq!(sender.join().unwrap().0, received);
    });
}
