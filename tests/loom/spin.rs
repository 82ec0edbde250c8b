//! Loom models of the spin locks. Loom fails a model if two accesses to the data are not ordered.
//!
//! Each model uses its lock once before sharing it, which registers its atomics with loom.

use std::rc::Rc;

use fairline::spin::{Bounded, Peterson, RawSpinLock, SpinLock, SpinSemaphore, Tas, Ttas};
use loom::cell::Cell;
use loom::thread;

/// Spinning has no end of interleavings, so preemptions are bounded.
fn model(body: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(body);
}

fn lock_excludes<R: RawSpinLock>() {
    let lock = Rc::new(SpinLock::<R, usize>::new(0));
    *lock.lock() = 0;
    let theirs = Rc::clone(&lock);
    let other = thread::spawn(move || *theirs.lock() += 1);
    *lock.lock() += 1;
    let tried = lock.try_lock().map(|mut count| *count += 1).is_some();
    other.join().unwrap();
    assert_eq!(*lock.lock(), 2 + usize::from(tried));
}

fn semaphore_of_one_excludes<R: RawSpinLock>() {
    let shared = Rc::new((SpinSemaphore::<R>::new(1), Cell::new(0)));
    let (pool, count) = &*shared;
    drop(pool.acquire());
    let theirs = Rc::clone(&shared);
    let other = thread::spawn(move || {
        let (pool, count) = &*theirs;
        let _permit = pool.acquire();
        count.set(count.get() + 1);
    });
    let tried = pool.try_acquire().map(|_permit| count.set(count.get() + 1)).is_some();
    other.join().unwrap();
    assert_eq!(count.get(), 1 + usize::from(tried));
    assert_eq!(pool.available_permits(), 1);
}

#[test]
fn test_and_set() {
    model(lock_excludes::<Tas>);
    model(semaphore_of_one_excludes::<Tas>);
}

#[test]
fn test_and_test_and_set() {
    model(lock_excludes::<Ttas>);
    model(semaphore_of_one_excludes::<Ttas>);
}

#[test]
fn bounded_waiting() {
    model(lock_excludes::<Bounded>);
    model(semaphore_of_one_excludes::<Bounded>);
}

#[test]
fn an_added_permit_orders_the_work_before_it() {
    model(|| {
        let shared = Rc::new((SpinSemaphore::<Tas>::new(0), Cell::new(0)));
        shared.0.add_permits(1);
        shared.0.acquire().forget();
        let theirs = Rc::clone(&shared);
        let adder = thread::spawn(move || (theirs.1.set(1), theirs.0.add_permits(1)));
        let _permit = shared.0.acquire();
        assert_eq!(shared.1.get(), 1);
        adder.join().unwrap();
    });
}

#[test]
fn the_count_of_waiters_never_wraps() {
    model(|| {
        let lock = Rc::new(SpinLock::<Bounded, ()>::new(()));
        drop(lock.lock());
        let theirs = Rc::clone(&lock);
        let other = thread::spawn(move || theirs.waiting());
        drop(lock.lock());
        assert_eq!(other.join().unwrap(), 0);
    });
}

#[test]
fn peterson() {
    model(|| {
        let (mut left, mut right) = Peterson::pair(0);
        *left.lock() = 0;
        let other = thread::spawn(move || *right.lock() += 1);
        *left.lock() += 1;
        let tried = left.try_lock().map(|mut count| *count += 1).is_some();
        other.join().unwrap();
        assert_eq!(*left.lock(), 2 + usize::from(tried));
    });
}
