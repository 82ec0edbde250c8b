//! `Mutex::run`.

use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{mem, thread};

use fairline::raw::Detach;
use fairline::{Condvar, Mutex, MutexGuard, Wait};

use crate::support::{
    Deadline, Executor, Task, assert_panics, panic_quietly, panics, poll_once, wait_until,
};

type Log = Mutex<Vec<usize>>;

fn append(entry: usize) -> impl FnOnce(&mut Vec<usize>) -> usize {
    move |log| {
        log.push(entry);
        entry
    }
}

fn enqueue_appends<const N: usize>(log: &Log) -> [Task<'_, usize>; N] {
    std::array::from_fn(|entry| Task::waiting(log.run(append(entry))))
}

#[test]
fn the_first_caller_runs_those_behind_it_and_unlocks() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let [first, second, third] = enqueue_appends(&log);
    drop(guard);
    assert_eq!(first.finish(), 0);
    assert_eq!(*log.try_lock().unwrap(), [0, 1, 2]);
    assert_eq!((third.finish(), second.finish()), (2, 1));
}

#[test]
fn closures_are_still_run_for_others_once_a_condvar_has_used_the_mutex() {
    let (log, condvar) = (Log::default(), Condvar::new());
    let guard = log.try_lock().unwrap();
    let [first, _second] = enqueue_appends(&log);
    drop(Task::waiting(condvar.wait(guard)));
    first.finish();
    assert_eq!(*log.try_lock().unwrap(), [0, 1]);
}

#[test]
fn dropping_a_guard_runs_no_closure() {
    let (log, (ran, has_run)) = (Log::default(), mpsc::channel());
    let guard = log.try_lock().unwrap();
    let request = Task::waiting(log.run(move |_| ran.send(()).unwrap()));
    drop(guard);
    assert!(has_run.try_recv().is_err());
    request.finish();
    assert!(has_run.try_recv().is_ok());
}

#[test]
fn one_caller_runs_at_most_64_closures_for_others() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let [first, rest @ ..] = enqueue_appends::<70>(&log);
    drop(guard);
    first.finish();
    assert_eq!(log.waiting(), 70 - 1 - 64 - 1, "the 65th is granted the lock itself");
    assert_eq!(rest.map(Task::finish), std::array::from_fn(|index| index + 1));
    assert_eq!(*log.try_lock().unwrap(), Vec::from_iter(0..70));
}

#[test]
fn a_plain_locker_is_not_passed() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let [first, _second] = enqueue_appends(&log);
    let (locker, mut last) = (Task::waiting(log.lock()), Task::waiting(log.run(append(2))));
    drop(guard);
    first.finish();
    last.assert_waiting();
    assert_eq!(*locker.finish(), [0, 1]);
    assert_eq!(last.finish(), 2);
}

#[test]
fn closures_honour_priority() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let _plain = enqueue_appends::<2>(&log);
    let urgent = Task::waiting(log.run(append(9)).priority(1));
    drop(guard);
    urgent.finish();
    assert_eq!(*log.try_lock().unwrap(), [9, 0, 1]);
}

#[test]
fn closures_from_every_executor_run_in_order() {
    let (_deadline, log) = (Deadline::start(), Arc::new(Log::default()));
    let guard = log.try_lock().unwrap();
    let join = |(entry, executor): (usize, Executor)| {
        let theirs = log.clone();
        let handle = executor.spawn(async move {
            if executor.is_blocking() {
                theirs.blocking_run(append(entry))
            } else {
                theirs.run(append(entry)).await
            }
        });
        wait_until(|| log.waiting() == entry + 1);
        handle
    };
    let handles = Vec::from_iter(Executor::ALL.repeat(2).into_iter().enumerate().map(join));
    drop(guard);
    let expected = Vec::from_iter(0..handles.len());
    assert_eq!(Vec::from_iter(handles.into_iter().map(|handle| handle.join())), expected);
    assert_eq!(*log.blocking_lock(), expected);
}

#[test]
fn a_panic_reaches_only_the_closures_owner() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let [first] = enqueue_appends(&log);
    let broken = Task::waiting(log.run::<_, ()>(|_| panic_quietly("broken")));
    let last = Task::waiting(log.run(append(1)));
    drop(guard);
    assert_eq!((first.finish(), last.finish()), (0, 1));
    assert_panics("broken", || broken.finish());
    assert!(log.try_lock().is_ok());
}

#[test]
fn a_panic_in_the_holders_own_closure_hands_the_lock_on() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let broken = Task::waiting(log.run::<_, ()>(|_| panic_quietly("broken")));
    let [behind] = enqueue_appends(&log);
    drop(guard);
    assert_panics("broken", || broken.finish());
    assert_eq!(behind.finish(), 0);
    assert_panics("blocking", || log.blocking_run(|_| -> u8 { panic_quietly("blocking") }));
    assert!(log.try_lock().is_ok());
}

