//! A grant to a request that nobody polls is reported and rescued, on every primitive.

use std::pin::Pin;

use fairline::watchdog::Kind;
use fairline::*;

use super::fixture::{TestWatchdog, block_until_served, source_lines};
use crate::support::{enqueue, poll_once};

#[test]
fn the_report_names_the_unpolled_request_and_the_waiters_once() {
    let watchdog = TestWatchdog::reporting();
    let mutex = Mutex::new(());
    let guard = mutex.try_lock().unwrap();
    let (mut unpolled, unpolled_line) = (enqueue(mutex.lock()), line!());
    let (mut behind, behind_line) = (enqueue(mutex.lock()), line!());
    drop(guard);

    let report = watchdog.next_report(Kind::UnclaimedGrant);
    assert_eq!(source_lines(report.holders()), [unpolled_line]);
    assert_eq!(source_lines(report.waiters()), [behind_line]);
    assert_eq!(report.holders()[0].primitive(), "Mutex");
    assert!(!report.is_rescuing());
    assert!(report.to_string().contains(&format!("{}:{unpolled_line}", file!())), "{report}");
    watchdog.assert_silent();
    assert!(poll_once(behind.as_mut()).is_pending(), "nothing is rescued unless asked");
    assert!(poll_once(unpolled.as_mut()).is_ready());
}

/// Grants a request that nobody polls, and checks that a second request is served instead. Then
/// checks that `regrant` serves the unpolled request ahead of a later one.
fn check_rescue<W: Wait, R>(
    request: impl Fn() -> W,
    grant: impl FnOnce() -> R,
    regrant: impl FnOnce(W::Output),
) {
    let watchdog = TestWatchdog::rescuing();
    let mut unpolled = enqueue(request());
    let _kept = grant();
    let taken = block_until_served(request());
    assert!(watchdog.next_report(Kind::UnclaimedGrant).is_rescuing());

    let mut later = enqueue(request());
    assert!(poll_once(unpolled.as_mut()).is_pending(), "the grant was duplicated");
    regrant(taken);
    assert_served_first(&mut unpolled, &mut later);
}

fn assert_served_first<F: Future>(unpolled: &mut Pin<Box<F>>, later: &mut Pin<Box<F>>) {
    let output = poll_once(unpolled.as_mut());
    assert!(output.is_ready(), "the rescued request was not first in line");
    assert!(poll_once(later.as_mut()).is_pending());
}

/// As `check_rescue`, for a lock, which grants by being released.
fn check_lock<W: Wait>(request: impl Fn() -> W) {
    let guard = block_until_served(request());
    check_rescue(request, || drop(guard), drop);
}

#[test]
fn mutex() {
    let mutex = Mutex::new(());
    check_lock(|| mutex.lock());
}

#[test]
fn semaphore() {
    let semaphore = Semaphore::new(3);
    check_lock(|| semaphore.acquire_many(2));
    assert_eq!(semaphore.available_permits(), 3);
}

#[test]
fn rwlock() {
    for lock in [RwLock::new(()), RwLock::phase_fair(())] {
        check_lock(|| lock.write());
        check_lock(|| lock.upgradable_read());
        assert!(lock.try_write().is_ok());
    }
}

#[test]
fn monitor() {
    let monitor = Monitor::new(());
    check_lock(|| monitor.enter());
    check_lock(|| monitor.when(|()| true));
}

#[test]
fn turnstile() {
    let turnstile = Turnstile::new();
    check_lock(|| turnstile.lock());
}

#[test]
fn wait_queue() {
    let line = WaitQueue::new();
    check_rescue(|| line.wait(), || line.wake_first(), |()| assert!(line.wake_first()));
}

#[test]
fn notify() {
    let notify = Notify::new();
    check_rescue(|| notify.notified(), || notify.notify_one(), |()| notify.notify_one());
}

#[test]
fn channel_receivers() {
    let (tx, rx) = channel::unbounded();
    let regrant = |first| {
        assert_eq!(first, Ok(1));
        tx.try_send(2).unwrap();
    };
    check_rescue(|| rx.recv(), || tx.try_send(1), regrant);
}

#[test]
fn channel_senders() {
    let (tx, rx) = channel::bounded(1);
    tx.try_send(0).unwrap();
    check_rescue(|| tx.send(1), || rx.try_recv(), |_| assert_eq!(rx.try_recv(), Ok(1)));
    assert_eq!(rx.len(), 1);
}

