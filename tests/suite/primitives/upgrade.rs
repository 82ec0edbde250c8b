//! Upgradable reads.

use std::time::Duration;

use fairline::{RwLock, RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard, Wait};

use crate::support::{Task, expect_ready};

fn locks() -> [RwLock<u32>; 2] {
    [RwLock::new(0), RwLock::phase_fair(0)]
}

#[test]
fn an_upgrade_goes_ahead_of_writers_of_any_priority() {
    for lock in locks() {
        let (reader, guard) = (lock.try_read().unwrap(), lock.try_upgradable_read().unwrap());
        let mut earlier = Task::waiting(lock.write().priority(u8::MAX));
        let upgrade = Task::waiting(Upgradable::upgrade(guard));
        let mut later = Task::waiting(lock.write().priority(u8::MAX));
        drop(reader);
        earlier.assert_waiting();
        later.assert_waiting();
        *upgrade.finish() = 1;
        assert_eq!(*earlier.finish(), 1);
        drop(later.finish());
    }
}

#[test]
fn the_only_reader_upgrades_at_once_though_a_writer_waits() {
    for lock in locks() {
        let guard = lock.try_upgradable_read().unwrap();
        let mut writer = Task::waiting(lock.write());
        let guard = expect_ready(Upgradable::upgrade(guard));
        let guard = RwLockWriteGuard::downgrade_to_upgradable(guard);
        *Upgradable::try_upgrade(guard).inspect(|_| writer.assert_waiting()).unwrap() = 1;
        assert_eq!(*writer.finish(), 1);
    }
}

#[test]
fn a_waiting_upgrade_holds_back_new_readers_until_it_is_cancelled() {
    for lock in locks() {
        let _inside = lock.try_read().unwrap();
        let upgrade = Task::waiting(Upgradable::upgrade(lock.try_upgradable_read().unwrap()));
        let (reader, upgradable) =
            (Task::waiting(lock.read()), Task::waiting(lock.upgradable_read()));
        drop(upgrade);
        drop((reader.finish(), upgradable.finish()));
    }
}

#[test]
fn a_granted_upgrade_that_is_dropped_frees_the_lock() {
    for lock in locks() {
        let reader = lock.try_read().unwrap();
        let upgrade = Task::waiting(Upgradable::upgrade(lock.try_upgradable_read().unwrap()));
        let writer = Task::waiting(lock.write());
        drop((reader, upgrade));
        drop(writer.finish());
    }
}

#[test]
fn a_timed_out_or_refused_upgrade_hands_the_guard_back() {
    let lock = RwLock::new(0);
    let (reader, guard) = (lock.try_read().unwrap(), lock.try_upgradable_read().unwrap());
    let guard = Upgradable::upgrade(guard).block_timeout(Duration::ZERO).unwrap_err().into_inner();
    let guard = Upgradable::try_upgrade(guard).unwrap_err();
    assert!(lock.try_read().is_ok() && lock.try_upgradable_read().is_err());
    drop(reader);
    assert!(Upgradable::try_upgrade(guard).is_ok());
}

#[test]
fn a_downgrade_lets_the_next_upgradable_reader_in() {
    let lock = RwLock::new(0);
    let guard = lock.try_upgradable_read().unwrap();
    let next = Task::waiting(lock.upgradable_read());
    let reader = Upgradable::downgrade(guard);
    let upgrade = Task::waiting(Upgradable::upgrade(next.finish()));
    drop(reader);
    drop(upgrade.finish());
}

#[test]
fn a_reader_passes_waiting_upgradable_readers() {
    for lock in locks() {
        let inside = lock.try_upgradable_read().unwrap();
        let [first, mut second] = [(); 2].map(|()| Task::waiting(lock.upgradable_read()));
        let _readers = (expect_ready(lock.read()), lock.try_read().unwrap());
        drop(inside);
        second.assert_waiting();
        drop(first.finish());
        drop(second.finish());
    }
}

#[test]
fn a_reader_passes_neither_a_writer_nor_an_upgrade_behind_which_it_came() {
    for lock in locks() {
        let (_reader, inside) = (lock.try_read().unwrap(), lock.try_upgradable_read().unwrap());
        let _blocked = Task::waiting(lock.upgradable_read());
        let writer = Task::waiting(lock.write());
        let reader = Task::waiting(lock.read());
        drop(writer);
        drop(reader.finish());
        let _upgrade = Task::waiting(Upgradable::upgrade(inside));
        assert!(lock.try_read().is_err());
        Task::waiting(lock.read()).assert_waiting();
    }
}
