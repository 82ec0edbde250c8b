//! `Stream` and `Sink`, where the handle itself holds the place in line.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Waker};
use std::thread;

use fairline::{Latch, Wait, channel};
use futures::stream::FusedStream;
use futures::{SinkExt, StreamExt};

use super::{drain, full_of};
use crate::support::{
    Deadline, Executor, Task, assert_panics, expect_ready, panics, poll_once, unclonable_waker,
};

#[test]
fn a_stream_keeps_its_place_between_calls() {
    let (tx, mut stream) = channel::bounded(1);
    let other = stream.clone();
    drop(Task::waiting(stream.next()));
    let mut behind = Task::waiting(other.recv());
    let next = Task::waiting(stream.next());
    tx.try_send(1).unwrap();
    assert_eq!(next.finish(), Some(1));
    assert!(behind.poll().is_pending());
    tx.try_send(2).unwrap();
    assert_eq!(behind.finish(), Ok(2));
}

#[test]
fn a_message_that_a_stream_was_woken_for_is_never_lost() {
    let (tx, mut rx) = channel::bounded(1);
    let grant = |rx: &mut channel::Receiver<u8>, message| {
        drop(Task::waiting(rx.next()));
        tx.try_send(message).unwrap();
    };
    grant(&mut rx, 1);
    assert_eq!(rx.try_recv(), Ok(1));
    grant(&mut rx, 2);
    assert_eq!(expect_ready(rx.recv()), Ok(2));
    grant(&mut rx, 3);
    assert_eq!(expect_ready(channel::recv_any(&[&rx])), Ok((0, 3)));
    grant(&mut rx.clone(), 4);
    assert_eq!(drain(&rx), [4]);
}

#[test]
fn a_stream_ends_and_stays_ended() {
    let (_, mut rx) = full_of([1]);
    assert_eq!((expect_ready(rx.next()), rx.is_terminated()), (Some(1), false));
    assert_eq!((expect_ready(rx.next()), rx.is_terminated()), (None, true));
    assert_eq!(expect_ready(rx.next()), None);
}

#[test]
fn a_sink_waits_in_line_and_holds_no_slot() {
    let (tx, rx) = full_of([1]);
    let mut sink = tx.clone();
    let ready = Task::waiting(poll_fn(|cx| sink.poll_ready_unpin(cx)));
    let behind = Task::waiting(tx.send(2));
    assert_eq!(drain(&rx), [1]);
    ready.finish().unwrap();
    behind.finish().unwrap();
    sink.start_send_unpin(3).unwrap();
    assert_panics("before poll_ready", || sink.start_send_unpin(4));
    assert!(tx.try_send(5).is_err());
    assert_eq!(drain(&rx), [2, 3]);
}

#[test]
fn a_sink_that_was_ready_fails_once_the_channel_has_closed() {
    let (mut sink, rx) = channel::bounded(1);
    let mut other = sink.clone();
    for sink in [&mut sink, &mut other] {
        expect_ready(poll_fn(|cx| sink.poll_ready_unpin(cx))).unwrap();
    }
    drop(rx);
    assert!(expect_ready(SinkExt::send(&mut sink, 1)).is_err());
    assert!(other.start_send_unpin(1).is_err());
}

/// Tries every sequence of five calls, on a channel that starts full and on one that starts empty.
#[test]
fn every_order_of_calls_that_sink_allows_works() {
    for script in (0..2 * 5_u32.pow(5)).step_by(if cfg!(miri) { 311 } else { 1 }) {
        let (mut sink, rx) = channel::bounded(1);
        let (other, cx) = (sink.clone(), &mut Context::from_waker(Waker::noop()));
        let mut sent =
            Vec::from_iter((script % 2 == 0).then(|| other.try_send(9).map(|()| 9).unwrap()));
        let (mut received, mut is_ready, mut is_closed) = (Vec::new(), false, false);
        for step in 0..5 {
            match script / 2 / 5_u32.pow(step) % 5 {
                0 => match sink.poll_ready_unpin(cx) {
                    Poll::Ready(outcome) => {
                        is_ready = outcome.is_ok();
                        assert_eq!(is_ready, !is_closed);
                    }
                    Poll::Pending => assert!(rx.is_full() && !is_closed),
                },
                1 if std::mem::take(&mut is_ready) => {
                    sent.push(sink.start_send_unpin(step).map(|()| step).unwrap())
                }
                1 | 2 => assert_eq!(sink.poll_flush_unpin(cx), Poll::Ready(Ok(()))),
                3 => {
                    assert_eq!(sink.poll_close_unpin(cx), Poll::Ready(Ok(())), "close never waits");
                    (is_ready, is_closed) = (false, true);
                }
                _ => received.extend(rx.try_recv()),
            }
        }
        received.extend(drain(&rx));
        assert_eq!((received, other.try_send(0)), (sent, Ok(())), "script {script}");
    }
}

#[test]
fn closing_a_sink_disconnects_only_that_handle() {
    let (mut first, rx) = channel::bounded(2);
    let mut last = first.clone();
    expect_ready(SinkExt::close(&mut first)).unwrap();
    assert_eq!(first.try_send(1), Err(channel::TrySendError::Closed(1)));
    last.try_send(2).unwrap();
    expect_ready(SinkExt::close(&mut last)).unwrap();
    assert_eq!([rx.try_recv(), rx.try_recv()], [Ok(2), Err(channel::TryRecvError::Disconnected)]);
}

#[test]
fn a_stream_forwards_into_a_sink() {
    let _deadline = Deadline::start();
    for capacity in [0, 1, 4] {
        let ((_, source), (sink, rx)) = (full_of(0..20), channel::bounded(capacity));
        let forwarder = Executor::Smol.spawn(source.map(Ok).forward(sink));
        assert_eq!(Vec::from_iter(rx), Vec::from_iter(0..20));
        forwarder.join().unwrap();
    }
}

#[test]
fn a_stream_whose_poll_panicked_does_not_block_recv_on_the_same_handle() {
    let (sender, mut receiver) = channel::unbounded();
    assert!(panics(|| receiver.poll_recv(&mut Context::from_waker(&unclonable_waker()))));
    let mut request = pin!(receiver.recv());
    assert!(poll_once(request.as_mut()).is_pending());
    sender.try_send(7).unwrap();
    assert_eq!(poll_once(request), Poll::Ready(Ok(7)));
}

#[test]
fn an_abandoned_stream_does_not_block_recv_while_another_thread_calls_try_recv() {
    let _deadline = Deadline::start();
    for _ in 0..if cfg!(miri) { 1 } else { 100 } {
        let (sender, mut receiver) = channel::unbounded();
        assert!(receiver.poll_recv(&mut Context::from_waker(Waker::noop())).is_pending());
        let (trying, done) = (Latch::new(crate::support::scaled(100)), AtomicBool::new(false));
        let mut request = pin!(receiver.recv());
        let polled = thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(SeqCst) && receiver.try_recv().is_err() {
                    trying.count_down();
                }
            });
            trying.wait().block();
            let polled = poll_once(request.as_mut());
            done.store(true, SeqCst);
            polled
        });
        assert!(polled.is_pending());
        sender.try_send(7).unwrap();
        assert_eq!(poll_once(request), Poll::Ready(Ok(7)));
    }
}
