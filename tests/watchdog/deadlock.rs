//! Deadlock reports, for cycles of waiters and holders.

use std::thread;

use fairline::watchdog::{Kind, Party};
use fairline::{Barrier, Mutex, RwLock, RwLockUpgradableReadGuard, Semaphore, Wait};

use super::fixture::{TestWatchdog, block_until_served, source_lines};
use crate::support::{Task, wait_until};

/// Runs `future` until it has to wait. The watchdog tells tasks apart by their wakers.
fn blocked_task<'a>(future: impl Future<Output = ()> + 'a) -> Task<'a, ()> {
    let mut task = Task::waiting(future);
    assert!(task.poll().is_pending());
    task
}

async fn hold_then_wait(first: impl Future, barrier: &Barrier, second: impl Future) {
    let _held = first.await;
    barrier.wait().await;
    second.await;
}

/// Starts two tasks, each of which holds its first request and waits for its second.
fn two_blocked_tasks<'a>(
    barrier: &'a Barrier,
    one: (impl Future + 'a, impl Future + 'a),
    other: (impl Future + 'a, impl Future + 'a),
) -> [Task<'a, ()>; 2] {
    let mut first = Task::waiting(hold_then_wait(one.0, barrier, one.1));
    let second = blocked_task(hold_then_wait(other.0, barrier, other.1));
    assert!(first.poll().is_pending());
    [first, second]
}

#[test]
fn two_tasks_take_two_locks_in_opposite_order() {
    let watchdog = TestWatchdog::reporting();
    let (a, b, barrier) = (Mutex::new(()), Mutex::new(()), Barrier::new(2));
    let (hold_a, hold_a_line) = (a.lock(), line!());
    let (hold_b, hold_b_line) = (b.lock(), line!());
    let (want_a, want_a_line) = (a.lock(), line!());
    let (want_b, want_b_line) = (b.lock(), line!());
    let _tasks = two_blocked_tasks(&barrier, (hold_a, want_b), (hold_b, want_a));

    let report = watchdog.next_report(Kind::Deadlock);
    let mut links: Vec<_> =
        source_lines(report.waiters()).into_iter().zip(source_lines(report.holders())).collect();
    links.sort_unstable();
    assert_eq!(links, [(want_a_line, hold_a_line), (want_b_line, hold_b_line)]);
    assert!(!report.is_suspected());
    for line in [hold_a_line, hold_b_line, want_a_line, want_b_line] {
        assert!(report.to_string().contains(&format!("{}:{line}:", file!())), "{report}");
    }
    watchdog.assert_silent();
}

#[test]
fn a_task_and_a_thread_cross_a_mutex_and_a_rwlock() {
    let watchdog = TestWatchdog::reporting();
    let (mutex, rwlock, barrier) = (Mutex::new(()), RwLock::new(()), Barrier::new(2));
    thread::scope(|scope| {
        let named = thread::Builder::new().name("indexer".into());
        let indexer = || {
            // Through `block_on` it is still the same thread.
            let _reading = fairline::block_on(rwlock.read());
            block_until_served(barrier.wait());
            drop(block_until_served(mutex.lock()));
        };
        named.spawn_scoped(scope, indexer).unwrap();
        wait_until(|| barrier.waiting() == 1);
        let _task = blocked_task(hold_then_wait(mutex.lock(), &barrier, rwlock.write()));

        let report = watchdog.next_report(Kind::Deadlock);
        let parties = || report.waiters().iter().map(|waiter| waiter.party());
        assert!(parties().any(|party| matches!(party, Party::Task { .. })));
        assert!(parties().any(|party| party.to_string() == r#"thread "indexer""#));
    });
}

#[test]
fn a_cycle_through_permits_is_only_suspected() {
    let watchdog = TestWatchdog::reporting();
    let (mutex, pool, barrier) = (Mutex::new(()), Semaphore::new(1), Barrier::new(2));
    let _tasks =
        two_blocked_tasks(&barrier, (mutex.lock(), pool.acquire()), (pool.acquire(), mutex.lock()));
    let report = watchdog.next_report(Kind::Deadlock);
    assert!(report.is_suspected());
    assert!(report.to_string().contains("suspected"), "{report}");
}

#[test]
fn a_permit_whose_holder_is_not_blocked_is_no_deadlock() {
    let watchdog = TestWatchdog::reporting();
    let pool = Semaphore::new(2);
    let _will_come_back = pool.try_acquire().unwrap();
    let _task = blocked_task(hold_then_wait(pool.acquire(), &ALWAYS_OPEN, pool.acquire()));
    assert_eq!(kinds(&watchdog), [Kind::LongWait]);
}

static ALWAYS_OPEN: Barrier = Barrier::new(1);

fn kinds(watchdog: &TestWatchdog) -> Vec<Kind> {
    watchdog.collect_reports().iter().map(|report| report.kind()).collect()
}

#[test]
fn a_second_read_behind_a_writer() {
    let watchdog = TestWatchdog::reporting();
    let (lock, barrier) = (RwLock::new(()), Barrier::new(2));
    let _tasks = two_blocked_tasks(&barrier, (lock.read(), lock.read()), (async {}, lock.write()));
    assert_eq!(watchdog.next_report(Kind::Deadlock).waiters()[0].primitive(), "RwLock");
}

#[test]
fn a_thread_that_locks_twice() {
    let watchdog = TestWatchdog::reporting();
    let mutex = Mutex::new(());
    thread::scope(|scope| {
        let (pass, guards) = std::sync::mpsc::channel();
        let mutex = &mutex;
        scope.spawn(move || {
            pass.send(mutex.lock().block()).unwrap();
            drop(block_until_served(mutex.lock()));
        });
        let _guard = guards.recv().unwrap();
        let report = watchdog.next_report(Kind::Deadlock);
        assert_eq!(report.waiters()[0].party(), report.holders()[0].party());
        assert!(!report.is_suspected());
    });
}

#[test]
fn an_upgrade_does_not_wait_for_itself() {
    let watchdog = TestWatchdog::reporting();
    let lock = RwLock::new(());
    let _reader = lock.try_read().unwrap();
    let _task = blocked_task(async {
        drop(RwLockUpgradableReadGuard::upgrade(lock.upgradable_read().await).await)
    });
    assert_eq!(kinds(&watchdog), [Kind::LongWait]);
}
