//! An idle `Stream` or `Sink` holds up nobody, and one that is still polled cannot starve.

use std::future::poll_fn;
use std::task::Poll;
use std::thread;

use fairline::channel::{self, Receiver, RecvError, Sender};
use fairline::{Wait, mpsc};
use futures::{SinkExt, StreamExt, stream};

use super::{drain, full_of};
use crate::support::{Deadline, Task, expect_ready, wait_until};

/// Has `stream` lose `losses` offers to `rival`, and leaves it waiting.
fn lose(losses: u32, tx: &Sender<u32>, stream: &mut Receiver<u32>, rival: &Receiver<u32>) {
    let mut next = Task::waiting(stream.next());
    for _ in 0..losses {
        tx.try_send(0).unwrap();
        while rival.try_recv().is_err() {}
        assert!(next.poll().is_pending());
    }
}

#[test]
fn an_idle_stream_keeps_no_message_and_no_close_from_others() {
    let _deadline = Deadline::start();
    type Receive = fn(&mut Receiver<u32>) -> Option<u32>;
    let ways: [Receive; 4] = [
        |rx| rx.recv().block().ok(),
        |rx| fairline::block_on(rx.recv()).ok(),
        |rx| fairline::block_on(rx.next()),
        |rx| channel::recv_any(&[rx]).block().ok().map(|(_, message)| message),
    ];
    for (capacity, losses) in
        [0, 1, 8].into_iter().flat_map(|capacity| [(capacity, 0), (capacity, 4)])
    {
        for receive in ways {
            let (tx, mut rx) = channel::bounded(capacity);
            let mut idle = [rx.clone(), rx.clone()];
            lose(losses, &tx, &mut idle[0], &rx);
            lose(0, &tx, &mut idle[1], &rx);
            thread::scope(|scope| {
                scope.spawn(move || (0..10).for_each(|message| tx.send(message).block().unwrap()));
                assert!(std::iter::from_fn(|| receive(&mut rx)).eq(0..10));
            });
        }
    }
}

