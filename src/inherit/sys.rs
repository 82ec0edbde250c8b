//! The kernel's part, for which the loom model has a stand-in.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
pub(super) use std::sync::atomic::{AtomicPtr, AtomicU8, AtomicUsize};
pub(super) use std::thread_local;
use std::time::{Duration, Instant};
use std::{mem, thread};

/// The longest that a waiter stays in the kernel before it looks at the word again. A holder that a
/// sandbox keeps from making the unlock call can only clear the word, which wakes nobody.
const LONGEST_BLOCK: Duration = Duration::from_secs(1);

/// A word that holds 0 or its owner's thread id, and flags that the kernel sets.
pub(super) struct PiFutex(AtomicU32);

impl PiFutex {
    pub(super) const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    /// Makes this thread the owner. Nobody may be blocked on it, and the kernel then keeps no state.
    #[inline]
    pub(super) fn reset_to_locked(&self) {
        self.0.store(thread_id(), Relaxed);
    }

    pub(super) fn try_lock(&self) -> bool {
        self.0.compare_exchange(0, thread_id(), Acquire, Relaxed).is_ok()
    }

    /// Blocks, lending this thread's priority to the owner. Returns `false` at the deadline, and if the
    /// kernel refuses. The docs of `fairline_sync::inherit` say what each refusal means.
    pub(super) fn lock(&self, deadline: Option<Instant>) -> bool {
        loop {
            let start = Instant::now();
            let left = deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(start));
            let outcome = self.lock_within(left.min(LONGEST_BLOCK));
            if outcome.is_ok() || left <= LONGEST_BLOCK || start.elapsed() < LONGEST_BLOCK {
                return outcome.is_ok();
            }
        }
    }

    fn lock_within(&self, timeout: Duration) -> Result<(), i32> {
        // SAFETY: the word is an atomic that we borrow.
        let call = |operation, clock| unsafe {
            pi_futex(self.0.as_ptr(), operation, || Some(time_on(clock) + timeout))
        };
        // Only the first follows the monotonic clock, and older kernels and sandboxes refuse it.
        match call(libc::FUTEX_LOCK_PI2, libc::CLOCK_MONOTONIC) {
            Err(libc::ENOSYS | libc::EPERM | libc::EINVAL) => {
                call(libc::FUTEX_LOCK_PI, libc::CLOCK_REALTIME)
            }
            outcome => outcome,
        }
    }

    /// # Safety
    /// This thread must own the futex, which stays valid until it is unlocked. It may be freed from
    /// then on, which is why `this` is not a reference.
    pub(super) unsafe fn unlock(this: *const Self) {
        // SAFETY: it is valid until one of these unlocks it.
        let word = || unsafe { &(*this).0 };
        if word().compare_exchange(thread_id(), 0, Release, Relaxed).is_ok() {
            return;
        }
        loop {
            // SAFETY: as above.
            match unsafe { pi_futex(word().as_ptr(), libc::FUTEX_UNLOCK_PI, || None) } {
                Ok(()) => return,
                // The word changed under the kernel, as when the waiter timed out.
                Err(libc::EINTR | libc::EAGAIN) => {}
                // The waiter polls, or finds this within `LONGEST_BLOCK`.
                Err(_) => return word().store(0, Release),
            }
        }
    }
}

/// Miri has no such futexes, so there a waiter polls as it does under a kernel without them.
///
/// # Safety
/// `word` must be a live atomic.
unsafe fn pi_futex(
    word: *mut u32,
    operation: i32,
    deadline: impl FnOnce() -> Option<Duration>,
) -> Result<(), i32> {
    if cfg!(miri) {
        return Err(libc::ENOSYS);
    }
    // SAFETY: the caller vouches for the word.
    unsafe { crate::sys::linux::futex(word, operation, 0, deadline()) }
}

fn time_on(clock: libc::clockid_t) -> Duration {
    // SAFETY: all zeros is a valid `timespec`, which the call then fills in.
    let now = unsafe {
        let mut now: libc::timespec = mem::zeroed();
        libc::clock_gettime(clock, &mut now);
        now
    };
    Duration::new(now.tv_sec.try_into().unwrap_or(0), now.tv_nsec as u32)
}

thread_local!(static THREAD_ID: Cell<u32> = const { Cell::new(0) });

#[inline]
fn thread_id() -> u32 {
    if THREAD_ID.get() == 0 {
        // SAFETY: the call takes no argument and cannot fail.
        THREAD_ID.set(unsafe { libc::syscall(libc::SYS_gettid) } as u32);
    }
    THREAD_ID.get()
}

/// Registers the fork handler as the program loads. A thread's first lock would be too late, since a
/// program's own fork handler may be what takes it.
#[cfg(not(miri))]
#[used]
// SAFETY: the section holds pointers to C functions, and this one uses nothing that needs setting up.
#[unsafe(link_section = ".init_array")]
static REGISTER_FORK_HANDLER: extern "C" fn() = {
    extern "C" fn in_child() {
        // A thread that has no id yet has never locked, and holds nothing.
        if THREAD_ID.replace(0) != 0 {
            super::node::adopt_after_fork();
        }
    }

    extern "C" fn register() {
        // SAFETY: the handler takes no lock and does not unwind.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
    }

    register
};

/// The sleeps between the tries of a waiter that the kernel will not let block.
pub(super) struct Backoff(Duration);

impl Backoff {
    const LONGEST: Duration = Duration::from_millis(10);

    pub(super) fn new() -> Self {
        // The first try is repeated at once, since it may only have been interrupted.
        Self(Duration::ZERO)
    }

    pub(super) fn sleep(&mut self, deadline: Option<Instant>) {
        let left = deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
        thread::sleep(self.0.min(left));
        self.0 = (2 * self.0).clamp(Duration::from_micros(20), Self::LONGEST);
    }
}
