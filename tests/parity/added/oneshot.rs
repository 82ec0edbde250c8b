use super::prelude::*;
use fairline::oneshot::channel;

#[test]
fn a_timeout_hands_an_owned_receiver_back() {
    let (tx, rx) = channel();
    let rx = rx.block_timeout(MOMENT).unwrap_err().into_inner();
    let rx = in_time(|| block_on(rx.timeout(MOMENT))).unwrap_err().into_inner();
    assert_eq!((tx.is_closed(), tx.waiting()), (false, 0));
    tx.send(1).unwrap();
    assert_eq!(rx.block_timeout(Duration::ZERO).unwrap(), Ok(1));
}

#[test]
fn a_borrowed_receiver_and_a_sender_outlive_their_timeouts() {
    let (mut tx, mut rx) = channel();
    assert!((&mut rx).block_timeout(MOMENT).is_err());
    assert!(now((&mut rx).priority(1).timeout(Duration::ZERO)).is_err());
    assert!(tx.closed().block_timeout(MOMENT).is_err());
    assert_eq!(rx.waiting(), 0);
    tx.send(1).unwrap();
    assert_eq!((&mut rx).block(), Ok(1));
}

#[test]
fn waiting_counts_both_ends() {
    let (mut tx, mut rx) = channel::<u8>();
    let closing = waits(tx.closed());
    assert_eq!(rx.waiting(), 1);
    waits(&mut rx);
    assert_eq!(rx.waiting(), 2);
    drop(closing);
    assert_eq!(tx.waiting(), 1);
    rx.close();
    assert_eq!(tx.waiting(), 0);
}

#[test]
fn blocked_threads_are_woken_on_both_ends() {
    in_time(|| {
        let (tx, rx) = channel();
        let receiver = thread::spawn(|| rx.block_timeout(Duration::MAX).unwrap());
        until(|| tx.waiting() == 1);
        tx.send(1).unwrap();
        assert_eq!(receiver.join().unwrap(), Ok(1));

        let (mut tx, rx) = channel::<u8>();
        let sender = thread::spawn(move || tx.closed().block());
        until(|| rx.waiting() == 1);
        drop(rx);
        sender.join().unwrap();
    });
}

#[test]
fn a_waker_may_use_the_channel() {
    in_time(|| {
        let (tx, rx) = channel();
        let rx = Arc::new(std::sync::Mutex::new(rx));
        let (inside, (seen, log)) = (rx.clone(), std::sync::mpsc::channel());
        let waker = waker_that(move || seen.send(inside.lock().unwrap().try_recv()).unwrap());
        assert!(Task::new(&mut *rx.lock().unwrap()).poll_with(&waker).is_pending());
        tx.send(1).unwrap();
        assert_eq!(log.try_recv(), Ok(Ok(1)));
    });
}

#[test]
fn a_send_that_races_a_timeout_and_a_close_is_received_or_refused() {
    const ROUNDS: usize = 5_000;
    in_time(|| {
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
    });
}
