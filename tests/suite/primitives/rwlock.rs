use std::sync::Arc;

use fairline::{
    OwnedRwLockReadGuard, OwnedRwLockWriteGuard, RwLock, RwLockMappedWriteGuard, RwLockReadGuard,
    RwLockWriteGuard, Wait,
};

use crate::suite::subjects::Guard;
use crate::support::{Task, assert_panics};

/// Lines up readers (`r`), upgradable readers (`U`) and writers (`W`) behind a writer, releases it,
/// and returns the groups of waiters that held the lock together.
fn phases(lock: &RwLock<()>, line: &str) -> Vec<Vec<usize>> {
    let mut inside = vec![Guard::new(lock.try_write().unwrap())];
    let join = |kind: char| {
        Task::waiting(async move {
            match kind {
                'W' => Guard::new(lock.write().await),
                'U' => Guard::new(lock.upgradable_read().await),
                _ => Guard::new(lock.read().await),
            }
        })
    };
    let mut waiters = Vec::from_iter(line.chars().map(join).enumerate());
    let mut phases = Vec::new();
    while !waiters.is_empty() {
        inside.clear();
        let woken = waiters.extract_if(.., |(_, waiter)| waiter.is_woken());
        let phase;
        (phase, inside) = woken.map(|(index, waiter)| (index, waiter.finish())).unzip();
        assert!(!inside.is_empty(), "the line is stuck after {phases:?}");
        phases.push(phase);
    }
    phases
}

#[test]
fn neighbouring_readers_enter_together() {
    assert_eq!(
        phases(&RwLock::new(()), "rrWrWWrr"),
        [&[0, 1][..], &[2], &[3], &[4], &[5], &[6, 7]]
    );
}

#[test]
fn one_upgradable_reader_enters_with_each_group() {
    assert_eq!(phases(&RwLock::new(()), "rUrUr"), [&[0, 1, 2, 4][..], &[3]]);
}

#[test]
fn phase_fair_lets_all_waiting_readers_in_after_a_write() {
    assert_eq!(phases(&RwLock::phase_fair(()), "WrWrr"), [&[1, 3, 4][..], &[0], &[2]]);
}

#[test]
fn phase_fair_finds_a_reader_that_priority_moved_forward() {
    let lock = RwLock::phase_fair(());
    let guard = lock.try_write().unwrap();
    let [first, _second, _third, _fourth] =
        [9, 9, 0, 0].map(|rank| Task::waiting(lock.write().priority(rank)));
    drop(guard);
    let reader = Task::waiting(lock.read().priority(5));
    drop(first.finish());
    drop(reader.finish());
}

#[test]
fn phase_fair_keeps_upgradable_readers_in_order() {
    assert_eq!(phases(&RwLock::phase_fair(()), "WUr"), [[2], [0], [1]]);
}

#[test]
fn overlapping_readers_cannot_starve_a_writer() {
    for lock in [RwLock::new(()), RwLock::phase_fair(())] {
        let inside = lock.try_read().unwrap();
        let writer = Task::waiting(lock.write());
        assert!(lock.try_read().is_err() && lock.try_upgradable_read().is_err());
        let mut late = Task::waiting(lock.read());
        drop(inside);
        late.assert_waiting();
        drop(writer.finish());
        drop(late.finish());
    }
}

#[test]
fn a_stream_of_writers_cannot_starve_a_reader() {
    for lock in [RwLock::new(()), RwLock::phase_fair(())] {
        assert_eq!(phases(&lock, "rWWW")[0], [0]);
    }
}

#[test]
fn readers_behind_a_cancelled_writer_join_those_inside() {
    for lock in [RwLock::new(()), RwLock::phase_fair(())] {
        let _inside = lock.try_read().unwrap();
        let writer = Task::waiting(lock.write());
        let readers = [(); 2].map(|()| Task::waiting(lock.read()));
        drop(writer);
        drop(readers.map(Task::finish));
    }
}

#[test]
fn a_downgrade_admits_the_readers_in_front_and_no_writer() {
    let lock = RwLock::new(1);
    let guard = lock.try_write().unwrap();
    let (reader, mut writer) = (Task::waiting(lock.read()), Task::waiting(lock.write()));
    let guard = guard.downgrade();
    assert_eq!(*reader.finish(), 1);
    writer.assert_waiting();
    drop(guard);
    drop(writer.finish());
}

#[test]
fn the_limit_on_readers_holds() {
    assert_eq!(phases(&RwLock::with_max_readers((), 2), "rUrrr"), [&[0, 1][..], &[2, 3], &[4]]);
    assert_panics("0 readers", || RwLock::with_max_readers((), 0));
    assert_panics("u32::MAX >> 3", || RwLock::with_max_readers((), (u32::MAX >> 3) + 1));
    assert!(RwLock::with_max_readers((), u32::MAX >> 3).try_read().is_ok());
}

#[test]
fn mapped_guards_keep_their_kind_of_access() {
    let lock = RwLock::new((1, [2, 3]));
    let array = RwLockWriteGuard::map(lock.blocking_write(), |pair| &mut pair.1);
    let mut element = RwLockMappedWriteGuard::map(array, |array| &mut array[0]);
    *element = 4;
    assert!(lock.try_read().is_err());
    drop(element);

    let array = RwLockWriteGuard::downgrade_map(lock.try_write().unwrap(), |pair| &pair.1);
    let element = RwLockReadGuard::map(array, |array| &array[0]);
    assert_eq!((*element, lock.try_read().is_ok(), lock.try_write().is_ok()), (4, true, false));
    drop(element);
    assert!(lock.try_write().is_ok());
}

#[test]
fn a_failed_downgrade_map_keeps_the_write_lock() {
    let lock = RwLock::new(None::<u8>);
    let guard = RwLockWriteGuard::try_downgrade_map(lock.blocking_write(), Option::as_ref);
    assert!(guard.is_err() && lock.try_read().is_err());
}

#[test]
fn owned_guards_keep_the_lock_alive() {
    let lock = Arc::new(RwLock::new((1, 2)));
    let alive = Arc::downgrade(&lock);
    *OwnedRwLockWriteGuard::map(lock.clone().write_owned().block(), |pair| &mut pair.0) = 3;
    let part = OwnedRwLockReadGuard::map(lock.write_owned().block().downgrade(), |pair| &pair.0);
    assert_eq!(*part, 3);
    assert!(OwnedRwLockReadGuard::rwlock(&part).try_read().is_ok());
    drop(part);
    assert_eq!(alive.strong_count(), 0);
}
