use super::prelude::*;
use sync::mpsc::error::{SendError, SendTimeoutError, TryRecvError, TrySendError};
use sync::mpsc::{
    OwnedPermit, Permit, PermitIterator, WeakSender, WeakUnboundedSender, channel,
    unbounded_channel,
};

/// What the bounded and the unbounded channel have in common.
macro_rules! either_kind {
    ($kind:ident, $channel:expr, $send:ident, $weak:ident) => {
        mod $kind {
            use super::*;

            #[test]
            fn messages_come_in_order_and_before_closed() {
                let (tx, mut rx) = $channel;
                assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
                let cancelled = Task::waiting(rx.recv());
                (1..=3).for_each(|number| tx.$send(number).unwrap());
                drop((cancelled, tx));
                assert_eq!((rx.len(), rx.is_empty(), rx.is_closed()), (3, false, true));
                assert_eq!((rx.try_recv(), rx.blocking_recv()), (Ok(1), Some(2)));
                assert_eq!((expect_ready(rx.recv()), expect_ready(rx.recv())), (Some(3), None));
                assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
            }

            #[test]
            fn recv_many_takes_what_is_there_up_to_its_limit() {
                let ((tx, mut rx), mut buffer) = ($channel, vec![0]);
                assert_eq!(expect_ready(rx.recv_many(&mut buffer, 0)), 0);
                let receiving = Task::waiting(rx.recv_many(&mut buffer, 2));
                (1..=3).for_each(|number| tx.$send(number).unwrap());
                assert_eq!(receiving.finish(), 2);
                assert_eq!(rx.blocking_recv_many(&mut buffer, usize::MAX), 1);
                drop(tx);
                assert_eq!(expect_ready(rx.recv_many(&mut buffer, 2)), 0);
                assert_eq!(buffer, [0, 1, 2, 3]);
            }

            #[test]
            fn polling_mixes_with_the_other_ways_to_receive() {
                let ((tx, mut rx), mut buffer) = ($channel, Vec::new());
                let (wakes, waker) = WakeCounter::new();
                let cx = &mut Context::from_waker(&waker);
                assert_eq!(rx.poll_recv(cx), Poll::Pending);
                tx.$send(1).unwrap();
                assert_eq!((wakes.count(), rx.len(), rx.try_recv()), (1, 1, Ok(1)));

                assert_eq!(rx.poll_recv_many(cx, &mut buffer, 2), Poll::Pending);
                let receiving = Task::waiting(rx.recv());
                (2..=4).for_each(|number| tx.$send(number).unwrap());
                assert_eq!(receiving.finish(), Some(2));
                assert_eq!(rx.poll_recv_many(cx, &mut buffer, 0), Poll::Ready(0));
                assert_eq!(rx.poll_recv_many(cx, &mut buffer, 5), Poll::Ready(2));

                assert_eq!(rx.poll_recv(cx), Poll::Pending);
                (5..=6).for_each(|number| tx.$send(number).unwrap());
                assert_eq!(expect_ready(rx.recv_many(&mut buffer, 5)), 2);
                drop(tx);
                assert_eq!((rx.poll_recv(cx), buffer), (Poll::Ready(None), vec![3, 4, 5, 6]));
            }

            #[test]
            fn closing_stops_senders_and_keeps_messages() {
                let (tx, mut rx) = $channel;
                tx.$send(1).unwrap();
                let closing = Task::waiting(tx.closed());
                assert!(!tx.is_closed() && !rx.is_closed());
                rx.close();
                closing.finish();
                assert!(tx.is_closed() && rx.is_closed());
                assert_eq!(tx.$send(2), Err(SendError(2)));
                assert_eq!((expect_ready(rx.recv()), expect_ready(rx.recv())), (Some(1), None));
                assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
            }

            #[test]
            fn a_dropped_receiver_drops_the_messages() {
                let ((tx, rx), message) = ($channel, Arc::new(()));
                tx.$send(message.clone()).unwrap();
                drop(rx);
                assert_eq!(Arc::strong_count(&message), 1);
            }

            #[test]
            fn weak_senders_do_not_keep_the_channel_open() {
                let (tx, mut rx) = $channel;
                let weak: $weak<u8> = tx.downgrade();
                let (_other_weak, other) = (weak.clone(), weak.upgrade().unwrap());
                assert!(other.same_channel(&tx.clone()) && !other.same_channel(&$channel.0));
                assert_eq!((tx.strong_count(), tx.weak_count()), (2, 2));
                drop(tx);
                assert_eq!((rx.sender_strong_count(), rx.sender_weak_count()), (1, 2));
                let receiving = Task::waiting(rx.recv());
                drop(other);
                assert_eq!(receiving.finish(), None);
                assert_eq!((weak.strong_count(), weak.weak_count()), (0, 2));
                assert!(weak.upgrade().is_none());
            }

            #[test]
            fn a_weak_sender_upgrades_after_the_receiver_has_gone() {
                let (tx, rx) = $channel;
                let weak: $weak<u8> = tx.downgrade();
                drop(rx);
                assert!(weak.upgrade().unwrap().is_closed());
            }
        }
    };
}