#[test]
fn a_threads_closure_may_borrow_and_run_elsewhere() {
    let (_deadline, log, mut ran_on) = (Deadline::start(), Log::default(), None);
    let guard = log.try_lock().unwrap();
    let [first] = enqueue_appends(&log);
    thread::scope(|scope| {
        scope.spawn(|| log.blocking_run(|_| ran_on = Some(thread::current().id())));
        wait_until(|| log.waiting() == 2);
        drop(guard);
        first.finish();
    });
    assert_eq!(ran_on, Some(thread::current().id()));
}

#[test]
fn a_request_dropped_before_its_closure_starts_never_runs_it() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let [granted, second, waiting, _fourth] = enqueue_appends(&log);
    drop((guard, granted, waiting));
    second.finish();
    assert_eq!(*log.try_lock().unwrap(), [1, 3]);
}

#[test]
fn a_timeout_hands_the_closure_back() {
    let log = Log::default();
    let mut guard = log.try_lock().unwrap();
    let work = log.run(append(5)).block_timeout(Duration::ZERO).unwrap_err().into_inner();
    assert!(guard.is_empty());
    assert_eq!(work(&mut guard), 5);
}

#[test]
fn an_unclaimed_result_is_dropped_and_frees_no_lock() {
    let (log, result) = (Log::default(), Arc::new(()));
    let (guard, theirs) = (log.try_lock().unwrap(), result.clone());
    let [first] = enqueue_appends(&log);
    let served = Task::waiting(log.run(|_| theirs));
    drop(guard);
    first.finish();
    let _guard = log.try_lock().unwrap();
    drop(served);
    assert_eq!(Arc::strong_count(&result), 1);
    assert!(log.try_lock().is_err());
}

/// Has another thread start the closure of `request`, and calls `meanwhile` before it may end.
fn while_running<'a, F: Future + 'a, R>(
    log: &'a Log,
    request: impl FnOnce(Box<dyn FnOnce() + Send>) -> F,
    meanwhile: impl FnOnce(Task<'a, F::Output>) -> R,
) -> R {
    let ((start, started), (end, ended)) = (mpsc::channel(), mpsc::channel::<()>());
    let (_deadline, guard) = (Deadline::start(), log.try_lock().unwrap());
    thread::scope(|scope| {
        scope.spawn(|| log.blocking_run(append(0)));
        wait_until(|| log.waiting() == 1);
        let pause = move || _ = (start.send(()), ended.recv());
        let request = Task::waiting(request(Box::new(pause)));
        drop(guard);
        started.recv().unwrap();
        let _ends_the_closure = end;
        meanwhile(request)
    })
}

#[test]
fn dropping_a_running_request_does_not_wait_and_discards_the_result() {
    let (log, result) = (Log::default(), Arc::new(()));
    let theirs = result.clone();
    while_running(&log, |pause| log.run(|log| (pause(), log.push(1), theirs)), drop);
    assert_eq!(*log.try_lock().unwrap(), [0, 1]);
    assert_eq!(Arc::strong_count(&result), 1);
}

#[test]
fn a_discarded_result_that_panics_in_its_drop_harms_nobody() {
    struct PanicsOnDrop;

    impl Drop for PanicsOnDrop {
        fn drop(&mut self) {
            panic_quietly("dropped");
        }
    }

    let log = Log::default();
    while_running(&log, |pause| log.run(|_| (pause(), PanicsOnDrop)), drop);
    assert!(log.try_lock().is_ok());
}

#[test]
fn a_timeout_waits_for_a_closure_that_has_started() {
    let log = Log::default();
    let limit = Duration::from_millis(if cfg!(miri) { 60_000 } else { 500 });
    let request = |pause: Box<dyn FnOnce() + Send>| log.run(|_| pause()).timeout(limit);
    let request = while_running(&log, request, |mut request| {
        wait_until(|| request.is_woken());
        assert!(request.poll().is_pending());
        request
    });
    assert!(request.finish().is_ok());
}

#[test]
fn a_forgotten_request_runs_on_the_mutex_after_it_has_moved() {
    let log = Log::default();
    let guard = log.try_lock().unwrap();
    let token = MutexGuard::detach(guard);
    mem::forget(enqueue_appends::<1>(&log));
    let log = Box::new(log);
    let ahead = Task::waiting(log.run(append(9)).priority(1));
    // SAFETY: the token came from a guard of this mutex.
    drop(unsafe { MutexGuard::attach(&*log, token) });
    ahead.finish();
    assert_eq!(*log.try_lock().unwrap(), [9, 0]);
}

#[test]
fn polling_a_request_again_after_its_panic_harms_no_other() {
    let mutex = Mutex::new(0);
    let mut broken = pin!(mutex.run::<_, ()>(|_| panic_quietly("on purpose")));
    assert!(panics(|| poll_once(broken.as_mut())));

    let guard = mutex.try_lock().unwrap();
    let mut ahead = pin!(mutex.run(|count| *count += 1));
    assert!(poll_once(ahead.as_mut()).is_pending());
    assert!(panics(|| poll_once(broken.as_mut())));
    drop(guard);
    assert!(poll_once(ahead).is_ready());
    assert_eq!(*mutex.try_lock().unwrap(), 1);
}
