//! A lock with a bypass limit lets newcomers pass its first waiter, that often and no more.

use std::time::Duration;

use fairline::{Condvar, Mutex, RwLock, RwLockUpgradableReadGuard as Upgradable, Semaphore};

use super::{assert_idle, line_up};
use crate::suite::subjects::{for_each_subject, for_each_subject_or, with_bypass};
use crate::support::{Deadline, Task, expect_ready, scaled_to};

const MOST_PASSES: usize = scaled_to(100_000, 20);

/// Calls `try_acquire` until it fails, and returns how often it succeeded.
fn count_passes<G>(try_acquire: impl Fn() -> Option<G>) -> usize {
    (0..MOST_PASSES).take_while(|_| try_acquire().is_some()).count()
}

#[test]
fn a_waiter_that_never_runs_is_passed_exactly_up_to_the_limit() {
    for limit in [0, 1, 7, scaled_to(u16::MAX, 10)] {
        for_each_subject_or(2, with_bypass(limit), |subject| {
            let guard = subject.hold();
            let waiters: [_; 2] = line_up(&subject);
            drop(guard);
            for waiter in waiters {
                assert_eq!(count_passes(|| subject.try_acquire()), limit.into());
                assert_eq!(waiter.wakes(), 1, "one wake-up is enough for a task that has not run");
                drop(waiter.finish());
            }
            assert_idle(&subject);
        });
    }
}

#[test]
fn requests_pass_too_and_the_one_beyond_the_limit_joins_the_back() {
    for_each_subject(with_bypass(2), |subject| {
        let guard = subject.hold();
        let [first, second] = line_up(&subject);
        drop(guard);
        drop(expect_ready(subject.request()));
        drop(subject.request().block());
        let mut late = Task::waiting(subject.request());
        drop(first.finish());
        late.assert_waiting();
        drop(second.finish());
        drop(late.finish());
    });
}

#[test]
fn a_waiter_that_ran_and_found_the_lock_taken_gets_the_next_release() {
    for_each_subject(with_bypass(100), |subject| {
        let guard = subject.hold();
        let [mut waiter] = line_up(&subject);
        drop(guard);
        let newcomer = subject.try_acquire().unwrap();
        assert!(waiter.is_woken() && waiter.poll().is_pending());
        drop(newcomer);
        assert!(subject.try_acquire().is_none());
        drop(waiter.finish());
    });
}

#[test]
fn a_woken_waiter_that_is_dropped_passes_its_wake_up_on() {
    for passes in 0..=2 {
        for_each_subject_or(2, with_bypass(2), |subject| {
            let guard = subject.hold();
            let [first, second] = line_up(&subject);
            drop(guard);
            (0..passes).for_each(|_| drop(subject.try_acquire().unwrap()));
            assert!(first.is_woken() && !second.is_woken());
            drop(first);
            drop(second.finish());
            assert_idle(&subject);
        });
    }
}

#[test]
fn a_zero_timeout_passes_like_a_try_and_counts() {
    for_each_subject(with_bypass(3), |subject| {
        let guard = subject.hold();
        let [waiter] = line_up(&subject);
        drop(guard);
        assert_eq!(count_passes(|| subject.request().block_timeout(Duration::ZERO)), 3);
        drop(waiter.finish());
    });
}

#[test]
fn requests_with_a_priority_bring_the_first_in_line_no_more_passes() {
    for_each_subject(with_bypass(4), |subject| {
        let mut guard = subject.hold();
        let [waiter] = line_up(&subject);
        let mut passes = 0;
        loop {
            let urgent = [200, 255].map(|it| Task::waiting(subject.request().priority(it)));
            drop(guard);
            let Some(passer) = subject.try_acquire() else { break };
            (guard, passes) = (passer, passes + 1);
            drop(urgent);
        }
        assert_eq!(passes, 4);
        drop(waiter.finish());
    });
}

/// The count has no room in the word beside such a state.
#[test]
fn passes_are_counted_in_the_largest_pool() {
    let pool = Semaphore::with_bypass(0, 3);
    let waiter = Task::waiting(pool.acquire());
    pool.add_permits(Semaphore::MAX_PERMITS);
    for waiting in [1, 1, 0] {
        drop(pool.try_acquire().unwrap());
        assert_eq!(pool.waiting(), waiting);
    }
    drop(waiter.finish().unwrap());
    assert_eq!(pool.available_permits(), Semaphore::MAX_PERMITS);
}

