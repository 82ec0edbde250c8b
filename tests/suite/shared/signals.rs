//! A signal wakes only the waiters that were already in line, and only once its change is visible.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use fairline::{broadcast, channel, mpsc};
use futures::FutureExt;

use super::line_up;
use crate::suite::subjects::{for_each_subject, unstored_signals};
use crate::support::{Task, assert_panics, panic_quietly, scaled_to, waker_fn};

#[test]
fn a_signal_that_is_not_stored_is_not_passed_to_a_later_waiter() {
    for_each_subject(unstored_signals(), |subject| {
        let guard = subject.hold();
        let [notified, earlier] = line_up(&subject);
        drop(guard);
        let mut later = Task::waiting(subject.request().priority(9));
        drop(notified);
        assert!(earlier.is_woken());
        drop(earlier);
        later.assert_waiting();
    });
}

/// Checks that `change` wakes `request`, and that `observe` returns `true` by then.
#[track_caller]
fn assert_seen_on_waking<R>(
    request: impl Future,
    change: impl FnOnce() -> R,
    observe: impl Fn() -> bool + Send + Sync + 'static,
) {
    let (report, seen) = std::sync::mpsc::channel();
    let mut task = Task::waiting(request);
    _ = task.poll_with(&waker_fn(move || report.send(observe()).unwrap()));
    change();
    assert_eq!(seen.try_recv(), Ok(true));
}

#[test]
fn a_closed_channel_is_empty_by_the_time_that_closed_wakes() {
    let (tx, rx) = broadcast::channel(2);
    let observer = tx.clone();
    tx.send(1).unwrap();
    assert_seen_on_waking(tx.closed(), || drop(rx), move || observer.is_empty());

    let (tx, rx) = channel::bounded(2);
    let observer = tx.clone();
    tx.try_send(1).unwrap();
    assert_seen_on_waking(
        tx.closed(),
        || drop(rx),
        move || observer.is_empty() && observer.is_closed(),
    );
}

#[test]
fn closed_is_ready_by_the_time_that_a_send_fails() {
    let (tx, rx) = channel::bounded(0);
    let observer = tx.clone();
    assert_seen_on_waking(
        tx.send(1),
        || drop(rx),
        move || observer.closed().now_or_never().is_some(),
    );
}

/// A message that counts its drop, and then panics.
#[derive(Clone)]
struct PanicsOnDrop(Arc<AtomicUsize>);

impl Drop for PanicsOnDrop {
    fn drop(&mut self) {
        self.0.fetch_add(1, SeqCst);
        panic_quietly("drop");
    }
}

#[test]
fn messages_that_panic_when_dropped_unwind_once_and_are_all_dropped() {
    const COUNT: usize = scaled_to(100, 10);
    let drops = Arc::new(AtomicUsize::new(0));
    let messages = || (0..COUNT).map(|_| PanicsOnDrop(Arc::clone(&drops)));

    let (tx, rx) = channel::unbounded();
    messages().for_each(|message| assert!(tx.try_send(message).is_ok()));
    assert_panics("drop", || drop((tx, rx)));

    let (tx, rx) = mpsc::channel(COUNT);
    messages().for_each(|message| assert!(tx.try_send(message).is_ok()));
    assert_panics("drop", || drop(rx));
    assert!(tx.is_closed());

    let (tx, rx) = broadcast::channel(COUNT);
    messages().for_each(|message| assert!(tx.send(message).is_ok()));
    let closed = Task::waiting(tx.closed());
    assert_panics("drop", || drop(rx));
    closed.finish();
    assert_eq!(drops.load(SeqCst), 3 * COUNT);
}
