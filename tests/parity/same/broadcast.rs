use super::prelude::*;
use sync::broadcast::error::{RecvError, SendError, TryRecvError};
use sync::broadcast::{Receiver, Sender, WeakSender, channel};

#[test]
fn a_send_wakes_every_receiver() {
    let tx = Sender::new(1);
    let mut receivers: Vec<Receiver<u8>> = (0..scaled(100)).map(|_| tx.subscribe()).collect();
    let tasks: Vec<_> = receivers.iter_mut().map(|rx| Task::waiting(rx.recv())).collect();
    assert_eq!(tx.send(7).unwrap(), scaled(100));
    tasks.into_iter().for_each(|task| assert_eq!(task.finish(), Ok(7)));
}

#[test]
fn a_new_receiver_gets_only_later_messages() {
    let (tx, first) = channel(4);
    tx.send(1).unwrap();
    let (mut second, mut third) = (tx.subscribe(), first.resubscribe());
    assert_eq!((tx.receiver_count(), tx.send(2).unwrap()), (3, 3));
    assert_eq!((first.len(), second.try_recv(), third.blocking_recv()), (2, Ok(2), Ok(2)));
    assert!(second.is_empty() && !first.is_empty());
}

#[test]
fn with_no_receiver_the_message_comes_back() {
    let tx = Sender::new(2);
    assert!(matches!(tx.send(1), Err(SendError(1))));
    let mut rx = tx.subscribe();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    tx.send(2).unwrap();
    assert_eq!(rx.try_recv(), Ok(2));
}

#[test]
fn a_slow_receiver_skips_to_the_oldest_of_a_rounded_capacity() {
    let (tx, mut rx) = channel(3);
    (0..10).for_each(|number| _ = tx.send(number));
    assert_eq!((rx.len(), tx.len()), (10, 4));
    assert_eq!(expect_ready(rx.recv()), Err(RecvError::Lagged(6)));
    assert_eq!(expect_ready(rx.recv()), Ok(6));
}

#[test]
fn messages_come_before_closed() {
    let (tx, mut rx) = channel(2);
    let mut other = tx.subscribe();
    let receiving = Task::waiting(rx.recv());
    tx.send(1).unwrap();
    drop(tx);
    assert_eq!(receiving.finish(), Ok(1));
    assert_eq!(expect_ready(rx.recv()), Err(RecvError::Closed));
    assert!(other.is_closed());
    assert_eq!((other.try_recv(), other.try_recv()), (Ok(1), Err(TryRecvError::Closed)));
    assert_eq!(rx.resubscribe().try_recv(), Err(TryRecvError::Closed));
}

#[test]
fn the_last_sender_closes_whatever_weak_ones_remain() {
    let (tx, mut rx) = channel::<u8>(1);
    let weak: WeakSender<u8> = tx.downgrade();
    let (other_weak, other) = (weak.clone(), weak.upgrade().unwrap());
    assert!(other.same_channel(&tx) && !other.same_channel(&Sender::new(1)));
    assert!(rx.same_channel(&tx.subscribe()) && !rx.same_channel(&channel(1).1));
    assert_eq!((tx.strong_count(), tx.weak_count()), (2, 2));
    drop((other_weak, tx.clone(), tx));
    assert_eq!((rx.sender_strong_count(), rx.sender_weak_count()), (1, 1));
    let receiving = Task::waiting(rx.recv());
    drop(other);
    assert_eq!(receiving.finish(), Err(RecvError::Closed));
    assert_eq!((weak.strong_count(), weak.weak_count()), (0, 1));
    assert!(weak.upgrade().is_none());
}

#[test]
fn closed_waits_until_it_finds_no_receiver() {
    let (tx, rx) = channel::<u8>(1);
    let mut closing = Task::waiting(tx.closed());
    drop(rx);
    let rx = tx.subscribe();
    assert!(closing.poll_with_new_waker().is_pending());
    drop(rx);
    closing.finish();
}

