use std::sync::Arc;

use fairline::{MappedMutexGuard, Mutex, MutexGuard, OwnedMappedMutexGuard, OwnedMutexGuard};

use crate::support::{Task, assert_panics, panic_quietly};

#[test]
fn a_mapped_guard_holds_the_lock_and_releases_it_once() {
    let mutex = Mutex::new((1, [2, 3]));
    let array = MutexGuard::map(mutex.try_lock().unwrap(), |pair| &mut pair.1);
    let (first, mut second) = (Task::waiting(mutex.lock()), Task::waiting(mutex.lock()));
    *MappedMutexGuard::map(array, |array| &mut array[1]) = 4;
    let guard = first.finish();
    assert_eq!(*guard, (1, [2, 4]));
    second.assert_waiting();
}

#[test]
fn a_failed_map_gives_the_guard_back() {
    let mutex = Mutex::new(vec![1]);
    let guard = MutexGuard::try_map(mutex.try_lock().unwrap(), |list| list.get_mut(1)).unwrap_err();
    assert!(mutex.try_lock().is_err());
    assert_eq!(*MutexGuard::try_map(guard, |list| list.get_mut(0)).unwrap(), 1);
    assert!(mutex.try_lock().is_ok());
}

#[test]
fn a_panic_while_holding_or_mapping_unlocks() {
    let mutex = Mutex::new(0);
    assert_panics("held", || {
        let mut guard = mutex.blocking_lock();
        *guard = 1;
        panic_quietly("held")
    });
    let guard = mutex.try_lock().unwrap();
    let waiter = Task::waiting(mutex.lock());
    assert_panics("mapping", || MutexGuard::map::<u8, _>(guard, |_| panic_quietly("mapping")));
    assert_eq!(*waiter.finish(), 1);
}

#[test]
fn owned_guards_keep_the_mutex_alive() {
    let mutex = Arc::new(Mutex::new((1, [2, 3])));
    let alive = Arc::downgrade(&mutex);
    let array = OwnedMutexGuard::map(mutex.blocking_lock_owned(), |pair| &mut pair.1);
    let element = OwnedMappedMutexGuard::map(array, |array| &mut array[0]);
    assert_eq!((*element, alive.strong_count()), (2, 1));
    drop(element);
    assert_eq!(alive.strong_count(), 0);
}

#[test]
fn a_granted_owned_request_may_be_the_last_owner() {
    let mutex = Arc::new(Mutex::new(()));
    let alive = Arc::downgrade(&mutex);
    let guard = mutex.clone().try_lock_owned().unwrap();
    let request = Task::waiting(mutex.lock_owned());
    drop((guard, request));
    assert_eq!(alive.strong_count(), 0);
}

#[test]
fn the_data_may_be_unsized() {
    let mutex: Arc<Mutex<[u8]>> = Arc::new(Mutex::new([1, 2]));
    mutex.blocking_lock().reverse();
    assert_eq!(*mutex.blocking_lock_owned(), [2, 1]);
}

#[test]
fn the_owner_needs_no_lock() {
    let mut mutex = Mutex::from(1);
    *mutex.get_mut() += 1;
    assert_eq!(mutex.into_inner(), 2);
}

#[test]
fn formatting_never_waits() {
    let mutex = Mutex::new(7);
    assert_eq!(format!("{mutex:?}"), "Mutex { data: 7 }");
    let guard = mutex.try_lock().unwrap();
    assert_eq!(format!("{mutex:?} {guard:?} {guard:03}"), "Mutex { data: <locked> } 7 007");
}
