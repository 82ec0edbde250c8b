//! A word that a thread can sleep on: a futex on Linux, and a condition variable elsewhere.
//!
//! A futex is better because waking takes no lock, which a preempted sleeper might be holding.

pub(super) use imp::Futex;

#[cfg(all(target_os = "linux", not(fairline_loom)))]
#[allow(unsafe_code)]
mod imp {
    use core::sync::atomic::AtomicU32;
    use core::time::Duration;

    use crate::sys::linux::futex;

    #[derive(Default)]
    pub(in crate::sys) struct Futex {
        pub(in crate::sys) word: AtomicU32,
    }

    impl Futex {
        /// Sleeps if the word is `expected`. It may return early, so no error needs handling.
        pub(in crate::sys) fn wait(&self, expected: u32, timeout: Option<Duration>) {
            // A day fits in every target's `timespec`.
            let timeout = timeout.map(|timeout| timeout.min(Duration::from_secs(86_400)));
            // SAFETY: a wait only reads the word.
            _ = unsafe { futex(self.word.as_ptr(), libc::FUTEX_WAIT, expected, timeout) };
        }

        pub(in crate::sys) fn wake(&self) {
            // SAFETY: a wake uses only the word's address.
            _ = unsafe { futex(self.word.as_ptr(), libc::FUTEX_WAKE, 1, None) };
        }
    }
}

#[cfg(not(all(target_os = "linux", not(fairline_loom))))]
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
