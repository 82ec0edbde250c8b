//! Programs around `mpsc`.

use std::future::poll_fn;
use std::hint::black_box;

use super::super::{OPERATIONS, Program, spawn_all};
use super::sync::{mpsc, oneshot, watch};

pub const PROGRAMS: &[Program] = &[
    ("mpsc, an actor with 1 client", || Box::pin(actor(1))),
    ("mpsc, an actor with 64 clients", || Box::pin(actor(64))),
    ("mpsc, poll_recv, capacity 16", || Box::pin(polled())),
    ("mpsc, select! with idle branches", || Box::pin(select_loop())),
    ("mpsc, batches of 64", || Box::pin(batches())),
    ("mpsc, reserve, capacity 4, 8 senders", || Box::pin(reserving())),
    ("mpsc, unbounded, 8 senders", || Box::pin(unbounded())),
    ("mpsc, messages of 1 KiB", || Box::pin(large_messages())),
    ("mpsc, try_recv when empty", || Box::pin(nothing_to_receive())),
];

async fn actor(clients: u64) {
    let (tx, mut rx) = mpsc::channel::<(u64, oneshot::Sender<u64>)>(32);
    tokio::spawn(async move {
        while let Some((number, reply)) = rx.recv().await {
            reply.send(number + 1).unwrap();
        }
    });
    spawn_all(clients, move |_, count| {
        let tx = tx.clone();
        async move {
            for number in 0..count {
                let (reply, answer) = oneshot::channel();
                tx.send((number, reply)).await.unwrap();
                assert_eq!(answer.await, Ok(number + 1));
            }
        }
    })
    .await;
}

/// A channel on which `senders` tasks send one `message` for each operation.
fn feed<T: Copy + Send + 'static>(capacity: usize, senders: u64, message: T) -> mpsc::Receiver<T> {
    let (tx, rx) = mpsc::channel(capacity);
    tokio::spawn(spawn_all(senders, move |_, count| {
        let tx = tx.clone();
        async move {
            for _ in 0..count {
                assert!(tx.send(message).await.is_ok());
            }
        }
    }));
    rx
}

async fn polled() {
    let (mut rx, mut sum) = (feed(16, 1, 1), 0);
    while let Some(number) = poll_fn(|cx| rx.poll_recv(cx)).await {
        sum += number;
    }
    assert_eq!(sum, OPERATIONS);
}

async fn select_loop() {
    let (_commands, mut idle) = mpsc::channel::<u64>(8);
    let (_shutdown, mut stop) = watch::channel(false);
    let (mut busy, mut sum) = (feed(32, 1, 1), 0);
    loop {
        tokio::select! {
            biased;
            _ = stop.changed() => break,
            _ = idle.recv() => break,
            number = busy.recv() => match number {
                Some(number) => sum += number,
                None => break,
            },
        }
    }
    assert_eq!(sum, OPERATIONS);
}

async fn batches() {
    let (mut rx, mut batch, mut sum) = (feed(256, 8, 1), Vec::new(), 0);
    while rx.recv_many(&mut batch, 64).await > 0 {
        sum += batch.drain(..).sum::<u64>();
    }
    assert_eq!(sum, OPERATIONS);
}

async fn reserving() {
    let ((tx, mut rx), mut sum) = (mpsc::channel(4), 0);
    tokio::spawn(spawn_all(8, move |_, count| {
        let tx = tx.clone();
        async move {
            for _ in 0..count {
                tx.reserve().await.unwrap().send(1);
            }
        }
    }));
    while let Some(number) = rx.recv().await {
        sum += number;
    }
    assert_eq!(sum, OPERATIONS);
}

async fn unbounded() {
    let ((tx, mut rx), mut sum) = (mpsc::unbounded_channel(), 0);
    tokio::spawn(spawn_all(8, move |_, count| {
        let tx = tx.clone();
        async move {
            for sent in 0..count {
                tx.send(1).unwrap();
                if sent % 64 == 0 {
                    tokio::task::yield_now().await;
                }
            }
        }
    }));
    while let Some(number) = rx.recv().await {
        sum += number;
    }
    assert_eq!(sum, OPERATIONS);
}

async fn large_messages() {
    let (mut rx, mut sum) = (feed(16, 4, [1_u64; 128]), 0);
    while let Some(message) = rx.recv().await {
        sum += black_box(&message)[77];
    }
    assert_eq!(sum, OPERATIONS);
}

async fn nothing_to_receive() {
    let (_tx, mut rx) = mpsc::channel::<u64>(8);
    assert!((0..OPERATIONS).all(|_| black_box(&mut rx).try_recv().is_err()));
}
