use super::prelude::*;
use sync::oneshot::channel;
use sync::oneshot::error::{RecvError, TryRecvError};

#[test]
fn a_message_wakes_the_latest_waker() {
    let (tx, rx) = channel();
    let mut receiving = Task::waiting(rx);
    assert!(receiving.poll_with_new_waker().is_pending());
    assert_eq!(tx.send(7), Ok(()));
    assert_eq!(receiving.finish(), Ok(7));
}

#[test]
fn a_dropped_sender_is_an_error() {
    let (tx, rx) = channel::<u8>();
    let receiving = Task::waiting(rx);
    drop(tx);
    let error: RecvError = receiving.finish().unwrap_err();
    assert_error_text(error, "channel closed", "RecvError(())");
    assert_error_text(TryRecvError::Empty, "channel empty", "Empty");
    assert_error_text(TryRecvError::Closed, "channel closed", "Closed");
}

#[test]
fn try_recv_terminates_the_receiver_unless_empty() {
    let (tx, mut rx) = channel();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    assert_eq!((rx.is_empty(), rx.is_terminated()), (true, false));
    tx.send(1).unwrap();
    assert_eq!((rx.is_empty(), rx.is_terminated()), (false, false));
    assert_eq!(rx.try_recv(), Ok(1));
    assert_eq!((rx.is_empty(), rx.is_terminated()), (true, true));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Closed));
    rx.close();
    assert!(panics(|| expect_ready(rx)));

    let (_, mut rx) = channel::<u8>();
    assert_eq!((rx.is_empty(), rx.is_terminated()), (true, false));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Closed));
    assert!(rx.is_terminated());
}

#[test]
fn closing_refuses_a_later_message_and_keeps_an_earlier_one() {
    let (tx, mut rx) = channel();
    assert!(!tx.is_closed());
    rx.close();
    assert!(tx.is_closed() && !rx.is_terminated());
    assert!(expect_ready(&mut rx).is_err());
    assert_eq!(tx.send(1), Err(1));

    let (tx, mut rx) = channel();
    tx.send(2).unwrap();
    rx.close();
    assert_eq!(expect_ready(rx), Ok(2));
}

#[test]
fn the_sender_hears_of_a_close_or_a_drop() {
    let (mut tx, mut rx) = channel::<u8>();
    let closing = Task::waiting(tx.closed());
    rx.close();
    closing.finish();

    let (mut tx, rx) = channel();
    let (wakes, waker) = WakeCounter::new();
    assert_eq!(tx.poll_closed(&mut Context::from_waker(&waker)), Poll::Pending);
    drop(rx);
    assert_eq!(wakes.count(), 1);
    assert_eq!(tx.poll_closed(&mut Context::from_waker(&waker)), Poll::Ready(()));
    assert_eq!(tx.send(3), Err(3));
}

#[test]
fn a_cancelled_wait_by_reference_loses_nothing() {
    let (tx, mut rx) = channel();
    let receiving = Task::waiting(&mut rx);
    tx.send(1).unwrap();
    drop(receiving);
    assert_eq!(expect_ready(rx), Ok(1));
}

#[test]
fn a_dropped_receiver_lets_go_of_the_message_and_its_waker() {
    let message = Arc::new(());
    let (tx, rx) = channel();
    tx.send(message.clone()).unwrap();
    drop(rx);
    assert_eq!(Arc::strong_count(&message), 1);

    let (_tx, rx) = channel::<u8>();
    let (wakes, waker) = WakeCounter::new();
    assert!(Task::new(rx).poll_with(&waker).is_pending());
    drop(waker);
    assert_eq!((Arc::strong_count(&wakes), wakes.count()), (1, 0));
}

#[test]
fn replies_cross_between_tasks_and_threads() {
    const COUNT: u32 = scaled_to(200, 4);
    let total = spawn_on_tokio(2, async {
        let mut total = 0;
        for number in 0..COUNT {
            let ((ask, question), (reply, answer)) = (channel::<u32>(), channel());
            tokio::task::spawn_blocking(|| reply.send(question.blocking_recv().unwrap() * 2));
            ask.send(number).unwrap();
            total += answer.await.unwrap();
        }
        total
    });
    assert_eq!(total, (COUNT - 1) * COUNT);
}
