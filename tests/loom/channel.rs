//! Sends and receives racing cancellation, timeouts and closing.
//!
//! Loom cannot see the count of the `Arc` inside a channel, so each model keeps a handle until it
//! has joined its threads.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use fairline::channel::{self, Receiver, RecvError, SendError, Sender, TryRecvError};
use fairline::{Wait, block_on};
use futures_sink::Sink;
use loom::thread::spawn;

use crate::support::model::{Message, drop_on_another_thread, large_model, model};
use crate::support::{enqueue, poll_once};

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
fn a_message_that_an_idle_stream_was_woken_for_goes_to_whoever_waits() {
    fn body((tx, rx): Ends) {
        let mut idle = rx.clone();
        assert!(idle.poll_recv(&mut Context::from_waker(Waker::noop())).is_pending());
        let sender = spawn(move || (tx.try_send(1).unwrap(), tx));
        assert_eq!(rx.recv().block(), Ok(1));
        sender.join().unwrap();
    }

    at_both_capacities(body);
}

#[test]
fn a_stream_and_a_rival_never_both_get_a_message() {
    large_model(|| {
        let (tx, rx) = channel::bounded(1);
        let mut stream = rx.clone();
        let cx = &mut Context::from_waker(Waker::noop());
        assert!(stream.poll_recv(cx).is_pending());
        tx.try_send(1).unwrap();
        let rival = spawn(move || (rx.try_recv().is_ok(), rx));
        let has_won = stream.poll_recv(cx).is_ready();
        assert_ne!(rival.join().unwrap().0, has_won);
    });
}

#[test]
fn messages_pass_between_threads_in_order() {
    for capacity in [1, 2, usize::MAX] {
        model(move || {
            let (tx, rx) = channel::bounded(capacity);
            let sender = spawn(move || {
                let sent =
                    Vec::from_iter((1..=3).filter(|&n| tx.try_send(Message::new(n)).is_ok()));
                (sent, tx)
            });
            let receive = || rx.try_recv().ok().map(|message| message.number());
            let mut received = Vec::from_iter([receive(), receive()].into_iter().flatten());
            let (sent, _tx) = sender.join().unwrap();
            received.extend(std::iter::from_fn(receive));
            assert_eq!(received, sent);
        });
    }
}

#[test]
fn both_ends_wait_in_turn() {
    large_model(|| {
        let (tx, rx) = channel::bounded(1);
        let sender = spawn(move || ([1, 2].map(|message| tx.send(message).block().unwrap()), tx));
        assert_eq!([rx.recv().block(), block_on(rx.recv())], [Ok(1), Ok(2)]);
        sender.join().unwrap();
    });
}

#[test]
fn a_receiver_that_joins_after_a_cancel_misses_no_message() {
    model(|| {
        let (tx, rx) = channel::bounded(1);
        drop(enqueue(rx.recv()));
        let sender = spawn(move || (tx.try_send(1).unwrap(), tx));
        assert_eq!(block_on(rx.recv()), Ok(1));
        sender.join().unwrap();
    });
}

#[test]
fn blocked_threads_get_their_messages_in_order() {
    large_model(|| {
        let (tx, rx) = channel::bounded(2);
        let receivers = [1, 2].map(|count| {
            let theirs = rx.clone();
            let receiver = spawn(move || (theirs.recv().block(), theirs));
            while rx.waiting() < count {
                loom::thread::yield_now();
            }
            receiver
        });
        [1, 2].into_iter().for_each(|message| tx.try_send(message).unwrap());
        assert_eq!(receivers.map(|receiver| receiver.join().unwrap().0), [Ok(1), Ok(2)]);
    });
}

#[test]
fn a_permit_that_races_the_close_is_received_before_closed() {
    large_model(|| {
        let (tx, mut rx) = fairline::mpsc::channel(1);
        let permit = tx.try_reserve_owned().unwrap();
        let sender = spawn(move || permit.send(1));
        rx.close();
        assert_eq!([rx.blocking_recv(), rx.blocking_recv()], [Some(1), None]);
        sender.join().unwrap();
    });
}

#[test]
fn a_displaced_message_is_returned_or_received_and_not_both() {
    large_model(|| {
        let (tx, rx) = channel::bounded(1);
        tx.try_send(1).unwrap();
        let sender = spawn(move || (tx.force_send(2).unwrap(), tx));
        let first = rx.recv().block().unwrap();
        let (displaced, _tx) = sender.join().unwrap();
        assert_eq!(
            Vec::from_iter(displaced.into_iter().chain([first]).chain(rx.try_iter())),
            [1, 2]
        );
    });
}

