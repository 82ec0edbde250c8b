//! Blocked threads, whose messages move with their grants.

use std::task::{Context, Poll, Waker};
use std::thread::{self, Scope, ScopedJoinHandle};

use fairline::Wait;
use fairline::channel::{self, Receiver};

use super::full_of;
use crate::support::{Deadline, Task, wait_until};

const THREADS: usize = if cfg!(miri) { 3 } else { 6 };

fn block_in_turn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    waiting: impl Fn() -> usize,
    block: impl Fn(usize) -> T + Send + Copy + 'scope,
) -> [ScopedJoinHandle<'scope, T>; THREADS] {
    std::array::from_fn(|index| {
        let thread = scope.spawn(move || block(index));
        wait_until(|| waiting() == index + 1);
        thread
    })
}

fn receivers<'scope>(
    scope: &'scope Scope<'scope, '_>,
    rx: &'scope Receiver<usize>,
) -> [ScopedJoinHandle<'scope, usize>; THREADS] {
    block_in_turn(scope, || rx.waiting(), |_| rx.recv().block().unwrap())
}

#[test]
fn each_blocked_receiver_is_room_for_one_message_and_gets_its_own() {
    let _deadline = Deadline::start();
    for capacity in [0, 1, 2, 100] {
        let (tx, rx) = channel::bounded(capacity);
        thread::scope(|scope| {
            let threads = receivers(scope, &rx);
            (0..THREADS).for_each(|message| tx.try_send(message).unwrap());
            assert!(threads.into_iter().map(|thread| thread.join().unwrap()).eq(0..THREADS));
        });
    }
}

#[test]
fn a_newcomer_takes_no_message_that_a_blocked_receiver_is_owed() {
    let (_deadline, (tx, rx)) = (Deadline::start(), channel::unbounded());
    thread::scope(|scope| {
        let threads = receivers(scope, &rx);
        (0..=THREADS).for_each(|message| tx.try_send(message).unwrap());
        assert_eq!(rx.try_recv(), Ok(THREADS));
        assert!(threads.into_iter().map(|thread| thread.join().unwrap()).eq(0..THREADS));
    });
}

#[test]
fn the_messages_of_blocked_senders_enter_in_order() {
    let _deadline = Deadline::start();
    for capacity in [0, 1, 4, crate::support::scaled(100)] {
        let (tx, rx) = full_of(vec![99; capacity]);
        thread::scope(|scope| {
            block_in_turn(scope, || tx.waiting(), |index| tx.send(index).block().unwrap());
            assert!(rx.iter().skip(capacity).take(THREADS).eq(0..THREADS));
        });
    }
}

#[test]
fn a_task_behind_threads_is_served_without_any_further_call() {
    let (_deadline, (tx, rx)) = (Deadline::start(), channel::unbounded());
    thread::scope(|scope| {
        receivers(scope, &rx);
        let task = Task::waiting(rx.recv());
        (0..=THREADS).for_each(|message| tx.try_send(message).unwrap());
        assert_eq!(task.finish(), Ok(THREADS));
    });
}

#[test]
fn the_blocking_shorthands_wait_and_report_a_close() {
    let _deadline = Deadline::start();
    let (tx, rx) = channel::bounded(0);
    let sender = thread::spawn(move || tx.send_blocking(1));
    assert_eq!((rx.recv_blocking(), rx.recv_blocking()), (Ok(1), Err(channel::RecvError)));
    assert_eq!(sender.join().unwrap(), Ok(()));
    let (tx, _) = channel::bounded(1);
    assert_eq!(tx.send_blocking(2), Err(channel::SendError(2)));
}

/// A thread takes a block of messages out of the buffer at once, which nothing may show.
#[test]
fn messages_that_were_read_ahead_keep_their_slots_and_their_order() {
    let length = crate::support::scaled_to(300, 6);
    let (tx, rx) = full_of(0..length);
    assert_eq!((rx.recv_blocking(), rx.len()), (Ok(0), length - 1));
    assert!(tx.try_send(length).is_ok() && tx.try_send(0).is_err() && tx.is_full());
    let sender = Task::waiting(tx.send(length + 2));
    assert_eq!(tx.force_send(length + 1), Ok(Some(1)));
    assert_eq!(rx.try_recv(), Ok(2));
    sender.finish().unwrap();
    assert_eq!((rx.try_recv(), rx.try_recv()), (Ok(3), Ok(4)));
    drop(tx);
    assert!(rx.iter().eq(5..length + 3));
}

#[test]
fn a_handle_takes_messages_that_were_read_ahead_and_then_waits() {
    let (tx, mut rx) = full_of(0..4);
    assert_eq!(rx.recv_blocking(), Ok(0));
    tx.try_send(4).unwrap();
    let mut poll = || rx.poll_recv(&mut Context::from_waker(Waker::noop()));
    (1..=4).for_each(|message| assert_eq!(poll(), Poll::Ready(Some(message))));
    assert_eq!((poll(), tx.len()), (Poll::Pending, 0));
    tx.try_send(5).unwrap();
    assert_eq!(poll(), Poll::Ready(Some(5)));
}
