use super::prelude::*;
use sync::watch::error::{RecvError, SendError};
use sync::watch::{Receiver, Ref, Sender, channel};

#[test]
fn a_change_wakes_every_receiver_once() {
    let (tx, rx) = channel(0);
    let mut receivers: Vec<Receiver<u8>> = vec![rx; scaled_to(100, 34)];
    let tasks: Vec<_> = receivers.iter_mut().map(|rx| Task::waiting(rx.changed())).collect();
    tx.send(1).unwrap();
    tx.send(2).unwrap();
    tasks.into_iter().for_each(|task| task.finish().unwrap());
    for rx in &mut receivers {
        assert_eq!(*rx.borrow(), 2);
        Task::waiting(rx.changed());
    }
}

#[test]
fn only_some_calls_mark_a_value_as_seen() {
    let (tx, mut rx) = channel(0);
    let seen = |value: Ref<'_, u8>| (*value, value.has_changed());
    assert_eq!(seen(rx.borrow()), (0, false));
    tx.send(1).unwrap();
    assert_eq!((seen(rx.borrow()), seen(tx.borrow())), ((1, true), (1, false)));
    assert!(rx.clone().has_changed().unwrap() && !tx.subscribe().has_changed().unwrap());
    assert_eq!(seen(rx.borrow_and_update()), (1, true));
    assert_eq!(seen(rx.borrow_and_update()), (1, false));

    rx.mark_changed();
    expect_ready(rx.changed()).unwrap();
    tx.send(1).unwrap();
    rx.mark_unchanged();
    assert!(!rx.has_changed().unwrap());
}

#[test]
fn the_first_value_can_be_marked_unseen() {
    let (_tx, mut rx) = channel(0);
    rx.mark_changed();
    expect_ready(rx.changed()).unwrap();
    Task::waiting(rx.changed());
}

#[test]
fn with_no_receiver_only_send_fails() {
    let tx = Sender::<u8>::default();
    assert!(tx.is_closed());
    assert_eq!(tx.send(1), Err(SendError(1)));
    assert_eq!(tx.send_replace(2), 0);
    tx.send_modify(|value| *value += 1);
    assert_eq!(*tx.subscribe().borrow(), 3);
    assert_error_text(SendError(1), "channel closed", "SendError { .. }");
}

#[test]
fn a_declined_or_panicking_change_tells_nobody() {
    let (tx, mut rx) = channel(0);
    let changing = Task::waiting(rx.changed());
    assert!(!tx.send_if_modified(|value| std::mem::replace(value, 1) == 9));
    assert!(panics(|| tx.send_modify(|_| panic!("on purpose"))));
    assert!(!changing.is_woken());
    assert!(tx.send_if_modified(|value| *value == 1));
    changing.finish().unwrap();
}

#[test]
fn the_last_value_comes_before_closed() {
    let (tx, mut rx) = channel(0);
    let other = tx.clone();
    assert_eq!((tx.sender_count(), tx.receiver_count()), (2, 1));
    assert!(tx.same_channel(&other) && !tx.same_channel(&Sender::new(0)));
    assert!(rx.same_channel(&tx.subscribe()) && !rx.same_channel(&channel(0).1));
    drop(tx);
    assert!(!rx.is_closed());
    other.send(1).unwrap();
    drop(other);
    assert!(rx.is_closed() && rx.has_changed().is_err());
    expect_ready(rx.changed()).unwrap();
    let error: RecvError = expect_ready(rx.changed()).unwrap_err();
    assert_error_text(error, "channel closed", "RecvError(())");
    assert_eq!(*rx.borrow(), 1);
}

#[test]
fn closing_wakes_either_end() {
    let (tx, rx) = channel(0);
    let mut closing = Task::waiting(tx.closed());
    drop(rx);
    let rx = tx.subscribe();
    assert!(closing.poll_with_new_waker().is_pending());
    drop(rx);
    closing.finish();

    let mut rx = tx.subscribe();
    let changing = Task::waiting(rx.changed());
    drop(tx);
    assert!(changing.finish().is_err());
}

#[test]
fn wait_for_tries_each_value_once() {
    let (tx, mut rx) = channel(0);
    let mut tried = Vec::new();
    let mut waiting = Task::waiting(rx.wait_for(|&value| {
        tried.push(value);
        value == 3
    }));
    assert!(waiting.poll_with_new_waker().is_pending());
    tx.send(1).unwrap();
    assert!(waiting.poll_with_new_waker().is_pending());
    tx.send(2).unwrap();
    tx.send(3).unwrap();
    assert!(!waiting.finish().unwrap().has_changed());
    assert_eq!(tried, [0, 1, 3]);
    assert!(!rx.has_changed().unwrap());
    assert!(!expect_ready(rx.wait_for(|_| true)).unwrap().has_changed());
    tx.send(4).unwrap();
    assert!(expect_ready(rx.wait_for(|_| true)).unwrap().has_changed());
}

#[test]
fn wait_for_tries_the_last_value_of_a_closed_channel() {
    let (tx, mut rx) = channel(0);
    let mut calls = 0;
    let waiting = Task::waiting(rx.wait_for(|_| {
        calls += 1;
        false
    }));
    drop(tx);
    assert!(waiting.finish().is_err());
    assert_eq!(calls, 1);
    assert!(panics(|| expect_ready(rx.wait_for(|_| panic!("on purpose"))).is_ok()));
    assert_eq!(*expect_ready(rx.wait_for(|&value| value == 0)).unwrap(), 0);
}

#[test]
fn a_cancelled_wait_leaves_the_change_unseen() {
    let (tx, mut rx) = channel(0);
    let changing = Task::waiting(rx.changed());
    tx.send(1).unwrap();
    drop(changing);
    assert!(rx.has_changed().unwrap());
}

#[test]
fn a_waker_may_borrow() {
    let _deadline = Deadline::start();
    let (tx, mut rx) = channel(0);
    let (peek, (seen, log)) = (rx.clone(), std::sync::mpsc::channel());
    let waker = waker_fn(move || seen.send(*peek.borrow()).unwrap());
    let mut changing = Task::new(rx.changed());
    assert!(changing.poll_with(&waker).is_pending());
    tx.send(1).unwrap();
    assert_eq!(log.try_recv(), Ok(1));
}

#[test]
fn under_load_values_are_whole_and_the_last_is_seen() {
    const LAST: u32 = scaled_to(4_000, 6);
    spawn_on_tokio(2, async {
        let (tx, mut rx) = channel([0; 8]);
        let follow = |mut rx: Receiver<[u32; 8]>| async move {
            let mut latest = 0;
            while rx.changed().await.is_ok() {
                let value = *rx.borrow_and_update();
                assert!(value == [value[0]; 8] && value[0] > latest);
                latest = value[0];
            }
            latest
        };
        let followers: Vec<_> = (0..4).map(|_| tokio::spawn(follow(rx.clone()))).collect();
        for tx in [tx.clone(), tx] {
            let step = |value: &mut [u32; 8]| value.iter_mut().for_each(|part| *part += 1);
            std::thread::spawn(move || (0..LAST / 2).for_each(|_| tx.send_modify(step)));
        }
        rx.wait_for(|value| value[0] == LAST).await.unwrap();
        for follower in followers {
            assert_eq!(follower.await.unwrap(), LAST);
        }
    });
}
