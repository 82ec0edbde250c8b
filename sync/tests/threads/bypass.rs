//! What the locks in `bypass` promise beyond parking_lot's.

use std::thread;

use fairline_sync::bypass::{Mutex, MutexGuard, RwLock, RwLockWriteGuard};

use crate::support::{scaled_to, spawn_waiter, tests};

tests! {
    // The first reader keeps the writer from being woken, so the count does not depend on timing.
    fn a_waiting_writer_is_passed_256_times() {
        let lock = RwLock::new(());
        // SAFETY: the raw lock is only looked at, never unlocked.
        let waiting = || unsafe { lock.raw() }.waiting();
        thread::scope(|scope| {
            let _reader = lock.read();
            spawn_waiter(scope, waiting, || drop(lock.write()));
            assert_eq!((0..1_000).take_while(|_| lock.try_read().is_some()).count(), 256);
        });
    }

    fn a_waiter_gets_the_mutex_within_256_turns_of_another() {
        let turns = Mutex::new(0);
        // SAFETY: as above.
        let waiting = || unsafe { turns.raw() }.waiting();
        thread::scope(|scope| {
            let guard = turns.lock();
            let waiter = spawn_waiter(scope, waiting, || *turns.lock());
            drop(guard);
            (0..scaled_to(1_000, 300)).for_each(|_| *turns.lock() += 1);
            assert!(waiter.join().unwrap() <= 256);
        });
    }

    fn a_fair_unlock_hands_off() {
        let (mutex, lock) = (Mutex::new(0), RwLock::new(0));
        // SAFETY: as above.
        let waiting = || unsafe { mutex.raw().waiting() + lock.raw().waiting() };
        for round in 1..=scaled_to(20, 2) {
            thread::scope(|scope| {
                let (mut guard, writer) = (mutex.lock(), lock.write());
                spawn_waiter(scope, waiting, || *mutex.lock() += 1);
                spawn_waiter(scope, waiting, || *lock.write() += 1);
                MutexGuard::bump(&mut guard);
                RwLockWriteGuard::unlock_fair(writer);
                assert_eq!((*lock.read(), *guard), (round, round));
            });
        }
    }
}
