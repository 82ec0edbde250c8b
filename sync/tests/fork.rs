//! `inherit::Mutex` after `fork`.
//!
//! The cases run in turn, in a process of their own. Starting a thread takes a lock in std, and a
//! child that was forked while another test held that lock could never start one.
#![cfg(target_os = "linux")]

#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "threads/support.rs"]
mod support;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::channel;
use std::thread;

use fairline_sync::inherit::Mutex;
use support::{SHORT_TIMEOUT, spawn_waiter, tests, wait_until};

tests! {
    fn after_a_fork() {
        a_child_process_can_hand_on_a_lock_that_it_was_born_holding();
        in_a_child_process_another_threads_lock_stays_locked();
    }
}

fn waiting<T>(mutex: &Mutex<T>) -> usize {
    // SAFETY: the raw lock is only looked at, never unlocked.
    unsafe { mutex.raw() }.waiting()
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

fn a_child_process_can_hand_on_a_lock_that_it_was_born_holding() {
    let (held, free) = (Mutex::new(0), Mutex::new(0));
    let guard = held.lock();
    in_a_child(|| {
        thread::scope(|scope| {
            let second = free.lock();
            spawn_waiter(scope, || waiting(&held), || *held.lock() += 1);
            spawn_waiter(scope, || waiting(&free), || *free.lock() += 1);
            // Long enough for both to block in the kernel, which is the case to test.
            thread::sleep(10 * SHORT_TIMEOUT);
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
