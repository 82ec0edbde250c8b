//! What fairline adds to tokio's `watch`. The `parity` tests cover the rest.

use std::thread;

use fairline::watch::channel;
use fairline::{Wait, block_on};

use crate::support::{Deadline, SHORT_TIMEOUT, Task, wait_until};

#[test]
fn threads_and_tasks_wait_together_and_time_out_cleanly() {
    let _deadline = Deadline::start();
    let (tx, mut rx) = channel(0);
    assert!(rx.changed().block_timeout(SHORT_TIMEOUT).is_err());
    assert!(block_on(rx.wait_for(|&value| value == 1).timeout(SHORT_TIMEOUT)).is_err());
    assert!(tx.closed().block_timeout(SHORT_TIMEOUT).is_err());
    assert_eq!(rx.waiting(), 0);

    let mut other = rx.clone();
    let thread = thread::spawn(move || *other.wait_for(|&value| value == 2).block().unwrap());
    let task = Task::waiting(rx.changed());
    wait_until(|| tx.waiting() == 2);
    tx.send(1).unwrap();
    task.finish().unwrap();
    wait_until(|| tx.waiting() == 1);
    tx.send(2).unwrap();
    assert_eq!(thread.join().unwrap(), 2);
}

#[test]
fn a_send_waits_for_earlier_borrows_and_goes_before_later_ones() {
    let _deadline = Deadline::start();
    let (tx, rx) = channel(0);
    let (borrowed, later) = (rx.borrow(), rx.clone());
    let sender = thread::spawn(move || tx.send(1));
    wait_until(|| format!("{rx:?}") == "Receiver { data: <locked> }");
    let reader = thread::spawn(move || *later.borrow());
    assert_eq!(*borrowed, 0);
    drop(borrowed);
    assert_eq!((sender.join().unwrap(), reader.join().unwrap()), (Ok(()), 1));
}

#[test]
fn a_replaced_value_may_use_the_channel_as_it_is_dropped() {
    struct Reentrant(Option<fairline::watch::Receiver<Reentrant>>);

    impl Drop for Reentrant {
        fn drop(&mut self) {
            assert!(self.0.as_ref().is_none_or(|rx| rx.borrow().0.is_none()));
        }
    }

    let _deadline = Deadline::start();
    let (tx, rx) = channel(Reentrant(None));
    assert!(tx.send(Reentrant(Some(rx))).is_ok() && tx.send(Reentrant(None)).is_ok());
    assert!(tx.is_closed());
}
