//! An idle `Stream` or `Sink` delays nobody, and one that runs promptly keeps its turn.

use std::future::poll_fn;
use std::task::Poll;
use std::thread;
use std::time::Duration;

use fairline::channel::{self, Receiver, RecvError, Sender};
use fairline::{Wait, mpsc};
use futures::{SinkExt, StreamExt, stream};

use super::{drain, full_of};
use crate::support::{Deadline, Task, expect_ready};

/// Has `stream` lose `losses` messages to `rival`, and leaves it waiting.
fn lose(losses: u32, tx: &Sender<u32>, stream: &mut Receiver<u32>, rival: &Receiver<u32>) {
    let mut next = Task::waiting(stream.next());
    for _ in 0..losses {
        tx.try_send(0).unwrap();
        assert_eq!(rival.try_recv(), Ok(0));
        assert!(next.is_woken() && next.poll().is_pending());
    }
}

#[test]
fn an_idle_stream_keeps_no_message_and_no_close_from_others() {
    const MESSAGES: u32 = if cfg!(miri) { 2 } else { 10 };
    let _deadline = Deadline::start();
    type Receive = fn(&mut Receiver<u32>) -> Option<u32>;
    let ways: [Receive; 4] = [
        |rx| rx.recv().block().ok(),
        |rx| fairline::block_on(rx.recv()).ok(),
        |rx| fairline::block_on(rx.next()),
        |rx| channel::recv_any(&[rx]).block().ok().map(|(_, message)| message),
    ];
    for (capacity, receive) in [0, 1, 8].into_iter().flat_map(|it| ways.map(|way| (it, way))) {
        let (tx, mut rx) = channel::bounded(capacity);
        let mut idle = [rx.clone(), rx.clone()];
        lose(1, &tx, &mut idle[0], &rx);
        lose(0, &tx, &mut idle[1], &rx);
        thread::scope(|scope| {
            scope
                .spawn(move || (0..MESSAGES).for_each(|message| tx.send(message).block().unwrap()));
            assert!(std::iter::from_fn(|| receive(&mut rx)).eq(0..MESSAGES));
        });
    }
}

#[test]
fn the_first_try_takes_a_message_however_often_an_idle_stream_has_lost() {
    type Take = fn(&Receiver<u32>) -> Option<u32>;
    let takers: [Take; 4] = [
        |rx| rx.try_recv().ok(),
        |rx| rx.try_iter().next(),
        |rx| expect_ready(rx.recv()).ok(),
        |rx| rx.recv().block_timeout(Duration::ZERO).ok()?.ok(),
    ];
    for (losses, take) in [0, 1, 9].into_iter().flat_map(|it| takers.map(|take| (it, take))) {
        let (tx, rx) = channel::unbounded();
        let mut idle = rx.clone();
        lose(losses, &tx, &mut idle, &rx);
        tx.try_send(1).unwrap();
        drop(tx);
        assert_eq!(take(&rx), Some(1));
    }
}

#[test]
fn every_request_behind_idle_streams_is_woken_for_its_message() {
    let (tx, rx) = channel::unbounded::<u32>();
    let mut idle = [(); 3].map(|()| rx.clone());
    idle.iter_mut().for_each(|stream| drop(Task::waiting(stream.next())));
    let [paused, second, third] = [(); 3].map(|()| Task::waiting(rx.recv()));
    (1..=2).for_each(|message| tx.try_send(message).unwrap());
    assert_eq!(second.finish(), Ok(1));
    drop(tx);
    assert_eq!((paused.finish(), third.finish()), (Ok(2), Err(RecvError)));
}

#[test]
fn a_stream_and_the_first_request_behind_it_get_two_messages() {
    for runs_first in 0..2 {
        let (tx, rx) = channel::unbounded();
        let mut stream = rx.clone();
        let mut tasks = vec![Task::waiting(async { stream.next().await })];
        tasks.extend([(); 2].map(|()| Task::waiting(async { rx.recv().await.ok() })));
        (1..=2).for_each(|message| tx.try_send(message).unwrap());
        assert_eq!(tasks.remove(runs_first).finish(), Some(1));
        assert_eq!(tasks.remove(0).finish(), Some(2));
        assert!(tasks[0].poll().is_pending());
    }
}

#[test]
fn a_request_that_beats_a_stream_passes_no_other_request() {
    let (tx, rx) = channel::unbounded();
    let mut stream = rx.clone();
    let mut next = Task::waiting(stream.next());
    let [first, mut second] = [(); 2].map(|()| Task::waiting(rx.recv()));
    tx.try_send(1).unwrap();
    assert!(second.poll().is_pending() && rx.try_recv().is_err());
    assert_eq!((first.finish(), next.poll()), (Ok(1), Poll::Pending));
}

