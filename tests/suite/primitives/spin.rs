//! The spin locks on real threads. Rounds are few: on a busy machine a fair handoff can cost a
//! whole time slice.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use fairline::Semaphore;
use fairline::spin::{
    Bounded, BoundedLock, Peterson, SpinGuard, SpinLock, SpinPermit, SpinSemaphore, Tas, TasLock,
    Ttas,
};
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::support::{Deadline, assert_panics, panics, scaled_to, wait_until};

const THREADS: usize = 3;
const ROUNDS: usize = scaled_to(20, 4);

assert_impl_all!(TasLock<Cell<u8>>: Send, Sync);
assert_impl_all!(Peterson<Cell<u8>>: Send, Sync);
assert_impl_all!(SpinSemaphore<Bounded>: Send, Sync);
assert_impl_all!(SpinPermit<'static>: Send, Sync);
assert_impl_all!(SpinGuard<'static, u8>: Sync);
assert_not_impl_any!(TasLock<Rc<u8>>: Send, Sync);
assert_not_impl_any!(Peterson<Rc<u8>>: Send, Sync);
assert_not_impl_any!(Peterson<u8>: Clone);
assert_not_impl_any!(SpinGuard<'static, u8>: Send);
assert_not_impl_any!(SpinGuard<'static, Cell<u8>>: Send, Sync);

fn contend(round: impl Fn() + Sync) {
    let start = Barrier::new(THREADS);
    thread::scope(|scope| {
        for _ in 0..THREADS {
            scope.spawn(|| {
                start.wait();
                (0..ROUNDS).for_each(|_| round());
            });
        }
    });
}

/// An increment that is all but sure to lose an update unless it runs alone.
fn slow_increment(count: &mut usize) {
    let seen = std::hint::black_box(*count);
    thread::sleep(Duration::from_micros(1));
    *count = seen + 1;
}

macro_rules! for_each_algorithm {
    ($($module:ident: $raw:ty),*) => {$(mod $module {
        use super::*;

        #[test]
        fn one_holder_at_a_time() {
            let _deadline = Deadline::start();
            let lock = SpinLock::<$raw, usize>::default();
            contend(|| slow_increment(&mut lock.lock()));
            assert_eq!(lock.into_inner(), THREADS * ROUNDS);
        }

        #[test]
        fn a_try_fails_only_while_it_is_held() {
            let lock: &SpinLock<$raw, [u8]> = &SpinLock::new([1, 2]);
            let guard = lock.try_lock().unwrap();
            assert!(lock.try_lock().is_none());
            assert_eq!(format!("{lock:?}"), "SpinLock { data: <locked> }");
            drop(guard);
            assert_eq!(format!("{lock:?}"), "SpinLock { data: [1, 2] }");
        }

        #[test]
        fn a_panic_unlocks() {
            let lock = SpinLock::<$raw, u8>::new(0);
            let panicked = panics(|| {
                let mut guard = lock.lock();
                *guard = 1;
                panic!("while holding");
            });
            assert!(panicked);
            assert_eq!(lock.try_lock().as_deref(), Some(&1));
        }

        #[test]
        fn a_semaphore_admits_no_more_than_its_permits() {
            let _deadline = Deadline::start();
            let (pool, inside) = (SpinSemaphore::<$raw>::new(2), AtomicUsize::new(0));
            contend(|| {
                let _permit = pool.acquire();
                assert!(inside.fetch_add(1, Relaxed) < 2);
                thread::sleep(Duration::from_micros(1));
                inside.fetch_sub(1, Relaxed);
            });
            assert_eq!(pool.available_permits(), 2);
        }

        #[test]
        fn permits_add_up() {
            let pool = SpinSemaphore::<$raw>::new(0);
            assert!(pool.try_acquire().is_none());
            pool.add_permits(2);
            let (kept, forgotten) = (pool.try_acquire().unwrap(), pool.try_acquire().unwrap());
            assert!(pool.try_acquire().is_none());
            forgotten.forget();
            drop(kept);
            assert_eq!(pool.available_permits(), 1);
        }
    })*};
}

for_each_algorithm!(tas: Tas, ttas: Ttas, bounded: Bounded);

#[test]
fn a_bounded_waiter_is_passed_by_each_other_thread_at_most_once() {
    let _deadline = Deadline::start();
    let lock = &BoundedLock::new(Vec::new());
    thread::scope(|scope| {
        let guard = lock.lock();
        for id in 0..THREADS {
            // Each comes straight back for more, which is how an unfair lock starves the rest.
            scope.spawn(move || (0..ROUNDS).for_each(|_| lock.lock().push(id)));
            wait_until(|| lock.waiting() > id);
        }
        drop(guard);
        if let Some(entries) = lock.try_lock() {
            assert!(entries.len() >= THREADS, "a try passed a waiter");
        }
    });
    assert_eq!(lock.lock()[..THREADS], Vec::from_iter(0..THREADS));
    assert_eq!(lock.waiting(), 0);
}

#[test]
fn peterson_admits_one_side_at_a_time() {
    let _deadline = Deadline::start();
    let (left, right) = Peterson::pair(0);
    let [left, right] = [left, right]
        .map(|mut side| {
            thread::spawn(move || {
                (0..ROUNDS).for_each(|_| slow_increment(&mut side.lock()));
                side
            })
        })
        .map(|thread| thread.join().unwrap());
    assert_eq!(left.into_inner(), None);
    assert_eq!(right.into_inner(), Some(2 * ROUNDS));
}

#[test]
fn a_failed_peterson_try_leaves_no_trace() {
    let (mut left, mut right) = Peterson::pair(());
    let guard = left.try_lock().unwrap();
    assert!(right.try_lock().is_none());
    drop(guard);
    assert!(left.try_lock().is_some());
    assert!(right.try_lock().is_some());
}

#[test]
fn permits_past_the_maximum_are_refused() {
    let pool = SpinSemaphore::<Tas>::new(Semaphore::MAX_PERMITS);
    for extra in [1, usize::MAX] {
        assert_panics("MAX_PERMITS", || pool.add_permits(extra));
    }
    assert_eq!(pool.available_permits(), Semaphore::MAX_PERMITS);
    assert!(panics(|| SpinSemaphore::<Tas>::new(Semaphore::MAX_PERMITS + 1)));
}
