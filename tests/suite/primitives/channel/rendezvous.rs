use std::thread;

use fairline::Wait;
use fairline::channel::{self, SendError, TryRecvError, TrySendError};

use super::drain;
use crate::support::{Deadline, Task, expect_ready, panics, unclonable_waker, wait_until};

#[test]
fn a_send_completes_only_against_a_waiting_receiver() {
    let (tx, rx) = channel::bounded(0);
    assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
    let [first, mut second] = [2, 3].map(|message| Task::waiting(tx.send(message)));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    let receiver = Task::waiting(rx.recv());
    assert_eq!(tx.try_send(4), Err(TrySendError::Full(4)));
    first.finish().unwrap();
    assert_eq!(receiver.finish(), Ok(2));
    second.assert_waiting();
}

#[test]
fn try_recv_takes_a_blocked_threads_message_but_never_past_a_task() {
    let (_deadline, (tx, rx)) = (Deadline::start(), channel::bounded(0));
    let task = Task::waiting(tx.send(1));
    thread::scope(|scope| {
        scope.spawn(|| tx.send(2).block().unwrap());
        wait_until(|| tx.waiting() == 2);
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        drop(task);
        assert_eq!(rx.try_recv(), Ok(2));
    });
}

#[test]
fn the_message_of_a_receiver_that_cancels_goes_to_the_next() {
    let (tx, rx) = channel::bounded(0);
    let cancelled = Task::waiting(rx.recv());
    tx.try_send(1).unwrap();
    drop(cancelled);
    let mut sender = Task::waiting(tx.send(2));
    assert_eq!(expect_ready(rx.recv()), Ok(1));
    sender.assert_waiting();
}

#[test]
fn senders_whose_receivers_cancel_stay_first_in_line() {
    let (tx, rx) = channel::bounded(0);
    let [mut first, mut second, third] = [1, 2, 3].map(|message| Task::waiting(tx.send(message)));
    drop([(); 2].map(|()| Task::waiting(rx.recv())));
    assert!(first.poll().is_pending() && second.poll().is_pending());
    for (sender, message) in [first, second, third].into_iter().zip(1..) {
        let receiver = Task::waiting(rx.recv());
        sender.finish().unwrap();
        assert_eq!(receiver.finish(), Ok(message));
    }
}

#[test]
fn a_sender_whose_receiver_cancelled_is_not_passed_before_it_runs() {
    let (tx, rx) = channel::bounded(0);
    let [first, mut second] = [1, 2].map(|message| Task::waiting(tx.send(message)));
    drop(Task::waiting(rx.recv()));
    let receiver = Task::waiting(rx.recv());
    second.assert_waiting();
    first.finish().unwrap();
    assert_eq!(receiver.finish(), Ok(1));
}

#[test]
fn try_recv_does_not_pass_a_sender_whose_receiver_cancelled() {
    let (_deadline, (tx, rx)) = (Deadline::start(), channel::bounded(0));
    let abandoned = Task::waiting(tx.send(1));
    drop(Task::waiting(rx.recv()));
    thread::scope(|scope| {
        scope.spawn(|| tx.send(2).block().unwrap());
        wait_until(|| tx.waiting() == 1);
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        drop(abandoned);
        assert_eq!(rx.try_recv(), Ok(2));
    });
}

#[test]
fn a_sender_whose_receiver_cancelled_gets_its_message_back_on_close() {
    let (tx, rx) = channel::bounded(0);
    let mut sender = Task::waiting(tx.send(1));
    drop(Task::waiting(rx.recv()));
    assert!(sender.poll().is_pending());
    drop(rx);
    assert_eq!(sender.finish(), Err(SendError(1)));
}

#[test]
fn a_permit_stays_valid_if_its_receiver_cancels() {
    let (tx, rx) = channel::bounded(0);
    let receiver = Task::waiting(rx.recv());
    let permit = tx.try_reserve().unwrap();
    assert!(tx.try_reserve().is_err());
    drop(receiver);
    permit.send(1);
    assert_eq!(drain(&rx), [1]);
}

#[test]
fn a_sender_of_high_priority_whose_receiver_cancels_stays_first() {
    let (tx, rx) = channel::bounded(0);
    let (mut plain, mut urgent) =
        (Task::waiting(tx.send(1)), Task::waiting(tx.send(2).priority(9)));
    drop(Task::waiting(rx.recv()));
    assert!(urgent.poll().is_pending());
    let receiver = Task::waiting(rx.recv());
    plain.assert_waiting();
    assert_eq!((urgent.finish(), receiver.finish()), (Ok(()), Ok(2)));
}

#[test]
fn a_panic_as_a_sender_joins_again_loses_no_slot() {
    for polls_again in [false, true] {
        let (tx, rx) = channel::bounded::<u8>(0);
        let mut reserve = Task::waiting(tx.reserve());
        drop(Task::waiting(rx.recv()));
        assert!(panics(|| reserve.poll_with(&unclonable_waker()).is_ready()));
        let _receivers = [(); 2].map(|()| Task::waiting(rx.recv()));
        assert!(!polls_again || reserve.poll().is_ready());
        drop(reserve);
        assert_eq!([1, 2].map(|message| tx.try_send(message)), [Ok(()); 2]);
    }
}

#[test]
fn senders_whose_receivers_cancel_keep_their_order_whichever_runs_first() {
    for (priority, cancels) in [(0, 1), (0, 2), (5, 1), (5, 2)] {
        let (tx, rx) = channel::bounded(0);
        let [mut first, mut second] =
            [1, 2].map(|it| Task::waiting(tx.send(it).priority(priority)));
        let mut receivers = Vec::from([(); 2].map(|()| Task::waiting(rx.recv())));
        receivers.truncate(2 - cancels);
        assert!(second.poll().is_pending());
        if receivers.is_empty() {
            assert!(first.poll().is_pending());
            receivers.push(Task::waiting(rx.recv()));
        }
        first.finish().unwrap();
        assert_eq!(receivers.remove(0).finish(), Ok(1));
    }
}
