//! `inherit::Mutex` after `fork`.
//!
//! The cases run in turn, in a process of their own. Starting a thread takes a lock in std, and a
//! child that was forked while another test held that lock could never start one.
#![cfg(target_os = "linux")]

#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "threads/support.rs"]
mod support;

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;
use std::{fs, thread};

use fairline_sync::inherit::{Mutex, MutexGuard};
use support::{SHORT_TIMEOUT, spawn_waiter, tests, wait_until};

tests! {
    #[cfg_attr(miri, ignore = "Miri cannot fork")]
    fn after_a_fork() {
        // This one needs a process that has never locked.
        a_fork_handler_can_take_the_first_lock();
        a_child_process_can_hand_on_a_lock_that_it_was_born_holding();
        in_a_child_process_another_threads_lock_stays_locked();
    }
}

fn waiting<T>(mutex: &Mutex<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { mutex.raw() }.waiting()
}

/// Waits until `count` threads are blocked in the kernel's lock. If a futex still names a thread of
/// the parent, older kernels never wake them, and newer ones never let them block.
fn wait_until_blocked(count: usize) {
    if fs::read("/proc/thread-self/syscall").is_err() {
        // This system does not say what a thread is blocked in.
        return thread::sleep(10 * SHORT_TIMEOUT);
    }
    let number = libc::SYS_futex.to_string();
    let operations = [libc::FUTEX_LOCK_PI, libc::FUTEX_LOCK_PI2]
        .map(|operation| format!("{:#x}", operation | libc::FUTEX_PRIVATE_FLAG));
    let is_blocked = |task: &fs::DirEntry| {
        let call = fs::read_to_string(task.path().join("syscall")).unwrap_or_default();
        matches!(Vec::from_iter(call.split(' '))[..], [n, _, op, ..] if n == number && operations.contains(&op.into()))
    };
    let tasks = || fs::read_dir("/proc/self/task").unwrap().flatten();
    wait_until(|| tasks().filter(is_blocked).count() == count);
}

/// Runs `test` in a child process, and asserts that it passes.
fn in_a_child(test: impl FnOnce()) {
    // SAFETY: the child only runs the test and exits, and the parent only waits for it.
    let status = unsafe {
        let (child, mut status) = (libc::fork(), 0);
        if child == 0 {
            libc::alarm(30);
            libc::_exit(catch_unwind(AssertUnwindSafe(test)).is_err().into());
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
        status
    };
    assert_eq!(status, 0, "the child failed or hung");
}

fn a_fork_handler_can_take_the_first_lock() {
    static MUTEX: Mutex<u32> = Mutex::new(0);
    thread_local!(static GUARD: Cell<Option<MutexGuard<'static, u32>>> = const { Cell::new(None) });

    extern "C" fn lock() {
        GUARD.set(Some(MUTEX.lock()));
    }

    extern "C" fn unlock() {
        GUARD.set(None);
    }

    // SAFETY: the handlers only use the mutex, which is free at every fork.
    assert_eq!(unsafe { libc::pthread_atfork(Some(lock), Some(unlock), Some(unlock)) }, 0);
    in_a_child(|| {
        thread::scope(|scope| {
            let _guard = MUTEX.lock();
            spawn_waiter(scope, || waiting(&MUTEX), || *MUTEX.lock() += 1);
            wait_until_blocked(1);
        });
        assert_eq!(*MUTEX.lock(), 1);
    });
}

fn a_child_process_can_hand_on_a_lock_that_it_was_born_holding() {
    let (held, free) = (Mutex::new(0), Mutex::new(0));
    let guard = held.lock();
    in_a_child(|| {
        thread::scope(|scope| {
            let second = free.lock();
            spawn_waiter(scope, || waiting(&held), || *held.lock() += 1);
            spawn_waiter(scope, || waiting(&free), || *free.lock() += 1);
            wait_until_blocked(2);
            drop((guard, second));
        });
        assert_eq!((*held.lock(), *free.lock()), (1, 1));
    });
}

fn in_a_child_process_another_threads_lock_stays_locked() {
    let mutex = Mutex::new(());
    thread::scope(|scope| {
        let (_exit, may_exit) = channel::<()>();
        scope.spawn(|| drop((mutex.lock(), { may_exit }.recv())));
        wait_until(|| mutex.is_locked());
        in_a_child(|| assert!(mutex.try_lock_for(SHORT_TIMEOUT).is_none()));
    });
}