#[test]
fn a_cancelled_recv_loses_nothing() {
    let (tx, mut rx) = channel(1);
    let receiving = Task::waiting(rx.recv());
    tx.send(1).unwrap();
    drop(receiving);
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn a_panic_in_clone_costs_that_receiver_one_message() {
    #[derive(Debug, PartialEq)]
    struct PanicsOnClone(bool);

    impl Clone for PanicsOnClone {
        fn clone(&self) -> Self {
            assert!(self.0, "this one cannot be cloned");
            Self(true)
        }
    }

    let (tx, mut rx) = channel(2);
    let _other = tx.subscribe();
    tx.send(PanicsOnClone(false)).unwrap();
    assert!(panics(|| rx.try_recv()));
    for _ in 0..3 {
        tx.send(PanicsOnClone(true)).unwrap();
        assert_eq!(rx.try_recv(), Ok(PanicsOnClone(true)));
    }
}

#[test]
fn capacity_has_limits() {
    assert!(panics(|| channel::<u8>(0)));
    assert!(panics(|| Sender::<u8>::new(usize::MAX / 2 + 1)));
}

#[test]
fn error_messages() {
    assert_error_text(SendError(1), "channel closed", "SendError(1)");
    assert_error_text(RecvError::Closed, "channel closed", "Closed");
    assert_error_text(RecvError::Lagged(2), "channel lagged by 2", "Lagged(2)");
    assert_error_text(TryRecvError::Empty, "channel empty", "Empty");
    assert_error_text(TryRecvError::Closed, "channel closed", "Closed");
    assert_error_text(TryRecvError::Lagged(2), "channel lagged by 2", "Lagged(2)");
}

/// Checks every result, length and the time of every drop against a list of all messages.
#[test]
fn random_use_follows_a_plain_model() {
    const CAPACITY: usize = 4;
    let mut random = fastrand::Rng::with_seed(7);
    let tx = Sender::new(CAPACITY);
    let mut sent: Vec<Arc<usize>> = Vec::new();
    let mut receivers: Vec<(Receiver<Arc<usize>>, usize)> = Vec::new();
    for _ in 0..scaled_to(5_000, 50) {
        let pick = random.usize(..receivers.len().max(1));
        match random.u8(..12) {
            _ if receivers.is_empty() => receivers.push((tx.subscribe(), sent.len())),
            0 if receivers.len() < 4 => receivers.push((tx.subscribe(), sent.len())),
            1 => drop(receivers.swap_remove(pick)),
            2..5 => {
                sent.push(Arc::new(sent.len()));
                assert_eq!(tx.send(sent[sent.len() - 1].clone()).unwrap(), receivers.len());
            }
            _ => {
                let (rx, next) = &mut receivers[pick];
                assert_eq!(rx.len(), sent.len() - *next);
                let (expected, step) = match sent.len() - *next {
                    0 => (Err(TryRecvError::Empty), 0),
                    1..=CAPACITY => (Ok(*next), 1),
                    behind => {
                        (Err(TryRecvError::Lagged((behind - CAPACITY) as u64)), behind - CAPACITY)
                    }
                };
                assert_eq!(rx.try_recv().map(|message| *message), expected);
                *next += step;
            }
        }
        let kept = receivers.iter().map(|(_, next)| sent.len() - next).max().unwrap_or(0);
        let kept = kept.min(CAPACITY);
        assert_eq!((tx.len(), tx.is_empty()), (kept, kept == 0));
        for (age, message) in sent.iter().rev().enumerate().take(2 * CAPACITY) {
            assert_eq!(Arc::strong_count(message), 1 + usize::from(age < kept));
        }
    }
}

#[test]
fn under_load_every_message_is_received_in_order_or_counted_as_missed() {
    const EACH: u64 = scaled_to(5_000, 6);
    spawn_on_tokio(2, async {
        let tx = Sender::<Box<(usize, u64)>>::new(8);
        let listen = |mut rx: Receiver<Box<(usize, u64)>>| async move {
            let (mut accounted, mut latest) = (0, [0; 2]);
            loop {
                match rx.recv().await.map(|message| *message) {
                    Ok((sender, number)) => {
                        assert!(std::mem::replace(&mut latest[sender], number) < number);
                        accounted += 1;
                    }
                    Err(RecvError::Lagged(missed)) => accounted += missed,
                    Err(RecvError::Closed) => return accounted,
                }
            }
        };
        let listeners: Vec<_> = (0..4).map(|_| tokio::spawn(listen(tx.subscribe()))).collect();
        for (sender, tx) in [tx.clone(), tx].into_iter().enumerate() {
            std::thread::spawn(move || (1..=EACH).for_each(|n| _ = tx.send(Box::new((sender, n)))));
        }
        for listener in listeners {
            assert_eq!(listener.await.unwrap(), 2 * EACH);
        }
    });
}
