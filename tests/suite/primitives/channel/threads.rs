//! Blocked threads, whose messages move with their grants and who wake each other.

use std::thread::{self, Scope, ScopedJoinHandle};

use fairline::Wait;
use fairline::channel::{self, Receiver};

use super::full_of;
use crate::support::{Deadline, Task, wait_until};

const THREADS: usize = 6;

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
            // A thread that is serving its line can make one try fail.
            (0..THREADS).for_each(|message| wait_until(|| tx.try_send(message).is_ok()));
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
    for capacity in [0, 1, 4, 100] {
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
        wait_until(|| task.is_woken());
        assert_eq!(task.finish(), Ok(THREADS));
    });
}
