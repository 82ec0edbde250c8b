//! Cycles of waits.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::thread;

use fairline::watchdog::{Kind, Party};
use fairline::{Barrier, Mutex, RwLock, RwLockUpgradableReadGuard, Semaphore, Wait};
use futures::FutureExt;

use crate::kennel::{Dog, lines, served, until};

/// A task that has run until it had to wait. Dropping it cancels it.
struct Task<'a> {
    _future: Pin<Box<dyn Future<Output = ()> + 'a>>,
    _waker: Waker,
}

fn stuck<'a>(future: impl Future<Output = ()> + 'a) -> Task<'a> {
    stuck_after(future, || ())
}

/// Polls once, does `between`, and polls again.
fn stuck_after<'a>(future: impl Future<Output = ()> + 'a, between: impl FnOnce()) -> Task<'a> {
    struct Identity;

    impl Wake for Identity {
        fn wake(self: Arc<Self>) {}
    }

    let (mut future, waker) = (future.boxed_local(), Waker::from(Arc::new(Identity)));
    assert!(future.poll_unpin(&mut Context::from_waker(&waker)).is_pending());
    between();
    assert!(future.poll_unpin(&mut Context::from_waker(&waker)).is_pending());
    Task { _future: future, _waker: waker }
}

async fn hold_then_wait(first: impl Future, meet: &Barrier, second: impl Future) {
    let _held = first.await;
    meet.wait().await;
    second.await;
}

/// Two tasks, each of which holds its first request and waits for its second.
fn crossed<'a>(
    meet: &'a Barrier,
    one: (impl Future + 'a, impl Future + 'a),
    other: (impl Future + 'a, impl Future + 'a),
) -> [Task<'a>; 2] {
    let mut second = None;
    let start_second = || second = Some(stuck(hold_then_wait(other.0, meet, other.1)));
    [stuck_after(hold_then_wait(one.0, meet, one.1), start_second), second.unwrap()]
}

#[test]
fn two_tasks_take_two_locks_in_opposite_order() {
    let dog = Dog::reporting();
    let (a, b, meet) = (Mutex::new(()), Mutex::new(()), Barrier::new(2));
    let (hold_a, hold_a_line) = (a.lock(), line!());
    let (hold_b, hold_b_line) = (b.lock(), line!());
    let (want_a, want_a_line) = (a.lock(), line!());
    let (want_b, want_b_line) = (b.lock(), line!());
    let _tasks = crossed(&meet, (hold_a, want_b), (hold_b, want_a));

    let report = dog.next(Kind::Deadlock);
    let mut links: Vec<_> =
        lines(report.waiters()).into_iter().zip(lines(report.holders())).collect();
    links.sort_unstable();
    assert_eq!(links, [(want_a_line, hold_a_line), (want_b_line, hold_b_line)]);
    assert!(!report.is_suspected());
    for line in [hold_a_line, hold_b_line, want_a_line, want_b_line] {
        assert!(report.to_string().contains(&format!("{}:{line}:", file!())), "{report}");
    }
    dog.assert_silent();
}

#[test]
fn a_task_and_a_thread_cross_a_mutex_and_a_rwlock() {
    let dog = Dog::reporting();
    let (mutex, rwlock, meet) = (Mutex::new(()), RwLock::new(()), Barrier::new(2));
    thread::scope(|scope| {
        let named = thread::Builder::new().name("indexer".into());
        let indexer = || {
            // Through `block_on` it is still the same thread.
            let _reading = fairline::block_on(rwlock.read());
            served(meet.wait());
            drop(served(mutex.lock()));
        };
        named.spawn_scoped(scope, indexer).unwrap();
        until(|| meet.waiting() == 1);
        let _task = stuck(hold_then_wait(mutex.lock(), &meet, rwlock.write()));

        let report = dog.next(Kind::Deadlock);
        let parties = || report.waiters().iter().map(|waiter| waiter.party());
        assert!(parties().any(|party| matches!(party, Party::Task { .. })));
        assert!(parties().any(|party| party.to_string() == r#"thread "indexer""#));
    });
}

#[test]
fn a_cycle_through_permits_is_only_suspected() {
    let dog = Dog::reporting();
    let (mutex, pool, meet) = (Mutex::new(()), Semaphore::new(1), Barrier::new(2));
    let _tasks = crossed(&meet, (mutex.lock(), pool.acquire()), (pool.acquire(), mutex.lock()));
    let report = dog.next(Kind::Deadlock);
    assert!(report.is_suspected());
    assert!(report.to_string().contains("suspected"), "{report}");
}

#[test]
fn a_permit_that_a_free_party_holds_is_no_deadlock() {
    let dog = Dog::reporting();
    let pool = Semaphore::new(2);
    let _will_come_back = pool.try_acquire().unwrap();
    let _task = stuck(hold_then_wait(pool.acquire(), &ALONE, pool.acquire()));
    assert_eq!(kinds(&dog), [Kind::LongWait]);
}

static ALONE: Barrier = Barrier::new(1);

fn kinds(dog: &Dog) -> Vec<Kind> {
    dog.reports_for_a_while().iter().map(|report| report.kind()).collect()
}

#[test]
fn a_second_read_behind_a_writer() {
    let dog = Dog::reporting();
    let (lock, meet) = (RwLock::new(()), Barrier::new(2));
    let _tasks = crossed(&meet, (lock.read(), lock.read()), (async {}, lock.write()));
    assert_eq!(dog.next(Kind::Deadlock).waiters()[0].primitive(), "RwLock");
}

#[test]
fn a_thread_that_locks_twice() {
    let dog = Dog::reporting();
    let mutex = Mutex::new(());
    thread::scope(|scope| {
        let (pass, guards) = std::sync::mpsc::channel();
        let mutex = &mutex;
        scope.spawn(move || {
            pass.send(mutex.lock().block()).unwrap();
            drop(served(mutex.lock()));
        });
        let _guard = guards.recv().unwrap();
        let report = dog.next(Kind::Deadlock);
        assert_eq!(report.waiters()[0].party(), report.holders()[0].party());
        assert!(!report.is_suspected());
    });
}

#[test]
fn an_upgrade_does_not_wait_for_itself() {
    let dog = Dog::reporting();
    let lock = RwLock::new(());
    let _reader = lock.try_read().unwrap();
    let _task = stuck(async {
        drop(RwLockUpgradableReadGuard::upgrade(lock.upgradable_read().await).await)
    });
    assert_eq!(kinds(&dog), [Kind::LongWait]);
}
