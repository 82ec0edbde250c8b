//! The contention profile. Its times are checked only against bounds that the test has measured.

use std::thread;
use std::time::{Duration, Instant};

use fairline::watchdog::Site;
use fairline::{
    KeyedMutex, Limiter, Mutex, Notify, RwLock, RwLockUpgradableReadGuard, Semaphore, Wait, channel,
};

use super::fixture::TestWatchdog;
use crate::support::allocator::{CountingAllocator, usage_of};
use crate::support::{SHORT_TIMEOUT, Task, scaled_to, wait_until};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

#[track_caller]
fn site_at(watchdog: &TestWatchdog, line: u32) -> Site {
    let profile = watchdog.profile();
    let is_there = |site: &&Site| (site.location.file(), site.location.line()) == (file!(), line);
    let [site] = Vec::from_iter(profile.sites().iter().filter(is_there))[..] else {
        panic!("{profile}")
    };
    *site
}

fn counts(site: Site) -> (&'static str, u64, u64, u64) {
    (site.primitive, site.served, site.waited, site.gave_up)
}

#[test]
fn it_shows_the_line_that_waited_and_the_line_that_held() {
    let (watchdog, mutex, start) = (TestWatchdog::profiling(), Mutex::new(()), Instant::now());
    let (guard, holder_line) = (mutex.try_lock().unwrap(), line!());
    let waiter_line = thread::scope(|scope| {
        let waiter = scope.spawn(|| (mutex.lock().block(), line!()).1);
        wait_until(|| mutex.waiting() == 1);
        thread::sleep(SHORT_TIMEOUT);
        drop(guard);
        waiter.join().unwrap()
    });
    let (holder, waiter) = (site_at(&watchdog, holder_line), site_at(&watchdog, waiter_line));
    assert_eq!([holder, waiter].map(counts), [("Mutex", 1, 0, 0), ("Mutex", 1, 1, 0)]);
    for time in [holder.total_hold, holder.longest_hold, waiter.total_wait, waiter.longest_wait] {
        assert!((SHORT_TIMEOUT..start.elapsed()).contains(&time), "{time:?}");
    }
    assert_eq!(holder.total_wait, Duration::ZERO);

    let table = watchdog.profile().to_string();
    let rows = Vec::from_iter(table.lines());
    assert!(
        rows[0].contains("total wait") && rows[1].ends_with(&format!("{}:{waiter_line}", file!())),
        "{table}"
    );
}

/// Makes one request that waits and is served, one that is cancelled and one that times out.
#[track_caller]
fn check<W: Wait>(primitive: &str, request: impl Fn() -> W, release: impl FnOnce()) {
    let watchdog = TestWatchdog::profiling();
    let [served, cancelled] = [(); 2].map(|()| Task::waiting(request()));
    assert!(request().block_timeout(Duration::ZERO).is_err());
    drop(cancelled);
    release();
    drop(served.finish());
    let site = site_at(&watchdog, std::panic::Location::caller().line());
    assert_eq!(counts(site), (primitive, 1, 1, 2));
    assert_eq!(site.total_hold.is_zero(), primitive == "channel");
}

#[test]
#[rustfmt::skip]
fn it_covers_locks_permits_sends_and_the_limiter() {
    let (mutex, lock, pool) = (Mutex::new(()), RwLock::new(()), Semaphore::new(0));
    let (limiter, keys, (tx, rx)) = (Limiter::new(0), KeyedMutex::new(), channel::bounded(1));
    let guard = mutex.try_lock().unwrap();
    check("Mutex", || mutex.lock(), || drop(guard));
    let guard = mutex.try_lock().unwrap();
    check("Mutex", || mutex.run(|()| ()), || drop(guard));
    let guard = lock.try_write().unwrap();
    check("RwLock", || lock.read(), || drop(guard));
    check("Semaphore", || pool.acquire(), || pool.add_permits(1));
    check("Limiter", || limiter.acquire(1), || limiter.set_limit(1));
    let guard = keys.try_lock(1).unwrap();
    check("KeyedMutex", || keys.lock(1), || drop(guard));
    tx.try_send(1).unwrap();
    check("channel", || tx.send(2), || _ = rx.try_recv());
}

#[test]
fn requests_that_do_not_wait_or_are_turned_away_are_counted_too() {
    let (watchdog, (tx, _rx), lock) =
        (TestWatchdog::profiling(), channel::bounded(3), RwLock::new(()));
    let sends = (tx.try_send(1), tx.send(2).block(), tx.force_send(3), line!()).3;
    let guard = lock.try_upgradable_read().unwrap();
    let upgrade = (RwLockUpgradableReadGuard::upgrade(guard).block(), line!()).1;
    let (sender, refused) = (Task::waiting(tx.send(4)), line!());
    tx.close();
    assert!(sender.finish().is_err());
    let expected = [("channel", 3, 0, 0), ("RwLock", 1, 0, 0), ("channel", 0, 0, 1)];
    assert_eq!([sends, upgrade, refused].map(|line| counts(site_at(&watchdog, line))), expected);
}

#[test]
fn waits_that_need_never_end_are_left_out() {
    let (watchdog, notify, (_tx, rx)) =
        (TestWatchdog::profiling(), Notify::new(), channel::unbounded::<u8>());
    drop((Task::waiting(notify.notified()), Task::waiting(rx.recv())));
    assert!(watchdog.profile().sites().iter().all(|site| site.location.file() != file!()));
}

#[test]
fn each_watchdog_counts_from_its_start_and_only_if_asked_to() {
    let lock_once = || (drop(Mutex::new(()).try_lock()), line!()).1;
    for _ in 0..2 {
        let watchdog = TestWatchdog::profiling();
        assert_eq!(site_at(&watchdog, lock_once()).served, 1);
    }
    let watchdog = TestWatchdog::reporting();
    lock_once();
    assert!(watchdog.profile().sites().is_empty());
    assert!(watchdog.profile().to_string().contains("profile(true)"));
}

#[test]
fn its_memory_does_not_follow_objects_or_requests() {
    let watchdog = TestWatchdog::profiling();
    let lock_many =
        |count| (0..count).fold(None, |_, _| (drop(Mutex::new(()).try_lock()), Some(line!())).1);
    let (warm_up, count) = scaled_to((1_000, 50_000), (10, 40));
    lock_many(warm_up);
    let usage = usage_of(|| _ = lock_many(count));
    assert!(usage.kept_bytes < 16 * 1024, "{usage:?}");
    assert_eq!(site_at(&watchdog, lock_many(1).unwrap()).served, warm_up + count + 1);
}
