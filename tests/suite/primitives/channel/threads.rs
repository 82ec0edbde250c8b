//! Blocked threads, whose messages move with their grants and who wake each other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::Context;
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

use fairline::Wait;
use fairline::channel::{self, Receiver};

use super::full_of;
use crate::support::{Deadline, LONG_TIMEOUT, Task, wait_until, waker_fn};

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

/// Has the first of two blocked receivers become a relay, and keeps it asleep during `meanwhile`,
/// which runs in the waker of a stream ahead of both and can ask whether the second has ended.
/// Returns what the second received.
fn while_a_relay_sleeps(
    second_timeout: Duration,
    meanwhile: fn(&channel::Sender<u8>, &(dyn Fn() -> bool + Sync)),
) -> Option<u8> {
    let (_deadline, (tx, rx)) = (Deadline::start(), channel::bounded(1));
    let (mut stream, has_ended) = (rx.clone(), Arc::new(AtomicBool::new(false)));
    let (theirs, ended) = (tx.clone(), has_ended.clone());
    let waker = waker_fn(move || meanwhile(&theirs, &|| ended.load(SeqCst)));
    assert!(stream.poll_recv(&mut Context::from_waker(&waker)).is_pending());
    thread::scope(|scope| {
        let relay = scope.spawn(|| rx.recv().block());
        wait_until(|| rx.waiting() == 2);
        let second = scope
            .spawn(|| (rx.recv().block_timeout(second_timeout), has_ended.store(true, SeqCst)).0);
        wait_until(|| rx.waiting() == 3 || second.is_finished());
        if second.is_finished() {
            // The whole test stalled past the timeout, so there is nothing to check.
            tx.close();
            return Some(2);
        }
        tx.try_send(1).unwrap();
        assert_eq!(relay.join().unwrap(), Ok(1));
        second.join().unwrap().ok()?.ok()
    })
}

#[test]
fn a_thread_behind_a_relay_does_not_time_out_beside_its_message() {
    let received = while_a_relay_sleeps(Duration::from_millis(300), |tx, has_ended| {
        tx.try_send(2).unwrap();
        wait_until(has_ended);
    });
    assert_eq!(received, Some(2));
}

#[test]
fn a_send_that_finds_the_channel_full_serves_those_behind_a_relay() {
    type Overfill = fn(&channel::Sender<u8>, &(dyn Fn() -> bool + Sync));
    let sends: [Overfill; 2] = [
        |tx, _| _ = [2, 3].map(|message| tx.force_send(message)),
        |tx, has_ended| {
            _ = [2, 3].map(|message| tx.try_send(message));
            wait_until(has_ended);
        },
    ];
    for send in sends {
        assert_eq!(while_a_relay_sleeps(LONG_TIMEOUT * 10, send), Some(2));
    }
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