#[test]
fn one_try_takes_what_a_stream_that_never_lost_was_offered() {
    let (tx, rx) = channel::unbounded();
    let mut idle = rx.clone();
    type Take = fn(&Receiver<u32>) -> Option<u32>;
    let takers: [Take; 2] = [|rx| rx.try_recv().ok(), |rx| expect_ready(rx.recv()).ok()];
    for take in takers {
        drop(Task::waiting(idle.next()));
        tx.try_send(1).unwrap();
        assert_eq!(take(&rx), Some(1));
        idle = rx.clone();
    }
    drop(Task::waiting(idle.next()));
    let [first, second] = [(); 2].map(|()| Task::waiting(rx.recv()));
    tx.try_send(2).unwrap();
    drop(tx);
    assert_eq!((first.finish(), second.finish()), (Ok(2), Err(RecvError)));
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
fn a_stream_that_is_still_polled_wins_after_a_few_losses() {
    for (rival_tries, most_losses) in [(1, 1), (4, 2), (64, 4), (60_000, 9)] {
        let (tx, mut stream) = channel::unbounded();
        let rival = stream.clone();
        let mut next = Task::waiting(stream.next());
        let loses = |_: &usize| {
            tx.try_send(()).unwrap();
            let is_taken = (0..rival_tries).any(|_| rival.try_recv().is_ok());
            assert!(next.is_woken());
            assert_eq!(next.poll().is_pending(), is_taken);
            is_taken
        };
        assert_eq!((0..20).take_while(loses).count(), most_losses);
    }
}

#[test]
fn a_sink_that_is_still_polled_wins_after_a_loss() {
    let (tx, rx) = full_of([0]);
    let mut sink = tx.clone();
    let mut ready = Task::waiting(poll_fn(|cx| sink.poll_ready_unpin(cx)));
    assert_eq!((rx.try_recv(), tx.try_send(1)), (Ok(0), Ok(())));
    assert!(ready.poll().is_pending());
    assert_eq!(rx.try_recv(), Ok(1));
    assert!(tx.try_send(2).is_err());
    ready.finish().unwrap();
}

#[test]
fn a_stream_that_lost_is_ahead_of_those_who_were_behind_it() {
    let (tx, rx) = channel::unbounded();
    let (mut first, mut second) = (rx.clone(), rx.clone());
    let [mut first, mut second] = [first.next(), second.next()].map(Task::waiting);
    let [taker, mut last] = [(); 2].map(|()| Task::waiting(rx.recv()));
    tx.try_send(1).unwrap();
    assert_eq!(taker.finish(), Ok(1));
    // They come back in the wrong order, and are put in the right one.
    assert!(second.poll().is_pending() && first.poll().is_pending());
    tx.try_send(2).unwrap();
    assert!(second.is_woken() && last.is_woken());
    assert!(rx.try_recv().is_err());
    assert_eq!(first.finish(), Some(2));
    assert!(last.poll().is_pending() && second.poll().is_pending());
    tx.try_send(3).unwrap();
    assert_eq!(second.finish(), Some(3));
}

#[test]
fn a_blocked_thread_does_not_starve_a_stream() {
    let (_deadline, (tx, mut stream)) = (Deadline::start(), channel::unbounded());
    let rival = stream.clone();
    thread::scope(|scope| {
        let mut next = Task::waiting(stream.next());
        scope.spawn(|| rival.iter().count());
        loop {
            wait_until(|| rival.waiting() == 2);
            tx.try_send(()).unwrap();
            if next.poll().is_ready() {
                break tx.close();
            }
        }
    });
}

#[test]
fn a_handle_is_never_held_back_by_its_own_stream() {
    let (tx, mut rx) = mpsc::unbounded_channel();
    for message in 0..20 {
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
fn a_dropped_stream_takes_its_offer_with_it() {
    let (tx, rx) = channel::unbounded();
    let mut stream = rx.clone();
    lose(3, &tx, &mut stream, &rx);
    tx.try_send(1).unwrap();
    assert!(rx.try_recv().is_err());
    drop(stream);
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn a_stream_and_the_request_behind_it_never_both_pass_the_one_ahead() {
    let (tx, rx) = channel::unbounded();
    let mut stream = rx.clone();
    let (first, next, mut last) =
        (Task::waiting(rx.recv()), Task::waiting(stream.next()), Task::waiting(rx.recv()));
    (1..=2).for_each(|message| tx.try_send(message).unwrap());
    assert_eq!((next.finish(), last.poll(), first.finish()), (Some(1), Poll::Pending, Ok(2)));
}

#[test]
fn a_handle_that_once_lost_still_respects_the_patience_of_another() {
    let (tx, mut stream) = channel::unbounded();
    let mut rival = stream.clone();
    lose(1, &tx, &mut rival, &stream);
    lose(2, &tx, &mut stream, &rival);
    tx.try_send(1).unwrap();
    assert!(rival.try_recv().is_err());
}

#[test]
fn force_send_leaves_the_slot_of_a_sink_that_has_lost() {
    let (tx, rx) = full_of([1, 2]);
    let mut sink = tx.clone();
    let mut ready = Task::waiting(poll_fn(|cx| sink.poll_ready_unpin(cx)));
    assert_eq!((rx.try_recv(), tx.force_send(3)), (Ok(1), Ok(None)));
    assert!(ready.poll().is_pending());
    assert_eq!((rx.try_recv(), tx.force_send(4)), (Ok(2), Ok(Some(3))));
    ready.finish().unwrap();
}

/// The thread is turned away at its deadline, and must then leave without moving a message.
#[test]
fn a_thread_that_times_out_against_a_patient_stream_loses_no_message() {
    for losses in 1..=3 {
        let (tx, rx) = channel::unbounded();
        let mut stream = rx.clone();
        lose(losses, &tx, &mut stream, &rx);
        tx.try_send(1).unwrap();
        let mut tries = (0..20).map(|_| rx.recv().block_timeout(std::time::Duration::ZERO));
        assert_eq!(tries.find_map(Result::ok), Some(Ok(1)));
    }
}
