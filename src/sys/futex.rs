//! A word that a thread can sleep on: a futex on Linux, and a condition variable elsewhere.
//!
//! A futex is better because waking takes no lock, which a preempted sleeper might be holding.

pub(super) use imp::Futex;

#[cfg(all(target_os = "linux", not(any(fairline_loom, target_abi = "x32"))))]
#[allow(unsafe_code)]
mod imp {
    use core::ptr;
    use core::sync::atomic::AtomicU32;
    use core::time::Duration;

    #[derive(Default)]
    pub(in crate::sys) struct Futex {
        pub(in crate::sys) word: AtomicU32,
    }

    impl Futex {
        /// Sleeps if the word is `expected`. It may return early, so no error needs handling.
        pub(in crate::sys) fn wait(&self, expected: u32, timeout: Option<Duration>) {
            // The system call takes two `long`s, except on x32. A day fits in one everywhere.
            let timeout = timeout.map(|timeout| timeout.min(Duration::from_secs(86_400)));
            let timeout = timeout.map(|it| [it.as_secs() as libc::c_long, it.subsec_nanos() as _]);
            let timeout = timeout.as_ref().map_or(ptr::null(), ptr::from_ref);
            let operation = libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG;
            // SAFETY: both pointers are valid for the call, which only reads through them.
            unsafe {
                libc::syscall(libc::SYS_futex, self.word.as_ptr(), operation, expected, timeout)
            };
        }

        pub(in crate::sys) fn wake(&self) {
            let operation = libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG;
            // SAFETY: the pointer is valid, and the call uses only its address.
            unsafe { libc::syscall(libc::SYS_futex, self.word.as_ptr(), operation, 1) };
        }
    }
}

#[cfg(not(all(target_os = "linux", not(any(fairline_loom, target_abi = "x32")))))]
mod imp {
    use core::time::Duration;
    #[cfg(not(fairline_loom))]
    use std::sync::{Condvar, Mutex, atomic::AtomicU32};

    #[cfg(fairline_loom)]
    use loom::sync::{Condvar, Mutex, atomic::AtomicU32};

    use crate::sys::Ordering::Relaxed;

    #[derive(Default)]
    pub(in crate::sys) struct Futex {
        pub(in crate::sys) word: AtomicU32,
        lock: Mutex<()>,
        changed: Condvar,
    }

    impl Futex {
        /// Sleeps if the word is `expected`. It may return early.
        pub(in crate::sys) fn wait(&self, expected: u32, timeout: Option<Duration>) {
            if crate::sys::LOOM && timeout.is_some() {
                // Loom has no clock. A model races a timeout by making it zero, and gets early
                // returns by making it long.
                return crate::sys::spin_loop();
            }
            let Ok(guard) = self.lock.lock() else { return };
            match timeout {
                _ if self.word.load(Relaxed) != expected => {}
                Some(timeout) => drop(self.changed.wait_timeout(guard, timeout)),
                None => drop(self.changed.wait(guard)),
            }
        }

        pub(in crate::sys) fn wake(&self) {
            drop(self.lock.lock());
            self.changed.notify_one();
        }
    }
}
