use std::future::{pending, ready};

use super::prelude::*;
use fairline::{OnceCell, SetOnce, oneshot};
use futures::future::FusedFuture;

#[test]
fn a_thread_waits_for_set_once() {
    static CELL: SetOnce<u8> = SetOnce::new();
    in_time(|| {
        assert!(CELL.wait().block_timeout(MOMENT).is_err());
        assert_eq!(CELL.waiting(), 0);
        let waiter = thread::spawn(|| *CELL.wait().block());
        until(|| CELL.waiting() == 1);
        CELL.set(1).unwrap();
        assert_eq!(waiter.join().unwrap(), 1);
    });
}

#[test]
fn threads_and_tasks_take_turns_in_one_line() {
    static CELL: OnceCell<u8> = OnceCell::new();
    in_time(|| {
        let (tx, rx) = oneshot::channel::<u8>();
        let running = waits(CELL.get_or_init(pending));
        let thread = thread::spawn(|| CELL.get_or_try_init(|| rx).block());
        until(|| CELL.waiting() == 1);
        let task = waits(CELL.get_or_init(|| ready(2)));
        drop(running);
        until(|| tx.waiting() == 1);
        tx.send(1).unwrap();
        assert_eq!((thread.join().unwrap(), task.finish()), (Ok(&1), &1));
    });
}

#[test]
fn a_priority_moves_an_initializer_ahead() {
    let cell = OnceCell::new();
    let running = waits(cell.get_or_init(pending));
    let plain = waits(cell.get_or_init(|| ready(1)));
    let urgent = waits(cell.get_or_init(|| ready(2)).priority(1));
    drop(running);
    assert_eq!((urgent.finish(), plain.finish()), (&2, &2));
}

#[test]
fn a_time_limit_ends_the_wait_or_the_initializer() {
    in_time(|| {
        let cell = OnceCell::new();
        let running = waits(cell.get_or_init(pending));
        assert!(cell.get_or_init(|| ready(1)).block_timeout(MOMENT).is_err());
        assert_eq!(cell.waiting(), 0);
        drop(running);

        assert!(cell.get_or_init(pending).block_timeout(MOMENT).is_err());
        let mut kept = std::pin::pin!(cell.get_or_init(pending).timeout(MOMENT));
        assert!(!kept.is_terminated() && block_on(kept.as_mut()).is_err() && kept.is_terminated());
        assert_eq!(cell.get_or_init(|| ready(2)).block_timeout(Duration::ZERO), Ok(&2));
    });
}

#[test]
fn an_initializer_is_dropped_before_the_turn_passes_on() {
    let (cell, resource) = (OnceCell::<u8>::new(), Arc::new(()));
    let (weak, (seen, log)) = (Arc::downgrade(&resource), std::sync::mpsc::channel());
    let running = waits(cell.get_or_init(|| async move {
        let _held = resource;
        pending().await
    }));
    let mut next = Task::new(cell.get_or_init(|| ready(1)));
    assert!(
        next.poll_with(&waker_that(move || seen.send(weak.strong_count()).unwrap())).is_pending()
    );
    drop(running);
    assert_eq!(log.try_recv(), Ok(0));
}
