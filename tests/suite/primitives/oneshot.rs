//! What fairline adds to tokio's `oneshot`. The `parity` tests cover the rest.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use fairline::oneshot::channel;
use fairline::{Wait, block_on};

use crate::support::{
    Deadline, SHORT_TIMEOUT, Task, expect_ready, scaled_to, wait_until, waker_fn,
};

#[test]
fn a_timeout_hands_an_owned_receiver_back() {
    let _deadline = Deadline::start();
    let (tx, rx) = channel();
    let rx = rx.block_timeout(SHORT_TIMEOUT).unwrap_err().into_inner();
    let rx = block_on(rx.timeout(SHORT_TIMEOUT)).unwrap_err().into_inner();
    assert_eq!((tx.is_closed(), tx.waiting()), (false, 0));
    tx.send(1).unwrap();
    assert_eq!(rx.block_timeout(Duration::ZERO).unwrap(), Ok(1));
}

#[test]
fn a_borrowed_receiver_and_a_sender_outlive_their_timeouts() {
    let (mut tx, mut rx) = channel();
    assert!((&mut rx).block_timeout(SHORT_TIMEOUT).is_err());
    assert!(expect_ready((&mut rx).priority(1).timeout(Duration::ZERO)).is_err());
    assert!(tx.closed().block_timeout(SHORT_TIMEOUT).is_err());
    assert_eq!(rx.waiting(), 0);
    tx.send(1).unwrap();
    assert_eq!((&mut rx).block(), Ok(1));
}

#[test]
fn waiting_counts_both_ends() {
    let (mut tx, mut rx) = channel::<u8>();
    let closing = Task::waiting(tx.closed());
    assert_eq!(rx.waiting(), 1);
    Task::waiting(&mut rx);
    assert_eq!(rx.waiting(), 2);
    drop(closing);
    assert_eq!(tx.waiting(), 2, "both have left their wakers");
    rx.close();
    assert_eq!(tx.waiting(), 0);
}

#[test]
fn blocked_threads_are_woken_on_both_ends() {
    let _deadline = Deadline::start();
    let (tx, rx) = channel();
    let receiver = thread::spawn(|| rx.block_timeout(Duration::MAX).unwrap());
    wait_until(|| tx.waiting() == 1);
    tx.send(1).unwrap();
    assert_eq!(receiver.join().unwrap(), Ok(1));

    let (mut tx, rx) = channel::<u8>();
    let sender = thread::spawn(move || tx.closed().block());
    wait_until(|| rx.waiting() == 1);
    drop(rx);
    sender.join().unwrap();
}

#[test]
fn a_waker_may_use_the_channel() {
    let _deadline = Deadline::start();
    let (tx, rx) = channel();
    let rx = Arc::new(std::sync::Mutex::new(rx));
    let (inside, (seen, log)) = (rx.clone(), std::sync::mpsc::channel());
    let waker = waker_fn(move || seen.send(inside.lock().unwrap().try_recv()).unwrap());
    assert!(Task::new(&mut *rx.lock().unwrap()).poll_with(&waker).is_pending());
    tx.send(1).unwrap();
    assert_eq!(log.try_recv(), Ok(Ok(1)));
}

#[test]
fn a_send_that_races_a_timeout_and_a_close_is_received_or_refused() {
    const ROUNDS: usize = scaled_to(5_000, 20);
    let _deadline = Deadline::start();
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..ROUNDS).map(|_| channel()).unzip();
    let send_all = || senders.into_iter().map(|tx| tx.send(Box::new(1)).is_ok()).collect();
    let sender = thread::spawn(send_all);
    let receive = |rx: fairline::oneshot::Receiver<Box<u8>>| {
        let result = rx.block_timeout(Duration::ZERO).unwrap_or_else(|timed_out| {
            let mut rx = timed_out.into_inner();
            rx.close();
            rx.block()
        });
        result.is_ok()
    };
    let received: Vec<bool> = receivers.into_iter().map(receive).collect();
    let sent: Vec<bool> = sender.join().unwrap();
    assert_eq!(sent, received);
}
