//! What fairline adds to tokio's `OnceCell` and `SetOnce`. The `parity` tests cover the rest.

use std::future::{pending, ready};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use fairline::{OnceCell, SetOnce, Wait, block_on, oneshot};
use futures::future::FusedFuture;

use crate::support::{Deadline, SHORT_TIMEOUT, Task, wait_until, waker_fn};

#[test]
fn a_thread_waits_for_set_once() {
    static CELL: SetOnce<u8> = SetOnce::new();
    let _deadline = Deadline::start();
    assert!(CELL.wait().block_timeout(SHORT_TIMEOUT).is_err());
    assert_eq!(CELL.waiting(), 0);
    let waiter = thread::spawn(|| *CELL.wait().block());
    wait_until(|| CELL.waiting() == 1);
    CELL.set(1).unwrap();
    assert_eq!(waiter.join().unwrap(), 1);
}

#[test]
fn threads_and_tasks_initialize_in_one_line() {
    static CELL: OnceCell<u8> = OnceCell::new();
    let _deadline = Deadline::start();
    let (tx, rx) = oneshot::channel::<u8>();
    let running = Task::waiting(CELL.get_or_init(pending));
    let thread = thread::spawn(|| CELL.get_or_try_init(|| rx).block());
    wait_until(|| CELL.waiting() == 1);
    let task = Task::waiting(CELL.get_or_init(|| ready(2)));
    drop(running);
    wait_until(|| tx.waiting() == 1);
    tx.send(1).unwrap();
    assert_eq!((thread.join().unwrap(), task.finish()), (Ok(&1), &1));
}

#[test]
fn a_priority_moves_an_initializer_ahead() {
    let cell = OnceCell::new();
    let running = Task::waiting(cell.get_or_init(pending));
    let plain = Task::waiting(cell.get_or_init(|| ready(1)));
    let urgent = Task::waiting(cell.get_or_init(|| ready(2)).priority(1));
    drop(running);
    assert_eq!((urgent.finish(), plain.finish()), (&2, &2));
}

#[test]
fn a_time_limit_ends_the_wait_or_the_initializer() {
    let _deadline = Deadline::start();
    let cell = OnceCell::new();
    let running = Task::waiting(cell.get_or_init(pending));
    assert!(cell.get_or_init(|| ready(1)).block_timeout(SHORT_TIMEOUT).is_err());
    assert_eq!(cell.waiting(), 0);
    drop(running);

    assert!(cell.get_or_init(pending).block_timeout(SHORT_TIMEOUT).is_err());
    let mut kept = std::pin::pin!(cell.get_or_init(pending).timeout(SHORT_TIMEOUT));
    assert!(!kept.is_terminated() && block_on(kept.as_mut()).is_err() && kept.is_terminated());
    assert_eq!(cell.get_or_init(|| ready(2)).block_timeout(Duration::ZERO), Ok(&2));
}

#[test]
fn an_initializer_is_dropped_before_the_next_is_woken() {
    let (cell, resource) = (OnceCell::<u8>::new(), Arc::new(()));
    let (weak, (seen, log)) = (Arc::downgrade(&resource), std::sync::mpsc::channel());
    let running = Task::waiting(cell.get_or_init(|| async move {
        let _held = resource;
        pending().await
    }));
    let mut next = Task::new(cell.get_or_init(|| ready(1)));
    assert!(
        next.poll_with(&waker_fn(move || seen.send(weak.strong_count()).unwrap())).is_pending()
    );
    drop(running);
    assert_eq!(log.try_recv(), Ok(0));
}
