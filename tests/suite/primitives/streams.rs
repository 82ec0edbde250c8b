//! The streams and the sink that `mpsc`, `broadcast` and `watch` turn into.

use std::pin::pin;
use std::task::Poll;

use fairline::broadcast::error::Lagged;
use fairline::{broadcast, mpsc, watch};
use futures::{SinkExt, Stream, StreamExt};

use crate::support::allocator::usage_of;
use crate::support::{Task, expect_ready, poll_once};

/// `send` sends 7. The stream ends once that closure has been dropped.
fn assert_wakes_allocates_nothing_and_ends(
    mut stream: impl Stream<Item = u32> + Unpin + Send,
    send: impl Fn(),
) {
    let mut round = || {
        assert_eq!(poll_once(pin!(stream.next())), Poll::Pending);
        send();
        assert_eq!(poll_once(pin!(stream.next())), Poll::Ready(Some(7)));
    };
    round();
    assert_eq!(usage_of(|| (0..20).for_each(|_| round())).allocations, 0);

    let next = Task::waiting(stream.next());
    send();
    assert!(next.is_woken());
    drop(next);
    assert_eq!(expect_ready(stream.next()), Some(7), "a dropped `next` lost its item");
    let last = Task::waiting(stream.next());
    drop(send);
    assert_eq!((last.finish(), expect_ready(stream.next())), (None, None));
}

#[test]
fn every_stream_is_woken_allocates_nothing_for_an_item_and_ends() {
    let (tx, rx) = mpsc::channel(1);
    assert_wakes_allocates_nothing_and_ends(rx.into_stream(), move || tx.try_send(7).unwrap());
    let (tx, rx) = mpsc::unbounded_channel();
    assert_wakes_allocates_nothing_and_ends(rx.into_stream(), move || tx.send(7).unwrap());
    let (tx, rx) = broadcast::channel(1);
    assert_wakes_allocates_nothing_and_ends(rx.into_stream().map(Result::unwrap), move || {
        _ = tx.send(7)
    });
    let (tx, rx) = watch::channel(0);
    assert_wakes_allocates_nothing_and_ends(rx.into_changes(), move || tx.send(7).unwrap());
}

#[test]
fn a_broadcast_stream_says_how_many_it_missed_and_goes_on() {
    let (tx, rx) = broadcast::channel(2);
    let stream = rx.into_stream();
    (0..5).for_each(move |number| _ = tx.send(number));
    assert_eq!(expect_ready(stream.collect::<Vec<_>>()), [Err(Lagged(3)), Ok(3), Ok(4)]);
}

#[test]
fn a_watch_stream_starts_with_the_current_value_once() {
    for changes in 0..3 {
        let (tx, rx) = watch::channel(0);
        (1..=changes).for_each(move |number| tx.send(number).unwrap());
        assert_eq!(expect_ready(rx.into_stream().collect::<Vec<_>>()), [changes]);
    }
}

#[test]
fn a_sink_waits_for_room_allocates_nothing_for_a_message_and_closes_only_itself() {
    let (tx, mut rx) = mpsc::channel(1);
    let mut sink = tx.clone().into_sink();
    tx.try_send(1).unwrap();
    let second = Task::waiting(sink.send(2));
    assert_eq!(rx.try_recv(), Ok(1));
    assert_eq!((second.finish(), rx.try_recv()), (Ok(()), Ok(2)));
    let usage = usage_of(|| assert!(poll_once(pin!(sink.send(3))).is_ready()));
    assert_eq!((usage.allocations, rx.try_recv()), (0, Ok(3)));

    expect_ready(sink.close()).unwrap();
    assert!(expect_ready(sink.send(4)).is_err() && !rx.is_closed());
    drop(tx);
    assert!(rx.is_closed());
}
