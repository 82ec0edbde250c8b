use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::{Duration, Instant};

use fairline_sync::{Mutex, MutexGuard, ThreadSynchronizer};

use crate::support::{
    LONG_TIMEOUT, SHORT_TIMEOUT, mutex_waiters, scaled_to, spawn_waiter, tests, wait_until,
};

/// Calls `wake` while a thread has timed out of `line` but does not yet have the mutex back, and
/// returns what that thread's wait returned.
fn wake_after_timeout(wake: impl FnOnce(&ThreadSynchronizer, &MutexGuard<()>)) -> bool {
    let (mutex, line) = (Mutex::new(()), ThreadSynchronizer::new());
    let woken = thread::scope(|scope| {
        let mut guard = mutex.lock();
        let waiter = spawn_waiter(
            scope,
            || mutex_waiters(&mutex),
            || {
                let mut guard = mutex.lock();
                wait_until(|| mutex_waiters(&mutex) == 1);
                line.wait_for(&mut guard, SHORT_TIMEOUT)
            },
        );
        MutexGuard::bump(&mut guard);
        wait_until(|| mutex_waiters(&mutex) == 1);
        assert!(line.has_threads_waiting());
        wake(&line, &guard);
        drop(guard);
        waiter.join().unwrap()
    });
    assert_eq!(line.waiting_threads_count(), 0);
    assert!(!line.wait_until(&mut mutex.lock(), Instant::now()), "a wake was left over");
    woken
}

tests! {
    fn threads_are_woken_one_at_a_time_in_order() {
        let (mutex, line) = (&Mutex::new(Vec::new()), &ThreadSynchronizer::new());
        assert!(!line.wake_first(&mutex.lock()));
        thread::scope(|scope| {
            for id in 0..4 {
                spawn_waiter(scope, || line.waiting_threads_count(), move || {
                    let mut entries = mutex.lock();
                    match id % 2 {
                        0 => line.wait(&mut entries),
                        _ => assert!(line.wait_for(&mut entries, LONG_TIMEOUT)),
                    }
                    entries.push(id);
                });
            }
            assert!(line.wake_first(&mutex.lock()));
            assert_eq!((mutex.lock().clone(), line.waiting_threads_count()), (vec![0], 3));
            assert_eq!(line.wake_all(&mutex.lock()), 3);
            assert_eq!(*mutex.lock(), [0, 1, 2, 3]);
        });
    }

    fn a_wake_that_races_the_timeout_counts() {
        assert!(wake_after_timeout(|line, guard| assert!(line.wake_first(guard))));
        assert!(wake_after_timeout(|line, guard| assert_eq!(line.wake_all(guard), 1)));
        assert!(!wake_after_timeout(|_, _| ()));
    }

    fn every_wake_is_received_exactly_once() {
        let (received, line) = (Mutex::new(0), ThreadSynchronizer::new());
        let mut given = 0;
        thread::scope(|scope| {
            let waiters = [(); 3].map(|()| scope.spawn(|| {
                for micros in 0..scaled_to(200, 5) {
                    let mut received = received.lock();
                    let woken = line.wait_for(&mut received, Duration::from_micros(micros % 20 * scaled_to(1, 10_000)));
                    *received += usize::from(woken);
                }
            }));
            while !waiters.iter().all(|waiter| waiter.is_finished()) {
                let guard = received.lock();
                let expected = line.has_threads_waiting();
                assert_eq!(line.wake_first(&guard), expected);
                given += usize::from(expected);
            }
        });
        assert_eq!(received.into_inner(), given);
    }

    fn a_second_mutex_is_refused_while_threads_wait() {
        let (theirs, other, line) = (Mutex::new(()), Mutex::new(()), ThreadSynchronizer::new());
        thread::scope(|scope| {
            spawn_waiter(scope, || line.waiting_threads_count(), || line.wait(&mut theirs.lock()));
            let refused = catch_unwind(AssertUnwindSafe(|| line.wake_first(&other.lock())));
            assert!(refused.unwrap_err().downcast_ref::<&str>().unwrap().contains("another mutex"));
            assert!(line.wake_first(&theirs.lock()));
        });
        assert!(!line.wait_for(&mut other.lock(), SHORT_TIMEOUT));
    }
}
