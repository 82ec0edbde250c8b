//! Programs around `Notify`, `watch`, `broadcast` and `oneshot`.

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::super::{OPERATIONS, Program, spawn_all};
use super::sync::{Notify, Semaphore, broadcast, oneshot, watch};

pub const PROGRAMS: &[Program] = &[
    ("Notify, between two tasks", || Box::pin(ping_pong())),
    ("Notify, from a thread in a loop", || Box::pin(from_a_thread())),
    ("watch, borrow from 2 tasks", || Box::pin(borrowing())),
    ("watch, a change for 1 task", || Box::pin(changes(1))),
    ("watch, a change for 64 tasks", || Box::pin(changes(64))),
    ("broadcast, to 1 task", || Box::pin(fan_out(1))),
    ("broadcast, to 64 tasks", || Box::pin(fan_out(64))),
    ("oneshot, from a spawned task", || Box::pin(replies())),
];

async fn ping_pong() {
    let turns = Arc::new([Notify::new(), Notify::new()]);
    turns[0].notify_one();
    spawn_all(2, |task, count| {
        let (turns, task) = (turns.clone(), task as usize);
        async move {
            for _ in 0..count {
                turns[task].notified().await;
                turns[1 - task].notify_one();
            }
        }
    })
    .await;
}

/// An operation is one change, and the task handles as many at once as it finds.
async fn from_a_thread() {
    let shared = Arc::new((AtomicU64::new(0), Notify::new()));
    let theirs = shared.clone();
    let producer = tokio::task::spawn_blocking(move || {
        for version in 1..=OPERATIONS {
            theirs.0.store(version, Release);
            theirs.1.notify_one();
        }
    });
    while shared.0.load(Acquire) < OPERATIONS {
        shared.1.notified().await;
    }
    producer.await.unwrap();
}

async fn borrowing() {
    let (_tx, rx) = watch::channel(1);
    spawn_all(2, |_, count| {
        let rx = rx.clone();
        async move { assert_eq!((0..count).map(|_| *black_box(&rx).borrow()).sum::<u64>(), count) }
    })
    .await;
}

/// The sender waits until every task has seen a change before it makes the next.
async fn changes(tasks: u64) {
    let ((tx, rx), seen) = (watch::channel(0), Arc::new(Semaphore::new(0)));
    let theirs = seen.clone();
    tokio::spawn(async move {
        for version in 1..=OPERATIONS / tasks {
            tx.send(version).unwrap();
            theirs.acquire_many(tasks as u32).await.unwrap().forget();
        }
    });
    spawn_all(tasks, |_, count| {
        let (mut rx, seen) = (rx.clone(), seen.clone());
        async move {
            for version in 1..=count {
                rx.changed().await.unwrap();
                assert_eq!(*rx.borrow_and_update(), version);
                seen.add_permits(1);
            }
        }
    })
    .await;
}

/// The sender stays a few messages ahead of the slowest task, so that none lags.
async fn fan_out(tasks: u64) {
    const BURST: u64 = 4;

    let (tx, seen) = (broadcast::Sender::new(16), Arc::new(Semaphore::new(0)));
    let (mut inboxes, theirs) = (Vec::from_iter((0..tasks).map(|_| tx.subscribe())), seen.clone());
    tokio::spawn(async move {
        for number in 1..=OPERATIONS / tasks {
            tx.send(number).unwrap();
            if number % BURST == 0 {
                theirs.acquire_many(tasks as u32).await.unwrap().forget();
            }
        }
    });
    spawn_all(tasks, |_, count| {
        let (mut rx, seen) = (inboxes.pop().unwrap(), seen.clone());
        async move {
            for number in 1..=count {
                assert_eq!(rx.recv().await, Ok(number));
                if number % BURST == 0 {
                    seen.add_permits(1);
                }
            }
        }
    })
    .await;
}

async fn replies() {
    for number in 0..OPERATIONS {
        let (reply, answer) = oneshot::channel();
        tokio::spawn(async move { reply.send(number) });
        assert_eq!(answer.await, Ok(number));
    }
}