#[test]
fn light_switch() {
    let _watchdog = TestWatchdog::rescuing();
    let semaphore = Semaphore::new(1);
    let group = LightSwitch::new(&semaphore);
    let outsider = semaphore.try_acquire().unwrap();
    let mut unpolled = enqueue(group.enter());
    drop(outsider);

    let outsider = block_until_served(semaphore.acquire());
    assert_eq!(group.members(), 0);
    assert!(poll_once(unpolled.as_mut()).is_pending());
    drop(outsider);
    assert!(poll_once(unpolled.as_mut()).is_ready());
}

#[test]
fn condvar() {
    let _watchdog = TestWatchdog::rescuing();
    let (mutex, condvar) = (Mutex::new(()), Condvar::new());
    let mut unpolled = enqueue(condvar.wait(mutex.try_lock().unwrap()));
    assert!(condvar.notify_one());

    let guard = block_until_served(mutex.lock());
    assert!(poll_once(unpolled.as_mut()).is_pending());
    drop(guard);
    assert!(poll_once(unpolled.as_mut()).is_ready(), "it needs no second notification");
}

#[test]
fn run() {
    let _watchdog = TestWatchdog::rescuing();
    let log = Mutex::new(Vec::new());
    let guard = log.try_lock().unwrap();
    let mut unpolled = enqueue(log.run(|log| log.push("unpolled")));
    drop(guard);

    block_until_served(log.run(|log| log.push("rescued")));
    assert!(poll_once(unpolled.as_mut()).is_ready());
    assert_eq!(*log.try_lock().unwrap(), ["rescued", "unpolled"]);
}

#[test]
fn a_rescued_writer_stays_behind_an_upgrade() {
    let _watchdog = TestWatchdog::rescuing();
    let lock = RwLock::new(());
    let guard = lock.try_write().unwrap();
    let mut writer = enqueue(lock.write());
    drop(guard);

    let (upgradable, reader) =
        (block_until_served(lock.upgradable_read()), block_until_served(lock.read()));
    let mut upgrade = enqueue(RwLockUpgradableReadGuard::upgrade(upgradable));
    assert!(poll_once(writer.as_mut()).is_pending());
    drop(reader);
    assert!(poll_once(upgrade.as_mut()).is_ready());
    assert!(poll_once(writer.as_mut()).is_ready());
}

#[test]
fn a_rescued_request_does_not_miss_a_wake_all() {
    let _watchdog = TestWatchdog::rescuing();
    let line = WaitQueue::new();
    let mut unpolled = enqueue(line.wait());
    line.wake_first();
    block_until_served(line.wait());
    line.wake_all();
    assert!(poll_once(unpolled.as_mut()).is_ready());
}

#[test]
fn dropping_a_rescued_request_gives_nothing_back_twice() {
    let _watchdog = TestWatchdog::rescuing();
    let semaphore = Semaphore::new(0);
    let unpolled = enqueue(semaphore.acquire());
    semaphore.add_permits(1);
    let permit = block_until_served(semaphore.acquire());
    drop(unpolled);
    assert_eq!(semaphore.available_permits(), 0);
    drop(permit);
    assert_eq!(semaphore.available_permits(), 1);
}

#[test]
fn a_grant_that_nobody_else_wants_is_not_taken_back() {
    let watchdog = TestWatchdog::rescuing();
    let line = WaitQueue::new();
    let mut unpolled = enqueue(line.wait());
    line.wake_first();
    watchdog.next_report(Kind::UnclaimedGrant);
    watchdog.assert_silent();
    assert!(poll_once(unpolled.as_mut()).is_ready());
}

#[test]
fn limiter() {
    let limiter = Limiter::new(0);
    check_rescue(|| limiter.acquire("key"), || limiter.set_limit(1), drop);
}

#[test]
fn keyed_mutex() {
    let watchdog = TestWatchdog::reporting();
    let mutex = KeyedMutex::new();
    let (_guard, holder_line) = (mutex.try_lock("key"), line!());
    let _waiter = enqueue(mutex.lock("key"));
    let report = watchdog.next_report(Kind::LongWait);
    assert_eq!(
        (source_lines(report.holders()), report.waiters()[0].primitive()),
        (vec![holder_line], "KeyedMutex")
    );
}
