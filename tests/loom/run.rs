//! `Mutex::run`: a combiner runs a closure while the closure's owner waits, cancels or times out.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Mutex, Wait, block_on};
use loom::thread::JoinHandle;

use crate::support::enqueue;
use crate::support::model::{large_model, model, mutex, spawn};

type Log = Vec<&'static str>;

fn append(entry: &'static str) -> impl FnOnce(&mut Log) -> usize {
    move |log| {
        log.push(entry);
        log.len()
    }
}

/// Spawns a thread that gets the lock first, with the requests made by `behind` already in line.
fn spawn_combiner<R>(log: &Arc<Mutex<Log>>, behind: impl FnOnce() -> R) -> (JoinHandle<usize>, R) {
    // SAFETY: every model joins the combiner before it drops the mutex.
    let borrowed: &'static Mutex<Log> = unsafe { &*Arc::as_ptr(log) };
    let guard = log.try_lock().unwrap();
    let first = enqueue(borrowed.run(append("first")));
    let requests = behind();
    drop(guard);
    (loom::thread::spawn(|| block_on(first)), requests)
}

#[test]
fn the_result_reaches_the_closures_owner() {
    model(|| {
        let log = mutex(Log::new());
        let (combiner, second) = spawn_combiner(&log, || enqueue(log.run(append("second"))));
        assert_eq!(block_on(second), 2);
        assert_eq!(combiner.join().unwrap(), 1);
    });
}

#[test]
fn a_cancelled_closure_runs_whole_or_not_at_all_and_is_dropped_once() {
    model(|| {
        let (log, token) = (mutex(Log::new()), Arc::new(()));
        let carried = Arc::clone(&token);
        let (combiner, (second, third)) = spawn_combiner(&log, || {
            let second = enqueue(log.run(|log| (append("second")(log), carried)));
            (second, enqueue(log.run(append("third"))))
        });
        drop(second);
        let len = block_on(third);
        combiner.join().unwrap();
        let log = log.try_lock().unwrap();
        assert!(matches!(log[..], ["first", "second", "third"] | ["first", "third"]));
        assert_eq!((len, Arc::strong_count(&token)), (log.len(), 1));
    });
}

#[test]
fn a_timeout_hands_back_only_a_closure_that_never_ran() {
    model(|| {
        let log = mutex(Log::new());
        let (combiner, ()) = spawn_combiner(&log, || ());
        let outcome = log.run(append("second")).block_timeout(Duration::ZERO).ok();
        combiner.join().unwrap();
        assert_eq!(log.try_lock().unwrap().len(), outcome.unwrap_or(1));
        assert_ne!(outcome, Some(1));
    });
}

#[test]
fn a_plain_locker_keeps_its_place_between_closures() {
    model(|| {
        let log = mutex(Log::new());
        let (combiner, (locker, last)) =
            spawn_combiner(&log, || (enqueue(log.lock()), enqueue(log.run(append("last")))));
        block_on(locker).push("locker");
        block_on(last);
        combiner.join().unwrap();
        assert_eq!(*log.try_lock().unwrap(), ["first", "locker", "last"]);
    });
}

#[test]
fn two_closures_and_a_locker_exclude_each_other() {
    large_model(|| {
        let log = mutex(Log::new());
        let combiners =
            ["a", "b"].map(|name| spawn(&log, move |log| log.blocking_run(append(name))));
        let ours = append("locker")(&mut log.lock().block());
        let theirs = combiners.map(|combiner| combiner.join().unwrap());
        let log = log.try_lock().unwrap();
        assert_eq!([theirs[0], theirs[1], ours].map(|len| log[len - 1]), ["a", "b", "locker"]);
    });
}
