//! `channel`, and `mpsc` where it adds something.

mod any;
mod closing;
mod force;
mod handles;
mod polling;
mod rendezvous;
mod sizes;
mod threads;

use std::time::Duration;

use fairline::channel::{self, Receiver, Sender, TryRecvError, TrySendError};
use fairline::mpsc::error::SendTimeoutError;
use fairline::{Wait, mpsc};

use crate::support::{Deadline, Task, expect_ready};

/// Returns a bounded channel that `messages` fill exactly.
fn full_of<T>(messages: impl IntoIterator<Item = T>) -> (Sender<T>, Receiver<T>) {
    let messages = Vec::from_iter(messages);
    let (tx, rx) = channel::bounded(messages.len());
    messages.into_iter().for_each(|message| tx.try_send(message).unwrap());
    (tx, rx)
}

pub(super) fn drain<T>(rx: &Receiver<T>) -> Vec<T> {
    rx.try_iter().collect()
}

#[test]
fn a_cancelled_receive_leaves_its_message_first() {
    let (tx, rx) = channel::bounded(2);
    let granted = Task::waiting(rx.recv());
    tx.try_send(1).unwrap();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    tx.try_send(2).unwrap();
    assert_eq!(tx.try_send(3), Err(TrySendError::Full(3)), "a granted message keeps its slot");
    drop(granted);
    assert_eq!(drain(&rx), [1, 2]);
}

#[test]
fn messages_leave_in_order_whichever_granted_receiver_runs_first() {
    let (tx, rx) = channel::unbounded();
    let [first, second] = [(); 2].map(|()| Task::waiting(rx.recv()));
    (1..=3).for_each(|message| tx.try_send(message).unwrap());
    assert_eq!([second.finish(), expect_ready(rx.recv()), first.finish()], [Ok(1), Ok(2), Ok(3)]);
}

#[test]
fn a_cancelled_send_has_sent_nothing() {
    let (tx, rx) = full_of([1]);
    let [cancelled, next] = [2, 3].map(|message| Task::waiting(tx.send(message)));
    assert_eq!(drain(&rx), [1]);
    drop(cancelled);
    next.finish().unwrap();
    assert_eq!(drain(&rx), [3]);
}

#[test]
fn a_timed_out_send_hands_its_message_back() {
    let (tx, rx) = full_of([1]);
    assert_eq!(tx.send(2).block_timeout(Duration::ZERO).unwrap_err().into_inner(), 2);
    assert_eq!(expect_ready(tx.send(3).timeout(Duration::ZERO)).unwrap_err().into_inner(), 3);
    assert_eq!(drain(&rx), [1]);

    let (tx, _rx) = mpsc::channel(1);
    let _permit = tx.try_reserve().unwrap();
    assert_eq!(tx.send_timeout(4, Duration::ZERO).block(), Err(SendTimeoutError::Timeout(4)));
    let sender = tx.clone().reserve_owned().block_timeout(Duration::ZERO).unwrap_err().into_inner();
    assert!(sender.same_channel(&tx));
}

#[test]
fn recv_many_takes_up_to_its_limit_and_leaves_what_others_are_owed() {
    let (tx, rx) = channel::unbounded();
    let mut batch = vec![0];
    assert_eq!(expect_ready(rx.recv_many(&mut batch, 0)), 0);
    let (many, one) = (Task::waiting(rx.recv_many(&mut batch, 9)), Task::waiting(rx.recv()));
    (1..=3).for_each(|message| tx.try_send(message).unwrap());
    assert_eq!((many.finish(), one.finish()), (2, Ok(3)));
    (4..=6).for_each(|message| tx.try_send(message).unwrap());
    assert_eq!(rx.recv_many(&mut batch, 2).block(), 2);
    assert_eq!((batch, drain(&rx)), (vec![0, 1, 2, 4, 5], vec![6]));
}

#[test]
fn a_large_reservation_holds_back_senders_until_it_is_cancelled() {
    let (tx, _rx) = mpsc::channel(2);
    tx.try_send(1).unwrap();
    let large = Task::waiting(tx.reserve_many(2));
    assert_eq!((tx.try_send(2), tx.capacity()), (Err(TrySendError::Full(2)), 0));
    let small = Task::waiting(tx.send(2));
    drop(large);
    small.finish().unwrap();
}

#[test]
fn a_reservation_that_can_never_fit_fails_and_an_empty_one_succeeds() {
    let (tx, _rx) = mpsc::channel::<u8>(2);
    let _all = tx.try_reserve_many(2).unwrap();
    let _waiter = Task::waiting(tx.reserve());
    for too_many in [3, usize::MAX] {
        assert!(expect_ready(tx.reserve_many(too_many)).is_err());
    }
    assert_eq!(expect_ready(tx.reserve_many(0)).unwrap().len(), 0);
}

#[test]
fn the_largest_capacity_adds_up() {
    let (tx, mut rx) = mpsc::channel(usize::MAX);
    let mut permits = tx.try_reserve_many(usize::MAX).unwrap();
    permits.next().unwrap().send(1);
    assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
    drop(permits);
    assert_eq!((tx.capacity(), rx.try_recv()), (usize::MAX - 1, Ok(1)));
}

#[test]
fn the_largest_capacity_is_full_when_a_sink_exceeds_it() {
    use futures::{FutureExt, SinkExt};

    let _deadline = Deadline::start();
    let (tx, mut rx) = mpsc::channel(usize::MAX);
    let mut sink = tx.clone().into_sink();
    assert!(std::future::poll_fn(|cx| sink.poll_ready_unpin(cx)).now_or_never().is_some());
    let _permits = tx.try_reserve_many(usize::MAX).unwrap();
    sink.start_send_unpin(1).unwrap();
    assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
    assert_eq!((rx.try_recv(), tx.capacity()), (Ok(1), 0));
}
