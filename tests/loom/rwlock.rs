//! Readers, writers and upgrades racing each other.

use std::sync::Arc;
use std::time::Duration;

use fairline::{RwLock, RwLockUpgradableReadGuard as Upgradable, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{drop_on_another_thread, large_model, model, rwlock, spawn};

fn read(lock: &RwLock<u32>) -> u32 {
    *lock.read().block()
}

fn write(lock: &RwLock<u32>) {
    *lock.write().block() += 1;
}

fn two_readers_and_a_writer(lock: RwLock<u32>) {
    let lock = rwlock(lock);
    let readers = [spawn(&lock, read), spawn(&lock, read)];
    write(&lock);
    readers.into_iter().for_each(|reader| _ = reader.join().unwrap());
    assert_eq!(*lock.try_write().unwrap(), 1);
}

#[test]
fn a_reader_and_a_writer_exclude_each_other() {
    model(|| {
        let lock = rwlock(RwLock::new(0));
        let reader = spawn(&lock, read);
        write(&lock);
        reader.join().unwrap();
        assert_eq!(*lock.try_write().unwrap(), 1);
    });
}

#[test]
fn two_readers_and_a_writer_on_a_fifo_lock() {
    large_model(|| two_readers_and_a_writer(RwLock::new(0)));
}

#[test]
fn two_readers_and_a_writer_on_a_phase_fair_lock() {
    large_model(|| two_readers_and_a_writer(RwLock::phase_fair(0)));
}

#[test]
fn a_writer_cancelled_as_the_last_reader_leaves_lets_readers_in() {
    model(|| {
        let lock = rwlock(RwLock::new(0));
        let inside = Arc::clone(&lock).try_read_owned().unwrap();
        let (writer, reader) = (enqueue(lock.write()), enqueue(lock.read()));
        let dropper = drop_on_another_thread(inside);
        drop(writer);
        drop(block_on(reader));
        dropper.join().unwrap();
        assert!(lock.try_write().is_ok());
    });
}

#[test]
fn a_downgrade_lets_a_reader_in_and_no_writer() {
    model(|| {
        let lock = rwlock(RwLock::new(0));
        let mut guard = lock.try_write().unwrap();
        let reader = spawn(&lock, |lock| (read(lock), lock.try_write().is_err()));
        *guard += 1;
        let _still_reading = guard.downgrade();
        assert_eq!(reader.join().unwrap(), (1, true));
    });
}

#[test]
fn nothing_is_written_between_a_read_and_its_upgrade() {
    large_model(|| {
        let lock = rwlock(RwLock::new(0));
        let dropper = drop_on_another_thread(Arc::clone(&lock).try_read_owned().unwrap());
        let writer = spawn(&lock, write);
        let guard = lock.upgradable_read().block();
        let seen = *guard;
        *Upgradable::upgrade(guard).block() = seen + 1;
        [dropper, writer].into_iter().for_each(|thread| thread.join().unwrap());
        assert_eq!(*lock.try_write().unwrap(), 2);
    });
}

#[test]
fn an_upgrade_cancelled_as_it_is_granted_frees_the_lock() {
    model(|| {
        let lock = rwlock(RwLock::new(0));
        let inside = Arc::clone(&lock).try_read_owned().unwrap();
        let upgrade = enqueue(Upgradable::upgrade(lock.try_upgradable_read().unwrap()));
        let writer = enqueue(lock.write());
        let dropper = drop_on_another_thread(inside);
        drop(upgrade);
        drop(block_on(writer));
        dropper.join().unwrap();
        assert!(lock.try_write().is_ok());
    });
}

#[test]
fn an_upgrade_that_races_its_timeout_keeps_one_guard() {
    model(|| {
        let lock = rwlock(RwLock::new(0));
        let guard = lock.try_upgradable_read().unwrap();
        let dropper = drop_on_another_thread(Arc::clone(&lock).try_read_owned().unwrap());
        let outcome = Upgradable::upgrade(guard).block_timeout(Duration::ZERO);
        dropper.join().unwrap();
        assert_eq!(lock.try_read().is_ok(), outcome.is_err());
        assert!(lock.try_upgradable_read().is_err());
        drop(outcome);
        assert!(lock.try_write().is_ok());
    });
}

#[test]
fn a_reader_passes_an_upgradable_reader_that_is_joining() {
    model(|| {
        let lock = rwlock(RwLock::new(0));
        let inside = lock.try_upgradable_read().unwrap();
        let blocked = spawn(&lock, |lock| *lock.upgradable_read().block());
        drop((lock.read().block(), inside));
        assert_eq!(blocked.join().unwrap(), 0);
    });
}
