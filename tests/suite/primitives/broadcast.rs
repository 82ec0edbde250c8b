//! What fairline adds to tokio's `broadcast`. The `parity` tests cover the rest.

use std::thread;

use fairline::broadcast::{Sender, channel, error::TryRecvError};
use fairline::{Latch, Wait, block_on};

use crate::support::{Deadline, SHORT_TIMEOUT, Task, wait_until, waker_fn};

#[test]
fn threads_and_tasks_wait_together_and_time_out_cleanly() {
    let _deadline = Deadline::start();
    let (tx, mut rx) = channel(1);
    assert!(rx.recv().block_timeout(SHORT_TIMEOUT).is_err());
    assert!(block_on(rx.recv().timeout(SHORT_TIMEOUT)).is_err());
    assert!(tx.closed().block_timeout(SHORT_TIMEOUT).is_err());
    assert_eq!(rx.waiting(), 0);

    let mut other = tx.subscribe();
    let (task, thread) = (Task::waiting(rx.recv()), thread::spawn(move || other.recv().block()));
    let _closing = Task::waiting(tx.closed());
    wait_until(|| tx.waiting() == 3);
    tx.send(1).unwrap();
    assert_eq!((tx.waiting(), task.finish(), thread.join().unwrap()), (1, Ok(1), Ok(1)));
}

#[test]
fn receivers_are_woken_in_order_despite_a_panicking_waker() {
    let (tx, (woken, log)) = (Sender::new(1), std::sync::mpsc::channel());
    let mut receivers: Vec<_> = (0..100).map(|_| tx.subscribe()).collect();
    let mut tasks: Vec<_> = receivers.iter_mut().map(|rx| Task::new(rx.recv())).collect();
    for (index, task) in tasks.iter_mut().enumerate() {
        let woken = woken.clone();
        let waker = waker_fn(move || {
            woken.send(index).unwrap();
            assert_ne!(index, 3, "on purpose");
        });
        assert!(task.poll_with(&waker).is_pending());
    }
    tx.send(()).unwrap();
    assert!(log.try_iter().eq(0..100));
}

#[test]
fn clones_overlap_and_hold_up_only_the_send_that_would_push_their_message_out() {
    static CLONING: Latch = Latch::new(2);
    static RESUME: Latch = Latch::new(1);

    #[derive(Debug, PartialEq)]
    struct Slow(Box<u8>);

    impl Clone for Slow {
        fn clone(&self) -> Self {
            CLONING.count_down();
            RESUME.wait().block();
            Self(self.0.clone())
        }
    }

    let _deadline = Deadline::start();
    let (tx, mut slowest) = channel(2);
    let readers = [tx.subscribe(), tx.subscribe()];
    tx.send(Slow(1.into())).unwrap();
    let readers = readers.map(|mut rx| thread::spawn(move || rx.try_recv()));
    CLONING.wait().block();
    tx.send(Slow(2.into())).unwrap();
    let sender = thread::spawn(move || tx.send(Slow(3.into())).is_ok());
    wait_until(|| slowest.waiting() == 1);
    assert_eq!(slowest.len(), 2);
    RESUME.count_down();
    readers.into_iter().for_each(|reader| assert_eq!(reader.join().unwrap(), Ok(Slow(1.into()))));
    assert!(sender.join().unwrap());
    assert_eq!(slowest.try_recv(), Err(TryRecvError::Lagged(1)));
}

#[test]
fn a_message_may_use_the_channel_as_it_is_cloned_or_dropped() {
    struct Reentrant(Sender<Reentrant>);

    impl Clone for Reentrant {
        fn clone(&self) -> Self {
            assert!(self.0.len() <= 1);
            Self(self.0.clone())
        }
    }

    impl Drop for Reentrant {
        fn drop(&mut self) {
            assert!(self.0.len() <= 1);
        }
    }

    let _deadline = Deadline::start();
    let (tx, mut rx) = channel(1);
    let other = tx.subscribe();
    assert!(tx.send(Reentrant(tx.clone())).is_ok() && rx.try_recv().is_ok());
    assert!(tx.send(Reentrant(tx.clone())).is_ok());
    drop((rx, other));
    assert_eq!(tx.strong_count(), 1);
}
