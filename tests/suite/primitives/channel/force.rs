//! `force_send`, and the other methods that users of async-channel and flume look for.

use fairline::channel::{self, SendError, recv_any};
use fairline::mpsc;

use super::{drain, full_of};
use crate::support::{Deadline, Task, expect_ready, scaled};

#[test]
fn force_send_displaces_the_oldest_message_only_when_full() {
    let (tx, rx) = channel::bounded(2);
    assert_eq!(
        [1, 2, 3, 4].map(|message| tx.force_send(message).unwrap()),
        [None, None, Some(1), Some(2)]
    );
    assert!(tx.is_full() && rx.is_full());
    tx.close();
    assert_eq!((tx.force_send(5), drain(&rx)), (Err(SendError(5)), vec![3, 4]));
    assert!(!tx.is_full());

    let (tx, _rx) = channel::unbounded();
    assert!((0..scaled(1_000)).all(|message| tx.force_send(message) == Ok(None)) && !tx.is_full());
}

#[test]
fn force_send_leaves_waiters_at_both_ends_as_they_were() {
    let (tx, rx) = channel::bounded(1);
    let receiver = Task::waiting(rx.recv());
    assert_eq!(tx.force_send(1), Ok(None));
    let mut sender = Task::waiting(tx.send(3));
    assert_eq!(tx.force_send(2), Ok(Some(1)));
    sender.assert_waiting();
    assert_eq!(receiver.finish(), Ok(2));
    sender.finish().unwrap();
    assert_eq!(drain(&rx), [3]);
}

#[test]
fn force_send_returns_its_own_message_if_there_is_none_to_displace() {
    let (tx, rx) = channel::bounded(0);
    assert!(tx.is_full());
    assert_eq!(tx.force_send(1), Ok(Some(1)));
    let receiver = Task::waiting(rx.recv());
    assert_eq!((tx.force_send(2), receiver.finish()), (Ok(None), Ok(2)));

    let (tx, mut rx) = mpsc::channel(1);
    let permit = tx.try_reserve().unwrap();
    assert_eq!(tx.force_send(1), Ok(Some(1)));
    permit.send(2);
    assert_eq!((tx.force_send(3), rx.try_recv()), (Ok(Some(2)), Ok(3)));
}

#[test]
fn racing_force_sends_all_go_in_and_never_leave_the_channel_empty() {
    let (_deadline, (tx, rx)) = (Deadline::start(), full_of([(0, 0)]));
    let force = |sender| {
        for message in (0..scaled(20_000)).map(|number| (sender, number)) {
            assert!(tx.force_send(message).unwrap().is_some_and(|displaced| displaced != message));
            assert_eq!(rx.len(), 1);
        }
    };
    std::thread::scope(|scope| _ = [1, 2].map(|sender| scope.spawn(move || force(sender))));
}

#[test]
fn force_send_takes_a_slot_whose_sender_has_yet_to_run() {
    let (tx, rx) = full_of([1]);
    let [mut granted, behind] = [3, 4].map(|message| Task::waiting(tx.send(message)));
    assert_eq!((rx.try_recv(), tx.force_send(2)), (Ok(1), Ok(None)));
    assert!(granted.poll().is_pending());
    assert_eq!(drain(&rx), [2]);
    granted.finish().unwrap();
    assert_eq!(drain(&rx), [3]);
    behind.finish().unwrap();
}

#[test]
fn a_weak_receiver_neither_keeps_the_channel_open_nor_reopens_it() {
    let (tx, rx) = full_of([1, 2]);
    let weak = rx.downgrade();
    let upgraded = weak.clone().upgrade().unwrap();
    assert_eq!((weak.strong_count(), weak.weak_count(), tx.receiver_count()), (2, 1, 2));
    drop(rx);
    assert_eq!(upgraded.try_recv(), Ok(1));
    drop(upgraded);
    assert!(tx.is_closed() && tx.is_empty() && weak.upgrade().is_none());
}

#[test]
fn recv_any_takes_the_receivers_of_mpsc_too() {
    let ((bounded_tx, bounded), (unbounded_tx, unbounded)) =
        (mpsc::channel(1), mpsc::unbounded_channel());
    let (_tx, plain) = channel::unbounded();
    let any = Task::waiting(recv_any(&[&plain, &bounded, &unbounded]));
    unbounded_tx.send(2).unwrap();
    assert_eq!(any.finish(), Ok((2, 2)));
    bounded_tx.try_send(1).unwrap();
    assert_eq!(expect_ready(mpsc::recv_any(&[&unbounded, &bounded])), Ok((1, 1)));
}
