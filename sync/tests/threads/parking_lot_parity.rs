//! One set of programs, run against parking_lot and against this crate with only the import
//! changed.

macro_rules! programs {
    ($module:ident, $($library:ident)::+) => {
        mod $module {
            use std::panic::catch_unwind;
            use std::thread;
            use std::time::{Duration, Instant};

            use $($library)::+::{
                Condvar, FairMutex, MappedMutexGuard, Mutex, MutexGuard, Once, OnceState,
                ReentrantMutex, RwLock, RwLockReadGuard, RwLockUpgradableReadGuard as Upgradable,
                RwLockWriteGuard,
            };

            use crate::support::{LONG_TIMEOUT, SHORT_TIMEOUT, scaled_to, tests, wait_until};

            tests! {
                fn a_mutex_excludes() {
                    static COUNT: FairMutex<usize> = FairMutex::new(0);
                    thread::scope(|scope| {
                        for _ in 0..4 {
                            scope.spawn(|| (0..scaled_to(200, 5)).for_each(|_| *COUNT.lock() += 1));
                        }
                    });
                    assert_eq!(*COUNT.lock(), 4 * scaled_to(200, 5));
                }

                fn a_held_mutex_refuses_tries_until_their_time_is_up() {
                    let mutex = Mutex::new((1, 2));
                    let second: MappedMutexGuard<u8> =
                        MutexGuard::map(mutex.lock(), |pair| &mut pair.1);
                    assert!(mutex.is_locked() && mutex.try_lock().is_none());
                    let start = Instant::now();
                    assert!(mutex.try_lock_for(SHORT_TIMEOUT).is_none());
                    assert!(mutex.try_lock_until(Instant::now() + SHORT_TIMEOUT).is_none());
                    assert!(start.elapsed() >= 2 * SHORT_TIMEOUT);
                    MappedMutexGuard::unlock_fair(second);
                    assert!(!mutex.is_locked());
                    assert!(mutex.try_lock_for(Duration::MAX).is_some());
                    assert!(mutex.try_lock_until(start).is_some());
                }

                fn a_guard_can_unlock_temporarily() {
                    let mutex = Mutex::new(0);
                    let mut guard = mutex.lock();
                    MutexGuard::unlocked(&mut guard, || *mutex.lock() = 1);
                    MutexGuard::bump(&mut guard);
                    assert!(mutex.is_locked());
                    assert_eq!(*guard, 1);
                }

                fn a_panic_does_not_poison() {
                    static LOCK: Mutex<u8> = Mutex::new(0);
                    let failed = catch_unwind(|| {
                        let mut guard = LOCK.lock();
                        *guard = 1;
                        panic!("while holding");
                    });
                    assert!(failed.is_err());
                    assert_eq!(*LOCK.lock(), 1);
                }

                fn a_reentrant_mutex_admits_only_its_holder() {
                    let mutex = ReentrantMutex::new(());
                    let free_elsewhere =
                        || thread::scope(|s| s.spawn(|| mutex.try_lock().is_some()).join().unwrap());
                    let (outer, inner) = (mutex.lock(), mutex.lock());
                    drop(outer);
                    assert!(!free_elsewhere());
                    drop(inner);
                    assert!(free_elsewhere());
                }

                fn each_mode_admits_what_it_should() {
                    let lock = RwLock::new(0);
                    let soon = || Instant::now() + SHORT_TIMEOUT;
                    // Whether a reader, an upgradable reader and a writer get in, by every route.
                    let admits = || {
                        let at_once = [
                            lock.try_read().map(drop),
                            lock.try_upgradable_read().map(drop),
                            lock.try_write().map(drop),
                        ];
                        let by_timeout = [
                            lock.try_read_for(SHORT_TIMEOUT).map(drop),
                            lock.try_upgradable_read_for(SHORT_TIMEOUT).map(drop),
                            lock.try_write_for(SHORT_TIMEOUT).map(drop),
                        ];
                        let by_deadline = [
                            lock.try_read_until(soon()).map(drop),
                            lock.try_upgradable_read_until(soon()).map(drop),
                            lock.try_write_until(soon()).map(drop),
                        ];
                        assert_eq!([by_timeout, by_deadline], [at_once; 2]);
                        at_once.map(|entered| entered.is_some())
                    };

                    let write = lock.write();
                    assert!(lock.is_locked() && lock.is_locked_exclusive());
                    assert_eq!(admits(), [false, false, false]);
                    let upgradable = RwLockWriteGuard::downgrade_to_upgradable(write);
                    assert!(lock.is_locked() && !lock.is_locked_exclusive());
                    assert_eq!(admits(), [true, false, false]);
                    let read = Upgradable::downgrade(upgradable);
                    assert_eq!(admits(), [true, true, false]);
                    RwLockReadGuard::unlock_fair(read);
                    let read = RwLockWriteGuard::downgrade(lock.write());
                    assert_eq!(admits(), [true, true, false]);
                    drop(read);
                    RwLockWriteGuard::unlock_fair(lock.write());
                    Upgradable::unlock_fair(lock.upgradable_read());
                    assert_eq!(admits(), [true, true, true]);
                    assert!(!lock.is_locked());
                }

                fn a_failed_upgrade_keeps_its_read() {
                    let lock = RwLock::new(0);
                    let reader = lock.read();
                    let guard = Upgradable::try_upgrade(lock.upgradable_read()).unwrap_err();
                    let guard = Upgradable::try_upgrade_for(guard, SHORT_TIMEOUT).unwrap_err();
                    let mut guard = Upgradable::try_upgrade_until(guard, Instant::now()).unwrap_err();
                    drop(reader);
                    assert!(lock.try_upgradable_read().is_none());
                    guard.with_upgraded(|count| *count += 1);
                    *Upgradable::try_upgrade_for(guard, LONG_TIMEOUT).unwrap() += 1;
                    *Upgradable::try_upgrade(lock.upgradable_read()).unwrap() += 1;
                    assert_eq!(*lock.read(), 3);
                }

                fn a_condvar_reports_whom_it_reached() {
                    let (arrived, go) = (Mutex::new(0), Condvar::new());
                    assert!(!go.notify_one());
                    thread::scope(|scope| {
                        for _ in 0..3 {
                            scope.spawn(|| {
                                let mut arrived = arrived.lock();
                                *arrived += 1;
                                assert!(!go.wait_for(&mut arrived, Duration::MAX).timed_out());
                            });
                        }
                        wait_until(|| *arrived.lock() == 3);
                        assert!(go.notify_one());
                        assert_eq!(go.notify_all(), 2);
                    });
                }

                fn a_timed_out_condvar_wait_has_the_mutex() {
                    let (mutex, never) = (Mutex::new(()), Condvar::new());
                    let mut guard = mutex.lock();
                    assert!(never.wait_for(&mut guard, SHORT_TIMEOUT).timed_out());
                    assert!(never.wait_while_until(&mut guard, |()| true, Instant::now()).timed_out());
                    assert!(mutex.is_locked() && mutex.try_lock().is_none());
                    drop(guard);
                    assert!(!mutex.is_locked());
                }

                fn a_once_runs_once() {
                    let (once, runs) = (Once::new(), Mutex::new(0));
                    thread::scope(|scope| {
                        scope.spawn(|| {
                            once.wait();
                            assert_eq!(*runs.lock(), 1);
                        });
                        for _ in 0..3 {
                            scope.spawn(|| once.call_once(|| {
                                assert_eq!(once.state(), OnceState::InProgress);
                                *runs.lock() += 1;
                            }));
                        }
                    });
                    Once::new_completed().call_once(|| *runs.lock() += 1);
                    assert_eq!((once.state(), runs.into_inner()), (OnceState::Done, 1));
                }

                fn a_poisoned_once_can_be_forced() {
                    let once = Once::default();
                    thread::scope(|scope| {
                        let (plain, forced) =
                            (scope.spawn(|| once.wait()), scope.spawn(|| once.wait_force()));
                        assert!(catch_unwind(|| once.call_once(|| panic!("failed"))).is_err());
                        assert!(plain.join().is_err());
                        assert!(catch_unwind(|| once.call_once(|| ())).is_err());
                        assert!(!forced.is_finished());
                        once.call_once_force(|state| assert!(state.is_poisoned()));
                    });
                    assert!(once.is_completed());
                }
            }
        }
    };
}

programs!(on_parking_lot, parking_lot);
programs!(on_fairline, fairline_sync);
programs!(on_bypass, super::bypass_and_the_rest);

mod bypass_and_the_rest {
    pub use fairline_sync::bypass::*;
    pub use fairline_sync::{FairMutex, Once, OnceState, ReentrantMutex};
}