#[test]
fn blocked_readers_all_get_in_together() {
    let (_deadline, lock) = (Deadline::start(), RwLock::with_bypass((), 100));
    let (guard, inside) = (lock.try_write().unwrap(), std::sync::Barrier::new(3));
    std::thread::scope(|scope| {
        (0..3)
            .for_each(|_| _ = scope.spawn(|| (lock.blocking_read(), inside.wait()).1.is_leader()));
        crate::support::wait_until(|| lock.waiting() == 3);
        drop(guard);
    });
    assert!(lock.try_write().is_ok());
}

#[test]
fn small_requests_cannot_starve_a_large_one() {
    let pool = Semaphore::with_bypass(3, 5);
    let mut held = pool.try_acquire().unwrap();
    let large = Task::waiting(pool.acquire_many(3));
    for _ in 0..5 {
        // The holds overlap, so three permits are never free at once.
        held = pool.try_acquire().unwrap();
    }
    assert!(pool.try_acquire().is_err());
    assert!(pool.try_acquire_many(0).is_ok(), "a request for nothing passes nobody");
    drop(held);
    assert_eq!(large.finish().unwrap().num_permits(), 3);
}

#[test]
fn readers_cannot_starve_a_writer() {
    let lock = RwLock::with_bypass((), 5);
    let reader = lock.try_read().unwrap();
    let writer = Task::waiting(lock.write());
    assert_eq!(count_passes(|| lock.try_read().ok()), 5);
    drop(reader);
    drop(writer.finish());
}

#[test]
fn an_upgrade_does_not_let_more_readers_pass_a_writer() {
    let lock = RwLock::with_bypass((), 5);
    let (reader, upgradable) = (lock.try_read().unwrap(), lock.try_upgradable_read().unwrap());
    let writer = Task::waiting(lock.write());
    let upgrade = Task::waiting(Upgradable::upgrade(upgradable));
    assert!(lock.try_read().is_err());
    drop(reader);
    drop(upgrade.finish());
    drop(writer.finish());
}

#[test]
fn a_waiter_that_never_runs_holds_up_nobody_who_could_be_served_with_it() {
    let pool = Semaphore::with_bypass(0, 5);
    let [_paused, behind] = [(); 2].map(|()| Task::waiting(pool.acquire()));
    pool.add_permits(1);
    pool.add_permits(1);
    drop(behind.finish().unwrap());

    let lock = RwLock::with_bypass((), 5);
    let guard = lock.try_write().unwrap();
    let _paused = [(); 2].map(|()| Task::waiting(lock.upgradable_read()));
    let reader = Task::waiting(lock.read());
    drop(guard);
    drop(reader.finish());
}

#[test]
fn a_waiter_notified_by_a_condvar_is_passed_up_to_the_limit() {
    let (mutex, changed) = (Mutex::with_bypass((), 3), Condvar::new());
    let waiter = Task::waiting(changed.wait(mutex.try_lock().unwrap()));
    assert_eq!(
        count_passes(|| mutex.try_lock().ok()),
        MOST_PASSES,
        "nobody waits for the mutex yet"
    );
    assert!(changed.notify_one());
    assert_eq!(count_passes(|| mutex.try_lock().ok()), 3);
    drop(waiter.finish());
}

#[test]
fn a_run_that_passes_runs_the_closures_in_line() {
    let log = Mutex::with_bypass(Vec::new(), 3);
    let guard = log.try_lock().unwrap();
    let waiters = [1, 2].map(|id| Task::waiting(log.run(move |log| log.push(id))));
    drop(guard);
    log.blocking_run(|log| log.push(0));
    assert_eq!(*log.try_lock().unwrap(), [0, 1, 2]);
    waiters.into_iter().for_each(Task::finish);
}

#[cfg(feature = "timer")]
#[test]
fn a_lock_that_is_free_for_the_waiter_beats_its_timeout() {
    use std::time::Instant;

    use crate::support::wait_until;

    for_each_subject(with_bypass(2), |subject| {
        let guard = subject.hold();
        let (waiter, deadline) = super::timeouts::about_to_expire(&subject);
        drop(guard);
        wait_until(|| Instant::now() > deadline);
        assert!(waiter.finish().is_some());
    });
}

#[test]
fn passes_still_count_when_an_upgradable_reader_with_a_priority_steps_aside() {
    use fairline::Wait;

    let lock = RwLock::with_bypass((), 4);
    let guard = lock.try_write();
    let _writer = Task::waiting(lock.write());
    let _urgent = Task::waiting(lock.upgradable_read().priority(1));
    drop(guard);
    drop((lock.try_read().unwrap(), lock.try_read().unwrap()));
    let _upgradable = lock.try_upgradable_read().unwrap();
    assert!(count_passes(|| lock.try_read().ok()) <= 1);
}
