use std::cell::Cell;
use std::sync::Arc;

use fairline::broadcast::error::RecvError;
use fairline::{OnceCell, SetOnce, broadcast, oneshot, watch};
use futures::future::Either::{Left, Right};

use super::worker::{Counter, Round, WORKERS, pop_from};

const SENDERS: usize = WORKERS / 2;

/// Every reply is received, handed back or dropped, and none of them twice.
pub fn oneshot(round: Round) {
    let pair = |_| (0..round.steps).map(|_| oneshot::channel()).unzip::<_, _, Vec<_>, Vec<_>>();
    let (senders, mut receivers): (Vec<_>, Vec<_>) = (0..SENDERS).map(pair).unzip();
    // This puts the two ends of each channel on different executors.
    receivers.reverse();
    let (senders, receivers) = (pop_from(senders), pop_from(receivers));
    let (token, _) = round.run((), |mut worker, token| {
        let ends = if worker.id % 2 == 0 { Left(senders()) } else { Right(receivers()) };
        async move {
            match ends {
                Left(senders) => {
                    for (number, mut tx) in senders.into_iter().enumerate() {
                        let closed = worker.random_below(4) == 0
                            && worker.wait_with_timeout(tx.closed()).await.is_ok();
                        assert!(!(tx.send((number, token.clone())).is_ok() && closed));
                    }
                }
                Right(receivers) => {
                    for (number, rx) in receivers.into_iter().enumerate() {
                        let reply = worker.wait_or_cancel(rx).await;
                        assert!(reply.is_none_or(|reply| reply.unwrap().0 == number));
                    }
                }
            }
        }
    });
    assert_eq!(Arc::strong_count(&token), 1);
}

/// A part of a message that two threads must not clone at once.
#[derive(Default)]
struct NotSync(Cell<bool>);

impl Clone for NotSync {
    fn clone(&self) -> Self {
        assert!(!std::hint::black_box(&self.0).replace(true), "two clones overlap");
        std::hint::black_box(&self.0).set(false);
        Self::default()
    }
}

/// Each receiver gets its messages in order, and is told of every message that it missed.
pub fn broadcast(round: Round) {
    let tx = broadcast::Sender::new(8);
    let receivers = pop_from(Vec::from_iter((0..WORKERS - SENDERS).map(|_| tx.subscribe())));
    let senders = pop_from(vec![tx; SENDERS]);
    let (token, _) = round.run((), |mut worker, token| {
        let end = if worker.id % 2 == 0 { Left(senders()) } else { Right(receivers()) };
        async move {
            let mut rx = match end {
                Right(rx) => rx,
                Left(tx) => {
                    for number in 0..worker.steps {
                        let message = (worker.id, number, token.clone(), NotSync::default());
                        assert!(tx.send(message).is_ok());
                        worker.yield_now().await;
                    }
                    return;
                }
            };
            let (mut latest, mut accounted) = ([None; WORKERS], 0);
            loop {
                accounted += match worker.wait_or_cancel(rx.recv()).await {
                    None => 0,
                    Some(Ok((from, number, ..))) => {
                        assert!(latest[from].replace(number) < Some(number));
                        1
                    }
                    Some(Err(RecvError::Lagged(missed))) => missed as usize,
                    Some(Err(RecvError::Closed)) => break,
                };
            }
            assert_eq!(accounted, SENDERS * worker.steps);
        }
    });
    assert_eq!(Arc::strong_count(&token), 1);
}

/// Each change that a receiver is told of is a real one, and it is told of the last.
pub fn watch(round: Round) {
    let (tx, rx) = watch::channel(0);
    let senders = pop_from(vec![tx; SENDERS]);
    round.run(rx, |mut worker, rx| {
        let tx = (worker.id % 2 == 0).then(&senders);
        async move {
            if let Some(tx) = tx {
                for _ in 0..worker.steps {
                    tx.send_modify(|count| *count += 1);
                    worker.yield_now().await;
                }
                return;
            }
            let (mut rx, mut seen) = (watch::Receiver::clone(&rx), 0);
            loop {
                match worker.wait_or_cancel(rx.changed()).await {
                    None => {}
                    Some(Ok(())) => {
                        let count = *rx.borrow_and_update();
                        assert!(std::mem::replace(&mut seen, count) < count);
                    }
                    Some(Err(_)) => break,
                }
            }
            assert_eq!(seen, SENDERS * worker.steps);
        }
    });
}

/// Initializers fail, time out and are dropped. They never overlap, and one succeeds at most.
pub fn once_cell(round: Round) {
    let cells = Vec::from_iter((0..round.steps).map(|_| (OnceCell::new(), Counter::default())));
    let (cells, _) = round.run(cells, |mut worker, cells| async move {
        for (cell, successes) in cells.iter() {
            let (id, succeeds) = (worker.id, worker.random_below(4) == 0);
            let initialize = || async move {
                let before = successes.get();
                smol::future::yield_now().await;
                assert_eq!((before, successes.add(succeeds.into())), (0, succeeds.into()));
                if succeeds { Ok(Box::new(id)) } else { Err(()) }
            };
            if let Some(Ok(value)) = worker.wait_or_cancel(cell.get_or_try_init(initialize)).await {
                assert!(**value < WORKERS && cell.get() == Some(value));
            }
        }
    });
    for (cell, successes) in cells.iter() {
        assert_eq!((successes.get(), cell.waiting()), (cell.initialized().into(), 0));
    }
}

/// Even workers race to set each cell, and odd ones wait for it.
pub fn set_once(round: Round) {
    let cells = Vec::from_iter((0..round.steps).map(|_| SetOnce::new()));
    let (_, wins) = round.run(cells, |mut worker, cells| async move {
        let mut wins = 0;
        for (number, cell) in cells.iter().enumerate() {
            if worker.id % 2 == 0 {
                worker.yield_now().await;
                wins += usize::from(cell.set(Box::new(number)).is_ok());
            } else if let Some(value) = worker.wait_or_cancel(cell.wait()).await {
                assert_eq!(**value, number);
            }
        }
        wins
    });
    assert_eq!(wins.iter().sum::<usize>(), round.steps);
}