either_kind!(bounded, channel(4), blocking_send, WeakSender);
either_kind!(unbounded, unbounded_channel(), send, WeakUnboundedSender);

#[test]
fn senders_get_room_in_order() {
    let (tx, mut rx) = channel(1);
    tx.try_send(0).unwrap();
    let (cancelled, first, second) =
        (Task::waiting(tx.send(9)), Task::waiting(tx.send(1)), Task::waiting(tx.send(2)));
    assert_eq!(rx.try_recv(), Ok(0));
    drop(cancelled);
    assert_eq!((tx.try_send(3), tx.capacity()), (Err(TrySendError::Full(3)), 0));
    assert_eq!((first.finish(), rx.try_recv()), (Ok(()), Ok(1)));
    assert_eq!((second.finish(), rx.try_recv()), (Ok(()), Ok(2)));
}

#[test]
fn closing_hands_back_the_messages_of_waiting_senders() {
    let (tx, mut rx) = channel(1);
    tx.try_send(0).unwrap();
    let (granted, waiting) = (Task::waiting(tx.send(1)), Task::waiting(tx.send(2)));
    assert_eq!(rx.try_recv(), Ok(0));
    drop(rx);
    assert_eq!((granted.finish(), waiting.finish()), (Err(SendError(1)), Err(SendError(2))));
    assert_eq!(tx.try_send(3), Err(TrySendError::Closed(3)));
    assert_eq!(expect_ready(tx.reserve()).unwrap_err(), SendError(()));
    assert_eq!(tx.try_reserve().unwrap_err(), TrySendError::Closed(()));
    assert_eq!(tx.try_reserve_many(0).unwrap_err(), TrySendError::Closed(()));
    assert!(expect_ready(tx.reserve_many(0)).is_err());
    assert!(matches!(tx.try_reserve_owned(), Err(TrySendError::Closed(_))));
}

