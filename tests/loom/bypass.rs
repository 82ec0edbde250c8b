//! A notification, which is not a grant, and everything that can race it.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Condvar, Mutex, RwLock, Semaphore, Wait, block_on};

use crate::support::model::{drop_on_another_thread, large_model, model, rwlock, shared, spawn};
use crate::support::{LONG_TIMEOUT, enqueue};

fn mutex(limit: u16) -> Arc<Mutex<u32>> {
    shared(Mutex::with_bypass(0, limit), |mutex| drop(mutex.try_lock()))
}

fn increment(mutex: &Mutex<u32>) {
    *mutex.lock().block() += 1;
}

#[test]
fn a_thread_that_is_passed_is_served() {
    for limit in [1, 2, 3] {
        large_model(move || {
            let mutex = mutex(limit);
            let guard = mutex.try_lock().unwrap();
            let thread = spawn(&mutex, increment);
            loom::thread::yield_now();
            drop(guard);
            increment(&mutex);
            thread.join().unwrap();
            assert_eq!(*mutex.try_lock().unwrap(), 2);
        });
    }
}

#[test]
fn a_task_is_passed_at_most_the_limit() {
    large_model(|| {
        let mutex = mutex(1);
        let guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let request = enqueue(mutex.lock());
        let newcomer = spawn(&mutex, |mutex| {
            drop(guard);
            (0..2).for_each(|_| _ = mutex.try_lock().map(|mut passes| *passes += 1));
        });
        assert!(*block_on(request) <= 1);
        newcomer.join().unwrap();
    });
}

#[test]
fn a_notification_that_races_a_cancel_reaches_the_next() {
    model(|| {
        let mutex = mutex(1);
        let mut guard = Arc::clone(&mutex).try_lock_owned().unwrap();
        let (first, second) = (enqueue(mutex.lock()), enqueue(mutex.lock()));
        let holder = loom::thread::spawn(move || *guard += 1);
        drop(first);
        assert_eq!(*block_on(second), 1);
        holder.join().unwrap();
    });
}

#[test]
fn a_notification_may_race_a_timeout_or_a_spurious_wake_up() {
    for timeout in [Duration::ZERO, LONG_TIMEOUT] {
        large_model(move || {
            let mutex = mutex(1);
            let holder = drop_on_another_thread(Arc::clone(&mutex).try_lock_owned().unwrap());
            assert!(mutex.lock().block_timeout(timeout).is_ok() || timeout.is_zero());
            holder.join().unwrap();
            assert!(mutex.try_lock().is_ok());
        });
    }
}

#[test]
fn a_grant_may_race_the_notification_before_it() {
    large_model(|| {
        let pool = shared(Semaphore::with_bypass(0, 1), Semaphore::waiting);
        let [first, second] = [(); 2].map(|()| enqueue(pool.acquire()));
        let adders = [(); 2].map(|()| spawn(&pool, |pool| pool.add_permits(1)));
        let permits = [block_on(first), block_on(second)];
        adders.into_iter().for_each(|adder| adder.join().unwrap());
        assert_eq!(pool.available_permits(), 0);
        drop(permits);
    });
}

#[test]
fn a_reader_that_passes_never_meets_the_writer() {
    large_model(|| {
        let lock = rwlock(RwLock::with_bypass(0, 1));
        let guard = lock.try_read().unwrap();
        let writer = spawn(&lock, |lock| *lock.write().block() += 1);
        loom::thread::yield_now();
        drop(guard);
        assert!(*lock.read().block() <= 1);
        writer.join().unwrap();
        assert_eq!(*lock.try_write().unwrap(), 1);
    });
}

#[test]
fn a_requeued_waiter_is_notified_by_the_mutex() {
    large_model(|| {
        let (mutex, changed) = (mutex(1), shared(Condvar::new(), Condvar::waiting));
        let request = enqueue(changed.wait(mutex.try_lock().unwrap()));
        let theirs = Arc::clone(&mutex);
        let notifier = spawn(&changed, move |changed| {
            increment(&theirs);
            changed.notify_one();
            drop(theirs.try_lock());
        });
        assert_eq!(*block_on(request), 1);
        notifier.join().unwrap();
    });
}

/// All but the last pass, and their releases, take no internal lock.
#[test]
fn passes_that_are_counted_in_the_word_add_up_beside_callers_that_lock() {
    large_model(|| {
        let mutex = mutex(3);
        let guard = mutex.try_lock().unwrap();
        let request = enqueue(mutex.lock());
        drop(guard);
        let pass = |mutex: &Mutex<u32>| _ = mutex.try_lock().map(|mut passes| *passes += 1);
        let rival = spawn(&mutex, move |mutex| (pass(mutex), mutex.waiting(), pass(mutex)));
        pass(&mutex);
        rival.join().unwrap();
        (0..4).for_each(|_| pass(&mutex));
        assert_eq!(*block_on(request), 3);
    });
}

#[test]
fn a_release_that_wakes_nobody_may_race_the_waiter_that_runs_or_leaves() {
    for is_cancelled in [false, true] {
        model(move || {
            let mutex = mutex(8);
            let guard = mutex.try_lock().unwrap();
            let (first, second) = (enqueue(mutex.lock()), enqueue(mutex.lock()));
            drop(guard);
            let mut passer = Arc::clone(&mutex).try_lock_owned().unwrap();
            let passer = loom::thread::spawn(move || *passer += 1);
            if is_cancelled {
                drop(first)
            } else {
                assert_eq!(*block_on(first), 1)
            }
            assert_eq!(*block_on(second), 1);
            passer.join().unwrap();
        });
    }
}

#[test]
fn readers_that_pass_in_the_word_leave_the_last_release_to_wake_the_writer() {
    large_model(|| {
        let lock = rwlock(RwLock::with_bypass(0, 8));
        let guard = lock.try_read().unwrap();
        let writer = enqueue(lock.write());
        let reader = spawn(&lock, |lock| lock.try_read().map(|value| *value).ok());
        drop(guard);
        *block_on(writer) += 1;
        assert!(reader.join().unwrap() <= Some(1));
    });
}

#[test]
fn permits_that_pass_in_the_word_add_up() {
    large_model(|| {
        let pool = shared(Semaphore::with_bypass(0, 8), Semaphore::waiting);
        let [first, second] = [(); 2].map(|()| enqueue(pool.acquire()));
        pool.add_permits(1);
        let passer = spawn(&pool, |pool| drop(pool.try_acquire()));
        pool.add_permits(1);
        drop((block_on(second), block_on(first)));
        passer.join().unwrap();
        assert_eq!(pool.available_permits(), 2);
    });
}
