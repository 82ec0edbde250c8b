//! `inherit::Mutex` on the real kernel.
#![cfg(target_os = "linux")]

mod priorities;
mod process;
#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "../threads/support.rs"]
mod support;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

use fairline_sync::inherit::{Mutex, MutexGuard};
use static_assertions::{assert_impl_all, assert_not_impl_any};
use support::{LONG_TIMEOUT, SHORT_TIMEOUT, scaled_to, spawn_waiter, tests, wait_until};

assert_impl_all!(Mutex<Cell<u8>>: Send, Sync);
assert_impl_all!(MutexGuard<'static, u8>: Sync);
assert_not_impl_any!(MutexGuard<'static, u8>: Send);

fn waiting<T>(mutex: &Mutex<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { mutex.raw() }.waiting()
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct CountingAllocator;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

// SAFETY: every call is passed to the system's allocator unchanged.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(memory, layout) }
    }
}

tests! {
    fn a_line_longer_than_the_kernels_chain_limit_is_served_in_order() {
        let order = &Mutex::new(Vec::new());
        thread::scope(|scope| {
            let mut guard = order.lock();
            for id in 0..scaled_to(1_500, 5) {
                let join = move || order.lock().push(id);
                thread::Builder::new().stack_size(128 * 1024).spawn_scoped(scope, join).unwrap();
                wait_until(|| waiting(order) == id + 1);
            }
            assert!(order.try_lock().is_none() && order.is_locked());
            MutexGuard::bump(&mut guard);
            assert_eq!(*guard, Vec::from_iter(0..scaled_to(1_500, 5)));
        });
        assert!(!order.is_locked());
    }

    fn those_around_a_thread_that_times_out_keep_their_order() {
        let order = &Mutex::new(Vec::new());
        thread::scope(|scope| {
            let guard = order.lock();
            spawn_waiter(scope, || waiting(order), || order.lock().push(1));
            let start = Instant::now();
            let impatient = scope.spawn(|| order.try_lock_for(50 * SHORT_TIMEOUT).is_none());
            wait_until(|| waiting(order) == 2 || impatient.is_finished());
            scope.spawn(|| order.try_lock_for(Duration::MAX).unwrap().push(2));
            assert!(impatient.join().unwrap() && start.elapsed() >= 50 * SHORT_TIMEOUT);
            wait_until(|| waiting(order) == 2);
            drop(guard);
        });
        assert_eq!(*order.try_lock().unwrap(), [1, 2]);
    }

    fn time_limits_that_race_releases_lose_nothing() {
        let count = Mutex::new(0_u64);
        let work = |seed: u64| {
            let add = |step: &u64| {
                let guard = match (seed + step) % 4 {
                    0 => Some(count.lock()),
                    1 => count.try_lock(),
                    _ => count.try_lock_for(Duration::from_micros(step * 7 % 60)),
                };
                guard.map(|mut count| (thread::yield_now(), *count += 1)).is_some()
            };
            (0..scaled_to(3_000, 8)).filter(add).count() as u64
        };
        let added: u64 = thread::scope(|scope| {
            [0, 1, 2, 3, 4].map(|seed| scope.spawn(move || work(seed))).map(|it| it.join().unwrap()).iter().sum()
        });
        assert_eq!(count.try_lock().as_deref(), Some(&added));
    }

    fn a_holder_that_locks_again_times_out_and_keeps_the_lock() {
        let mutex = Mutex::new(());
        let guard = mutex.lock();
        assert!(mutex.try_lock_for(SHORT_TIMEOUT).is_none() && mutex.try_lock_until(Instant::now()).is_none());
        assert!(mutex.is_locked());
        drop(guard);
        assert!(mutex.try_lock_until(Instant::now()).is_some());
    }

    fn a_thread_that_has_warmed_up_allocates_nothing() {
        let mutex = Mutex::new(());
        drop(mutex.lock());
        for _ in 0..scaled_to(50, 3) {
            // It always finds the mutex free and hands it on, so it never gains another's node.
            thread::scope(|scope| {
                let before = ALLOCATIONS.get();
                let guard = mutex.try_lock_for(LONG_TIMEOUT).unwrap();
                assert_eq!(ALLOCATIONS.get(), before);
                spawn_waiter(scope, || waiting(&mutex), || drop(mutex.lock()));
                let before = ALLOCATIONS.get();
                drop(guard);
                assert_eq!(ALLOCATIONS.get(), before);
            });
        }
    }
}