#[test]
fn a_send_that_races_the_last_receiver_drops_its_message_once() {
    model(|| {
        let ((tx, rx), message) = (channel::bounded(1), std::sync::Arc::new(()));
        let dropper = drop_on_another_thread(rx);
        drop(tx.try_send(message.clone()));
        dropper.join().unwrap();
        assert_eq!(std::sync::Arc::strong_count(&message), 1);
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

/// The second poll finds the first one's waker without locking.
#[test]
fn a_handle_that_polls_again_with_the_same_waker_misses_no_message() {
    fn body((tx, mut rx): Ends) {
        let sender = spawn(move || block_on(tx.send(1)).unwrap());
        let mut receive = || {
            block_on(poll_fn(|cx| match rx.poll_recv(cx) {
                Poll::Pending => rx.poll_recv(cx),
                ready => ready,
            }))
        };
        assert_eq!([receive(), receive()], [Some(1), None]);
        sender.join().unwrap();
    }

    at_both_capacities(body);
}

#[test]
fn requests_behind_a_stream_never_pass_each_other() {
    large_model(|| {
        let (tx, rx) = channel::bounded(1);
        let mut idle = rx.clone();
        assert!(idle.poll_recv(&mut Context::from_waker(Waker::noop())).is_pending());
        let (first, mut second) = (enqueue(rx.recv()), enqueue(rx.recv()));
        let sender = spawn(move || (tx.try_send(1).unwrap(), tx));
        assert!(poll_once(second.as_mut()).is_pending());
        assert_eq!(block_on(first), Ok(1));
        sender.join().unwrap();
    });
}

#[test]
fn a_sink_and_a_request_both_get_their_turns() {
    fn body((mut sink, rx): Ends) {
        let (filled, tx) = (sink.try_send(0).is_ok(), sink.clone());
        let sender = spawn(move || {
            block_on(poll_fn(|cx| Pin::new(&mut sink).poll_ready(cx))).unwrap();
            (Pin::new(&mut sink).start_send(1).unwrap(), sink)
        });
        let mut request = enqueue(tx.send(2));
        let (mut sum, mut has_sent) = (0, false);
        for _ in 0..2 + usize::from(filled) {
            let mut receiving = Box::pin(rx.recv());
            sum += block_on(poll_fn(|cx| {
                has_sent = has_sent || request.as_mut().poll(cx).is_ready();
                receiving.as_mut().poll(cx).map(Result::unwrap)
            }));
        }
        assert_eq!(sum, 3);
        sender.join().unwrap();
    }

    at_both_capacities(body);
}

#[test]
fn a_force_send_that_races_a_granted_sender_goes_in_and_loses_no_message() {
    model(|| {
        let (tx, rx) = channel::bounded(1);
        let theirs = tx.clone();
        tx.try_send(0).unwrap();
        let mut granted = enqueue(tx.send(1));
        assert_eq!(rx.try_recv(), Ok(0));
        let forcer = spawn(move || (theirs.force_send(2).unwrap(), theirs));
        let has_sent = poll_once(granted.as_mut()).is_ready();
        assert_eq!(forcer.join().unwrap().0, has_sent.then_some(1));
        assert_eq!((rx.len(), rx.try_recv()), (1, Ok(2)));
    });
}

#[test]
fn a_channel_whose_last_sender_has_gone_is_closed_in_every_way() {
    model(|| {
        let (tx, rx) = channel::bounded::<u8>(1);
        let dropper = drop_on_another_thread(tx);
        if rx.sender_count() == 0 {
            assert!(rx.is_closed());
            assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
        }
        dropper.join().unwrap();
    });
}

/// The first receive reads the other two ahead. A sender that has to wait puts them back.
#[test]
fn messages_that_were_read_ahead_keep_their_slots_and_their_order() {
    large_model(|| {
        let (tx, rx) = channel::bounded(3);
        (1..=3).for_each(|number| assert!(tx.try_send(Message::new(number)).is_ok()));
        let receive = |rx: &Receiver<Message>| rx.recv().block().unwrap().number();
        assert_eq!(receive(&rx), 1);
        assert!(tx.try_send(Message::new(4)).is_ok());
        let theirs = rx.clone();
        let rival = spawn(move || (receive(&theirs), theirs));
        let sender = spawn(move || (block_on(tx.send(Message::new(5))).is_ok(), tx));
        let own = receive(&rx);
        assert_eq!(own + rival.join().unwrap().0, 2 + 3);
        assert!(sender.join().unwrap().0);
        assert_eq!([receive(&rx), receive(&rx)], [4, 5]);
    });
}

/// The receiver reads ahead in those executions in which it finds the sender holding the lock.
#[test]
fn a_handle_that_reads_ahead_keeps_the_order_and_sees_the_end() {
    large_model(|| {
        let (tx, mut rx) = channel::bounded(4);
        (1..=3).for_each(|number| assert!(tx.try_send(Message::new(number)).is_ok()));
        let sender = spawn(move || {
            (4..=5).for_each(|number| assert!(block_on(tx.send(Message::new(number))).is_ok()));
        });
        let mut next = || block_on(poll_fn(|cx| rx.poll_recv(cx))).map(|it| it.number());
        assert_eq!(Vec::from_iter(std::iter::from_fn(&mut next)), [1, 2, 3, 4, 5]);
        sender.join().unwrap();
    });
}
