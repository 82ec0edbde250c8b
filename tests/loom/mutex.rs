//! The wait queue itself, tested through a mutex: a handoff and everything that can race it.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Mutex, Semaphore, Wait, block_on};

use crate::support::model::{drop_on_another_thread, large_model, model, mutex, shared, spawn};
use crate::support::{LONG_TIMEOUT, enqueue};

fn increment(mutex: &Mutex<u32>) {
    *mutex.lock().block() += 1;
}

#[test]
fn a_thread_and_a_task_exclude_each_other() {
    model(|| {
        let mutex = mutex(0);
        let thread = spawn(&mutex, increment);
        *block_on(mutex.lock()) += 1;
        thread.join().unwrap();
        assert_eq!(*mutex.try_lock().unwrap(), 2);
    });
}

#[test]
fn three_threads_exclude_each_other() {
    large_model(|| {
        let mutex = mutex(0);
        let threads = [spawn(&mutex, increment), spawn(&mutex, increment)];
        increment(&mutex);
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        assert_eq!(*mutex.try_lock().unwrap(), 3);
    });
}

#[test]
fn a_grant_that_races_a_cancel_reaches_the_next() {
    model(|| {
        let mutex = mutex(0);
        let mut guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let (first, second) = (enqueue(mutex.lock()), enqueue(mutex.lock()));
        let holder = loom::thread::spawn(move || *guard += 1);
        drop(first);
        assert_eq!(*block_on(second), 1);
        holder.join().unwrap();
        assert!(mutex.try_lock().is_ok());
    });
}

#[test]
fn a_grant_survives_two_neighbours_cancelling() {
    model(|| {
        let mutex = mutex(0);
        let guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let [first, second, third] = [(); 3].map(|()| enqueue(mutex.lock()));
        let holder = drop_on_another_thread(guard);
        drop((second, first));
        drop(block_on(third));
        holder.join().unwrap();
        assert!(mutex.try_lock().is_ok());
    });
}

#[test]
fn a_grant_that_races_a_timeout_is_taken_or_left() {
    model(|| {
        let mutex = mutex(0);
        let mut guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let holder = loom::thread::spawn(move || *guard += 1);
        if let Ok(guard) = mutex.lock().block_timeout(Duration::ZERO) {
            assert_eq!(*guard, 1);
        }
        holder.join().unwrap();
        assert!(mutex.try_lock().is_ok());
    });
}

#[test]
fn a_grant_that_races_a_new_waker_wakes_it() {
    model(|| {
        let mutex = mutex(0);
        let guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let request = enqueue(mutex.lock());
        let holder = drop_on_another_thread(guard);
        drop(block_on(request));
        holder.join().unwrap();
    });
}

/// A thread that wakes spuriously goes back to its waker slot while a grant may be taking it.
#[test]
fn a_spurious_wake_up_may_race_a_grant() {
    large_model(|| {
        let mutex = mutex(0);
        let guard = mutex.try_lock().unwrap();
        let ahead = enqueue(mutex.lock());
        let parked = spawn(&mutex, |mutex| mutex.lock().block_timeout(LONG_TIMEOUT).is_ok());
        while mutex.waiting() < 2 {
            loom::thread::yield_now();
        }
        drop(guard);
        loom::thread::yield_now();
        drop(ahead);
        assert!(parked.join().unwrap());
    });
}

#[test]
fn try_lock_never_slips_into_a_handoff() {
    model(|| {
        let mutex = mutex(0);
        let guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let request = enqueue(mutex.lock());
        let holder = drop_on_another_thread(guard);
        assert!(mutex.try_lock().is_err());
        holder.join().unwrap();
        drop(request);
    });
}

#[test]
fn try_lock_on_a_free_mutex_never_fails() {
    model(|| {
        let mutex = mutex(0);
        let observer = spawn(&mutex, Mutex::waiting);
        assert!(mutex.try_lock().is_ok());
        assert_eq!(observer.join().unwrap(), 0);
    });
}

/// Loom cannot see an `Arc`'s count, so this frees the semaphore with only the grant to order it.
#[test]
fn the_woken_side_may_free_the_object_at_once() {
    model(|| {
        let semaphore = Arc::into_raw(shared(Semaphore::new(0), Semaphore::waiting));
        // SAFETY: it is freed only after the grant, which must be the releaser's last use of it.
        let borrow = move || unsafe { &*semaphore };
        let releaser = loom::thread::spawn(move || borrow().add_permits(1));
        borrow().acquire().block().unwrap().forget();
        // SAFETY: as above.
        drop(unsafe { Arc::from_raw(semaphore) });
        releaser.join().unwrap();
    });
}
