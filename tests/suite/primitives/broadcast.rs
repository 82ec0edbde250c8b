//! What fairline adds to tokio's `broadcast`. The `parity` tests cover the rest.

use std::cell::Cell;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use fairline::broadcast::{Receiver, Sender, channel, error::TryRecvError};
use fairline::{Latch, Wait, block_on};

use crate::support::{Deadline, SHORT_TIMEOUT, Task, panic_quietly, scaled, wait_until, waker_fn};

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
    let mut receivers: Vec<_> = (0..scaled(100)).map(|_| tx.subscribe()).collect();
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
    assert!(log.try_iter().eq(0..scaled(100)));
}

/// A message that is not `Sync`, and whose clones wait until the test lets them go.
#[derive(Debug)]
struct Slow {
    number: u8,
    is_being_cloned: Cell<bool>,
    resume: Arc<Latch>,
}

impl Slow {
    fn new(number: u8, resume: &Arc<Latch>) -> Self {
        Self { number, is_being_cloned: Cell::new(false), resume: Arc::clone(resume) }
    }
}

impl Clone for Slow {
    fn clone(&self) -> Self {
        assert!(!self.is_being_cloned.replace(true), "two threads share a value that is not Sync");
        self.resume.wait().block();
        self.is_being_cloned.set(false);
        Self::new(self.number, &self.resume)
    }
}

fn read_on_a_thread(mut rx: Receiver<Slow>) -> JoinHandle<Result<u8, TryRecvError>> {
    thread::spawn(move || rx.try_recv().map(|message| message.number))
}

#[test]
fn receivers_clone_a_message_one_at_a_time() {
    let (_deadline, resume) = (Deadline::start(), Arc::new(Latch::new(1)));
    let (tx, _idle) = channel(1);
    let receivers = [(); 3].map(|()| tx.subscribe());
    tx.send(Slow::new(1, &resume)).unwrap();
    let readers = receivers.map(read_on_a_thread);
    wait_until(|| (resume.waiting(), tx.waiting()) == (1, 2));
    resume.count_down();
    assert_eq!(readers.map(|reader| reader.join().unwrap()), [Ok(1), Ok(1), Ok(1)]);
}

#[test]
fn a_slow_clone_outlasts_no_time_limit_and_holds_up_no_drop() {
    let (_deadline, resume) = (Deadline::start(), Arc::new(Latch::new(1)));
    let (tx, cloner) = channel(1);
    let (mut rx, dropped) = (tx.subscribe(), tx.subscribe());
    tx.send(Slow::new(1, &resume)).unwrap();
    let cloner = read_on_a_thread(cloner);
    wait_until(|| resume.waiting() == 1);
    drop((tx, dropped));
    assert!(rx.recv().block_timeout(SHORT_TIMEOUT).is_err());
    assert!(block_on(rx.recv().timeout(SHORT_TIMEOUT)).is_err());
    resume.count_down();
    assert_eq!((cloner.join().unwrap(), rx.recv().block().unwrap().number), (Ok(1), 1));
}

#[test]
fn a_clone_holds_up_only_the_send_that_would_push_its_message_out() {
    let (_deadline, resume) = (Deadline::start(), Arc::new(Latch::new(1)));
    let (tx, mut slowest) = channel(2);
    let reader = tx.subscribe();
    tx.send(Slow::new(1, &resume)).unwrap();
    let reader = read_on_a_thread(reader);
    wait_until(|| resume.waiting() == 1);
    tx.send(Slow::new(2, &resume)).unwrap();
    let third = Slow::new(3, &resume);
    let sender = thread::spawn(move || tx.send(third).is_ok());
    wait_until(|| slowest.waiting() == 1);
    assert_eq!(slowest.len(), 2);
    resume.count_down();
    assert_eq!(reader.join().unwrap(), Ok(1));
    assert!(sender.join().unwrap());
    assert_eq!(slowest.try_recv().unwrap_err(), TryRecvError::Lagged(1));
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

#[test]
fn a_clone_is_received_even_if_the_original_panics_as_it_is_dropped() {
    /// The original holds the only other receiver, and drops it while it is being cloned.
    struct Message {
        other: Cell<Option<Receiver<Message>>>,
        is_original: bool,
    }

    impl Clone for Message {
        fn clone(&self) -> Self {
            drop(self.other.take());
            Self { other: Cell::new(None), is_original: false }
        }
    }

    impl Drop for Message {
        fn drop(&mut self) {
            if self.is_original {
                panic_quietly("the original");
            }
        }
    }

    let _deadline = Deadline::start();
    let (tx, mut rx) = channel(1);
    assert!(tx.send(Message { other: Cell::new(Some(tx.subscribe())), is_original: true }).is_ok());
    assert!(rx.try_recv().is_ok_and(|message| !message.is_original));
}
