//! Programs that only send and receive, so that they compile for other channels too.
//!
//! The funnel and the pinball are the two shapes that tachyobench measures.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::super::{OPERATIONS, Program, spawn_all};
use super::sync::mpsc;

pub const PROGRAMS: &[Program] = &[
    ("mpsc, capacity 1, 1 sender", || Box::pin(funnel(1, 1))),
    ("mpsc, capacity 1, 8 senders", || Box::pin(funnel(1, 8))),
    ("mpsc, capacity 8, 64 senders", || Box::pin(funnel(8, 64))),
    ("mpsc, capacity 128, 1 sender", || Box::pin(funnel(128, 1))),
    ("mpsc, capacity 1,024, 16 senders", || Box::pin(funnel(1_024, 16))),
    ("mpsc, pinball with 1 ball", || Box::pin(pinball(1))),
    ("mpsc, pinball with 64 balls", || Box::pin(pinball(64))),
    ("mpsc, made for one message", || Box::pin(one_message_each())),
];

/// Libraries differ in whether a receive returns an `Option` or a `Result`.
fn received<T>(outcome: impl IntoIterator<Item = T>) -> Option<T> {
    outcome.into_iter().next()
}

async fn funnel(capacity: usize, senders: u64) {
    let (tx, mut rx) = mpsc::channel(capacity);
    let receiver = tokio::spawn(async move {
        let mut sum = 0;
        while let Some(number) = received(rx.recv().await) {
            sum += number;
        }
        sum
    });
    spawn_all(senders, move |_, count| {
        let tx = tx.clone();
        async move {
            for _ in 0..count {
                assert!(tx.send(1_u64).await.is_ok());
            }
        }
    })
    .await;
    assert_eq!(receiver.await.ok(), Some(OPERATIONS));
}

/// Each task passes every ball on to another at random, until the ball has no hops left.
async fn pinball(balls: u64) {
    const PINS: u64 = 13;

    let (pins, mut inboxes): (Vec<_>, Vec<_>) =
        (0..PINS).map(|_| mpsc::channel::<Option<u64>>(balls as usize)).unzip();
    for ball in 0..balls {
        assert!(pins[(ball % PINS) as usize].try_send(Some(OPERATIONS / balls)).is_ok());
    }
    inboxes.reverse();
    let (pins, in_play) = (Arc::new(pins), Arc::new(AtomicU64::new(balls)));
    spawn_all(PINS, |pin, _| {
        let (pins, in_play) = (pins.clone(), in_play.clone());
        let (mut inbox, mut random) = (inboxes.pop().unwrap(), fastrand::Rng::with_seed(pin));
        async move {
            while let Some(Some(hops)) = received(inbox.recv().await) {
                if hops > 0 {
                    let next = &pins[((pin + random.u64(1..PINS)) % PINS) as usize];
                    assert!(next.send(Some(hops - 1)).await.is_ok());
                } else if in_play.fetch_sub(1, Relaxed) == 1 {
                    pins.iter().for_each(|pin| assert!(pin.try_send(None).is_ok()));
                }
            }
        }
    })
    .await;
    assert_eq!(in_play.load(Relaxed), 0);
}

async fn one_message_each() {
    for number in 0..OPERATIONS {
        let (tx, mut rx) = mpsc::channel(1);
        assert!(tx.send(number).await.is_ok());
        assert_eq!(received(rx.recv().await), Some(number));
    }
}