#[test]
fn permits_hold_capacity_until_used_or_dropped() {
    let (tx, mut rx) = channel(4);
    let (used, unused): (Permit<'_, u8>, _) =
        (expect_ready(tx.reserve()).unwrap(), tx.try_reserve().unwrap());
    let mut many: PermitIterator<'_, u8> = expect_ready(tx.reserve_many(2)).unwrap();
    assert_eq!((tx.capacity(), rx.capacity(), tx.max_capacity(), rx.max_capacity()), (0, 0, 4, 4));
    assert_eq!((many.len(), rx.len()), (2, 0));
    many.next().unwrap().send(1);
    used.send(2);
    drop((unused, many));
    assert_eq!((tx.capacity(), rx.try_recv(), rx.try_recv()), (2, Ok(1), Ok(2)));
}

#[test]
fn reserving_many_has_edge_cases() {
    let (tx, _rx) = channel::<u8>(2);
    assert_eq!(expect_ready(tx.reserve_many(3)).unwrap_err(), SendError(()));
    assert_eq!(tx.try_reserve_many(usize::MAX).unwrap_err(), TrySendError::Full(()));
    let one = tx.try_reserve_many(1).unwrap();
    let both = Task::waiting(tx.reserve_many(2));
    assert_eq!(tx.capacity(), 0);
    assert_eq!(tx.try_reserve_many(0).unwrap().len(), 0);
    assert_eq!(expect_ready(tx.reserve_many(0)).unwrap().len(), 0);
    drop(one);
    assert_eq!(both.finish().unwrap().count(), 2);
}

#[test]
fn an_owned_permit_gives_its_sender_back() {
    let (tx, mut rx) = channel(2);
    let used: OwnedPermit<u8> = expect_ready(tx.clone().reserve_owned()).unwrap();
    let unused = tx.clone().try_reserve_owned().unwrap();
    assert!(used.same_channel(&unused) && used.same_channel_as_sender(&tx));
    assert!(!used.same_channel_as_sender(&channel(1).0));
    assert!(matches!(tx.try_reserve_owned(), Err(TrySendError::Full(_))));
    assert_eq!((rx.is_closed(), rx.sender_strong_count()), (false, 2));
    assert_eq!((unused.release().capacity(), used.send(1).capacity()), (1, 1));
    assert_eq!((expect_ready(rx.recv()), expect_ready(rx.recv())), (Some(1), None));
}

#[test]
fn a_closed_channel_waits_for_its_permits() {
    let (tx, mut rx) = channel(2);
    let (used, unused) = (tx.try_reserve().unwrap(), tx.try_reserve().unwrap());
    rx.close();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    used.send(1);
    assert_eq!(expect_ready(rx.recv()), Some(1));
    let receiving = Task::waiting(rx.recv());
    drop(unused);
    assert_eq!(receiving.finish(), None);
}

#[test]
fn send_timeout_hands_the_message_back() {
    spawn_on_tokio(1, async {
        let (tx, rx) = channel(1);
        assert_eq!(tx.send_timeout(1, LONG_TIMEOUT).await, Ok(()));
        assert_eq!(tx.send_timeout(2, SHORT_TIMEOUT).await, Err(SendTimeoutError::Timeout(2)));
        drop(rx);
        assert_eq!(tx.send_timeout(3, LONG_TIMEOUT).await, Err(SendTimeoutError::Closed(3)));
    });
}

#[test]
fn capacity_has_limits() {
    assert!(panics(|| channel::<u8>(0)));
    assert_eq!(channel::<u8>(usize::MAX >> 3).0.capacity(), usize::MAX >> 3);
}

#[test]
fn errors() {
    assert_eq!(TrySendError::from(SendError(1)), TrySendError::Closed(1));
    assert_eq!(
        (TrySendError::Full(1).into_inner(), SendTimeoutError::Closed(2).into_inner()),
        (1, 2)
    );
    assert_error_text(SendError(1), "channel closed", "SendError { .. }");
    assert_error_text(TryRecvError::Empty, "receiving on an empty channel", "Empty");
    assert_error_text(TryRecvError::Disconnected, "receiving on a closed channel", "Disconnected");
    assert_eq!(TrySendError::Full(1).to_string(), "no available capacity");
    assert_eq!(TrySendError::Closed(1).to_string(), "channel closed");
    assert_eq!(SendTimeoutError::Timeout(1).to_string(), "timed out waiting on send operation");
    assert_eq!(SendTimeoutError::Closed(1).to_string(), "channel closed");
}

#[test]
fn a_poll_that_makes_a_new_future_each_time_is_woken() {
    use std::future::poll_fn;
    use std::pin::pin;

    let ((tx, mut rx), mut batch) = (channel(1), Vec::new());
    let receiving = Task::waiting(poll_fn(|cx| pin!(rx.recv()).poll(cx)));
    tx.try_send(1).unwrap();
    assert_eq!(receiving.finish(), Some(1));
    let receiving = Task::waiting(poll_fn(|cx| pin!(rx.recv_many(&mut batch, 2)).poll(cx)));
    tx.try_send(2).unwrap();
    assert_eq!(receiving.finish(), 1);

    let (tx, mut rx) = unbounded_channel::<u8>();
    let receiving = Task::waiting(poll_fn(|cx| pin!(rx.recv()).poll(cx)));
    drop(tx);
    assert_eq!(receiving.finish(), None);

    let (mut reply, answer) = sync::oneshot::channel::<u8>();
    let closed = Task::waiting(poll_fn(|cx| pin!(reply.closed()).poll(cx)));
    drop(answer);
    closed.finish();
}