#[test]
fn a_stream_that_lost_is_ahead_of_those_who_were_behind_it() {
    let (tx, rx) = channel::unbounded();
    let (mut first, mut second) = (rx.clone(), rx.clone());
    let [mut first, mut second] = [first.next(), second.next()].map(Task::waiting);
    let [taker, mut last] = [(); 2].map(|()| Task::waiting(rx.recv()));
    tx.try_send(1).unwrap();
    assert_eq!(taker.finish(), Ok(1));
    assert!(second.poll().is_pending() && first.poll().is_pending());
    tx.try_send(2).unwrap();
    assert_eq!(first.finish(), Some(2));
    assert!(last.poll().is_pending() && second.poll().is_pending());
    tx.try_send(3).unwrap();
    assert_eq!(second.finish(), Some(3));
}

#[test]
fn a_stream_never_passes_the_request_ahead_of_it() {
    let (tx, rx) = channel::unbounded();
    let [mut idle, mut stream] = [(); 2].map(|()| rx.clone());
    drop(Task::waiting(idle.next()));
    let (request, mut next) = (Task::waiting(rx.recv()), Task::waiting(stream.next()));
    tx.try_send(1).unwrap();
    assert_eq!((next.poll_with_new_waker(), request.finish()), (Poll::Pending, Ok(1)));
}

#[test]
fn a_handle_is_never_held_back_by_its_own_stream() {
    let (tx, mut rx) = mpsc::unbounded_channel();
    for message in 0..6 {
        assert_eq!(Task::new(poll_fn(|cx| rx.poll_recv(cx))).poll(), Poll::Pending);
        tx.send(message).unwrap();
        let received = match message % 3 {
            0 => rx.try_recv().ok(),
            1 => expect_ready(rx.recv()),
            _ => expect_ready(channel::recv_any(&[&rx])).ok().map(|(_, message)| message),
        };
        assert_eq!(received, Some(message));
    }
}

#[test]
fn a_receive_on_mpsc_that_times_out_leaves_no_waker() {
    let (_tx, mut rx) = mpsc::channel::<u8>(1);
    assert!(expect_ready(rx.recv().timeout(Duration::ZERO)).is_err());
    assert!(rx.recv().block_timeout(Duration::ZERO).is_err());
    assert!(rx.recv_many(&mut Vec::new(), 1).block_timeout(Duration::ZERO).is_err());
    assert_eq!(rx.waiting(), 0);
}

#[test]
fn an_idle_sink_keeps_no_slot_from_others() {
    let (tx, rx) = channel::bounded(1);
    let mut forwarder = Task::new(stream::pending().forward(tx.clone().buffer(4)));
    assert!(forwarder.run_until_stalled().is_pending());
    tx.try_send(0).unwrap();
    let mut abandoned = tx.clone();
    drop(Task::waiting(SinkExt::send(&mut abandoned, 99)));
    for message in 1..10 {
        let sender = Task::waiting(tx.send(message));
        assert_eq!(drain(&rx), [message - 1]);
        sender.finish().unwrap();
        assert!(forwarder.run_until_stalled().is_pending());
    }
}

#[test]
fn a_sink_whose_turn_has_come_is_ready_though_it_lost_the_slot() {
    let (tx, rx) = full_of([0]);
    let mut sink = tx.clone();
    let sending = Task::waiting(SinkExt::send(&mut sink, 2));
    assert_eq!((rx.try_recv(), tx.try_send(1)), (Ok(0), Ok(())));
    sending.finish().unwrap();
    drop(Task::waiting(SinkExt::send(&mut sink, 3)));
    assert_eq!(drain(&rx), [1, 2]);
}

#[test]
fn senders_whose_slots_a_sink_has_filled_keep_their_order() {
    let (tx, rx) = full_of([0, 0]);
    let mut sink = tx.clone();
    let sending = Task::waiting(SinkExt::send(&mut sink, 1));
    let [first, mut second] = [2, 3].map(|message| Task::waiting(tx.send(message)));
    assert_eq!(drain(&rx), [0, 0]);
    sending.finish().unwrap();
    assert!(second.poll().is_pending());
    first.finish().unwrap();
    assert_eq!(drain(&rx), [1, 2]);
    second.finish().unwrap();
}

#[test]
fn a_paused_sender_keeps_only_its_own_slot_after_a_sink_has_overfilled() {
    let (tx, rx) = full_of([0, 0]);
    let mut sink = tx.clone();
    let sending = Task::waiting(SinkExt::send(&mut sink, 1));
    let [mut first, _paused] = [2, 3].map(|message| Task::waiting(tx.send(message)));
    assert_eq!(drain(&rx), [0, 0]);
    sending.finish().unwrap();
    assert!(first.poll().is_pending());
    assert_eq!(drain(&rx), [1]);
    first.finish().unwrap();
}

#[test]
fn neither_priorities_nor_a_busy_recv_any_starve_a_sink() {
    let (tx, rx) = full_of([0]);
    let mut sink = tx.clone();
    let sending = Task::waiting(SinkExt::send(&mut sink, 1));
    let _urgent = Task::waiting(tx.send(2).priority(9));
    assert_eq!(drain(&rx), [0]);
    sending.finish().unwrap();

    let ((_busy_tx, busy), (mut sink, quiet)) = (full_of([0; 4]), channel::bounded(0));
    let sending = Task::waiting(SinkExt::send(&mut sink, 1));
    expect_ready(channel::recv_any(&[&quiet, &busy])).unwrap();
    sending.finish().unwrap();
}
