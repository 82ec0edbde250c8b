//! What the locks promise beyond parking_lot's.

use std::cell::Cell;
use std::rc::Rc;
use std::thread;

use fairline_sync::{
    Condvar, MappedMutexGuard, Mutex, MutexGuard, RawRwLock, ReentrantMutexGuard, RwLock,
    RwLockReadGuard, RwLockUpgradableReadGuard,
};
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::support::{
    LONG_TIMEOUT, mutex_waiters, rwlock_waiters, spawn_waiter, tests, wait_until,
};

assert_impl_all!(Mutex<Cell<u8>>: Send, Sync);
assert_impl_all!(MutexGuard<'static, u8>: Send, Sync);
assert_impl_all!(RwLockReadGuard<'static, u8>: Send, Sync);
assert_impl_all!(Condvar: Send, Sync);
assert_not_impl_any!(RwLock<Cell<u8>>: Sync);
assert_not_impl_any!(MutexGuard<'static, Rc<u8>>: Send, Sync);
assert_not_impl_any!(MappedMutexGuard<'static, Rc<u8>>: Send, Sync);
assert_not_impl_any!(ReentrantMutexGuard<'static, u8>: Send);

/// How many writes each of two readers saw, when they queued as reader, writer, reader.
fn writes_seen_around_a_writer(lock: RwLock<usize>) -> [usize; 2] {
    let waiting = || rwlock_waiters(&lock);
    thread::scope(|scope| {
        let guard = lock.write();
        let early = spawn_waiter(scope, waiting, || *lock.read());
        spawn_waiter(scope, waiting, || *lock.write() += 1);
        let late = spawn_waiter(scope, waiting, || *lock.read());
        drop(guard);
        [early, late].map(|reader| reader.join().unwrap())
    })
}

tests! {
    fn a_mutex_serves_in_order_and_its_releaser_goes_last() {
        let mutex = &Mutex::new(Vec::new());
        thread::scope(|scope| {
            let mut guard = mutex.lock();
            for id in 0..6 {
                spawn_waiter(scope, || mutex_waiters(mutex), move || match id % 2 {
                    0 => mutex.lock().push(id),
                    _ => mutex.try_lock_for(LONG_TIMEOUT).unwrap().push(id),
                });
            }
            MutexGuard::bump(&mut guard);
            assert_eq!(*guard, [0, 1, 2, 3, 4, 5]);
        });
    }

    fn a_try_does_not_pass_a_waiter() {
        let mutex = Mutex::new(());
        thread::scope(|scope| {
            let guard = mutex.lock();
            let waiter = spawn_waiter(scope, || mutex_waiters(&mutex), || mutex.lock());
            drop(guard);
            assert!(mutex.is_locked() && mutex.try_lock().is_none());
            drop(waiter.join().unwrap());
            assert!(mutex.try_lock().is_some());
        });
    }

    fn readers_keep_their_place_unless_the_lock_is_phase_fair() {
        assert_eq!(writes_seen_around_a_writer(RwLock::new(0)), [0, 1]);
        let phase_fair = RwLock::from_raw(RawRwLock::phase_fair(), 0);
        assert_eq!(writes_seen_around_a_writer(phase_fair), [0, 0]);
    }

    fn an_upgrade_goes_before_a_waiting_writer() {
        let lock = RwLock::new(Vec::new());
        let waiting = || rwlock_waiters(&lock);
        thread::scope(|scope| {
            let (reader, upgradable) = (lock.read(), lock.upgradable_read());
            spawn_waiter(scope, waiting, || lock.write().push("writer"));
            assert!(lock.try_read().is_none() && !lock.is_locked_exclusive());
            spawn_waiter(scope, waiting, || RwLockUpgradableReadGuard::upgrade(upgradable).push("upgrade"));
            drop(reader);
        });
        assert_eq!(lock.into_inner(), ["upgrade", "writer"]);
    }

    fn notified_threads_get_the_mutex_in_order_and_before_newcomers() {
        let (mutex, condvar) = (&Mutex::new(Vec::new()), &Condvar::new());
        thread::scope(|scope| {
            for id in 0..4 {
                spawn_waiter(scope, || condvar.raw().waiting(), move || {
                    let mut entries = mutex.lock();
                    condvar.wait(&mut entries);
                    entries.push(id);
                });
            }
            assert_eq!(condvar.notify_all(), 4);
            assert_eq!(*mutex.lock(), [0, 1, 2, 3]);
        });
    }

    fn a_forgotten_guard_can_be_unlocked_by_force() {
        let mutex = Mutex::new(());
        std::mem::forget(mutex.lock());
        // SAFETY: this thread holds the mutex, through the guard that it forgot.
        unsafe { mutex.force_unlock(Default::default()) };
        assert!(mutex.try_lock().is_some());
    }
}

#[test]
fn a_reader_passes_a_waiting_upgradable_reader() {
    let lock = fairline_sync::RwLock::new(());
    let inside = lock.upgradable_read();
    std::thread::scope(|scope| {
        scope.spawn(|| drop(lock.upgradable_read()));
        wait_until(|| rwlock_waiters(&lock) > 0);
        let has_read =
            lock.try_read().is_some() && lock.try_read_for(std::time::Duration::ZERO).is_some();
        drop(inside);
        assert!(has_read);
    });
}
