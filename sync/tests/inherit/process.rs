//! Threads that exit, and a kernel that refuses.

use std::cell::RefCell;
use std::sync::mpsc::channel;
use std::{mem, thread};

use fairline_sync::inherit::{Mutex, MutexGuard};

use crate::support::{SHORT_TIMEOUT, spawn_waiter, tests, wait_until};
use crate::waiting;

/// Makes the calls that lock and unlock a PI futex fail with `error`, on this thread and those that it
/// starts. Returns `false` if the system does not allow such a filter.
fn refuse_pi_futexes(error: i32) -> bool {
    const LOAD: u32 = libc::BPF_LD | libc::BPF_W | libc::BPF_ABS;
    const IF_EQUAL: u32 = libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K;

    let step = |code: u32, k: u32, jt, jf| libc::sock_filter { code: code as u16, jt, jf, k };
    let private = |operation: i32| (operation | libc::FUTEX_PRIVATE_FLAG) as u32;
    let second_argument = if cfg!(target_endian = "little") { 24 } else { 28 };
    let mut steps = [
        step(LOAD, 0, 0, 0),
        step(IF_EQUAL, libc::SYS_futex as u32, 0, 5),
        step(LOAD, second_argument, 0, 0),
        step(IF_EQUAL, private(libc::FUTEX_LOCK_PI), 2, 0),
        step(IF_EQUAL, private(libc::FUTEX_LOCK_PI2), 1, 0),
        step(IF_EQUAL, private(libc::FUTEX_UNLOCK_PI), 0, 1),
        step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | error as u32, 0, 0),
        step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0, 0),
    ];
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    // SAFETY: the program outlives the call, and both calls change only this thread.
    unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
            && libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) == 0
    }
}

tests! {
    fn a_guard_that_its_thread_forgot_keeps_the_mutex_locked() {
        let mutex = Mutex::new(());
        thread::scope(|scope| {
            let (exit, may_exit) = channel::<()>();
            let holder = scope.spawn(|| {
                mem::forget(mutex.lock());
                { may_exit }.recv()
            });
            wait_until(|| mutex.is_locked());
            // This one is blocked in the kernel when the holder exits, and the next comes later.
            let blocked = scope.spawn(|| mutex.try_lock_for(100 * SHORT_TIMEOUT).is_none());
            wait_until(|| waiting(&mutex) == 1 || blocked.is_finished());
            drop(exit);
            holder.join().unwrap().unwrap_err();
            assert!(blocked.join().unwrap());
        });
        assert!(mutex.try_lock_for(SHORT_TIMEOUT).is_none() && mutex.try_lock().is_none());
    }

    fn a_thread_may_lock_and_unlock_while_it_exits() {
        static COUNT: Mutex<u32> = Mutex::new(0);

        struct AtExit(Option<MutexGuard<'static, u32>>);

        impl Drop for AtExit {
            fn drop(&mut self) {
                self.0 = None;
                *COUNT.lock() += 1;
            }
        }

        thread_local!(static AT_EXIT: RefCell<AtExit> = const { RefCell::new(AtExit(None)) });

        // This thread-local is used first, so it is dropped after the mutex's own.
        let threads = [(); 4].map(|()| thread::spawn(|| AT_EXIT.with_borrow_mut(|it| it.0 = Some(COUNT.lock()))));
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        assert_eq!(*COUNT.lock(), 4);
    }

    #[cfg_attr(miri, ignore = "Miri has no seccomp")]
    fn a_holder_that_may_not_call_the_kernel_strands_nobody() {
        let mutex = &Mutex::new(());
        thread::scope(|scope| {
            let (release, may_release) = channel::<()>();
            scope.spawn(move || {
                let _guard = mutex.lock();
                if !refuse_pi_futexes(libc::EPERM) {
                    crate::priorities::skip("filter its system calls");
                }
                may_release.recv()
            });
            wait_until(|| mutex.is_locked());
            let waiter = spawn_waiter(scope, || waiting(mutex), || drop(mutex.lock()));
            // The fault needs the waiter to be inside the kernel, which nothing else shows.
            thread::sleep(10 * SHORT_TIMEOUT);
            drop(release);
            waiter.join().unwrap();
        });
        assert!(mutex.try_lock().is_some());
    }

    #[cfg_attr(miri, ignore = "Miri has no seccomp")]
    fn order_and_time_limits_hold_whatever_error_the_kernel_gives() {
        use libc::{EACCES, EAGAIN, EDEADLK, EFAULT, EINTR, EINVAL, ENOMEM, ENOSYS, EPERM, ESRCH, ETIMEDOUT};

        for error in [EACCES, EAGAIN, EDEADLK, EFAULT, EINTR, EINVAL, ENOMEM, ENOSYS, EPERM, ESRCH, ETIMEDOUT] {
            let refused = move || {
                if !refuse_pi_futexes(error) {
                    return crate::priorities::skip("filter its system calls");
                }
                let order = &Mutex::new(Vec::new());
                thread::scope(|scope| {
                    let _guard = order.lock();
                    (0..3).for_each(|id| drop(spawn_waiter(scope, || waiting(order), move || order.lock().push(id))));
                    assert!(scope.spawn(|| order.try_lock_for(SHORT_TIMEOUT).is_none()).join().unwrap());
                });
                assert_eq!(*order.lock(), [0, 1, 2], "error {error}");
            };
            thread::spawn(refused).join().unwrap();
        }
    }
}
