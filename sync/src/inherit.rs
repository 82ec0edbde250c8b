//! A strictly fair mutex whose holder inherits the priority of its most urgent waiter. Linux only.
//!
//! When an urgent thread waits for a lock whose holder has been preempted by middling work, it waits
//! for that work too. That is a *priority inversion*. Here the holder, and everyone ahead in line, runs
//! at the priority of the most urgent thread behind them, so that thread waits for their critical
//! sections and for nothing else.
//!
//! ```
//! use fairline_sync::inherit::Mutex;
//! use std::time::Duration;
//!
//! static SETPOINT: Mutex<f64> = Mutex::new(0.0);
//!
//! std::thread::spawn(|| *SETPOINT.lock() = 21.5).join().unwrap();
//! let setpoint = SETPOINT.try_lock_for(Duration::from_millis(1)).map(|guard| *guard);
//! assert_eq!(setpoint, Some(21.5));
//! ```
//!
//! The kernel lends real-time and deadline priorities, and not nice values. Using the mutex needs no
//! privileges. A guard cannot leave its thread, there is no poisoning, and the watchdog does not see it.
//!
//! # Order
//!
//! Threads are served first come, first served, whatever their priorities. A POSIX mutex that inherits
//! serves the most urgent first, and can starve the rest. No newcomer passes, `try_lock` included.
//!
//! # Time limits
//!
//! A thread that times out leaves the line, unless the lock reached it first. Before Linux 5.14 the
//! kernel follows the wall clock, so setting that back lengthens a wait.
//!
//! **A limit can be overrun while the thread ahead is computing on another core.** The kernel spins for
//! as long as that thread runs, and checks the time only when one of the two is preempted. A limit of
//! 1 ms has taken up to 100 ms. Use `try_lock` where that is too long.
//!
//! # Memory
//!
//! A thread allocates one small node for each mutex that it holds at once, and a few more for handoffs
//! that are still under way. It reuses them, and frees them when it exits.
//!
//! # When the kernel refuses
//!
//! No error reaches the caller, and none breaks the order. A waiter that the kernel will not let block
//! sleeps and tries again, at most 10 ms apart, and lends no priority meanwhile.
//!
//! | Error | Cause | What the caller sees |
//! |---|---|---|
//! | `EINTR`, `EAGAIN` | A signal came, or the thread ahead is exiting. | Nothing. |
//! | `ETIMEDOUT` | The time limit has passed. | `None`. |
//! | `EDEADLK` | More than `kernel.max_lock_depth` threads are ahead, which is 1,024 by default. | It is served in its turn, and lends its priority once the line is shorter. |
//! | `EDEADLK` | It holds the mutex itself, or is in a cycle of waits. | It waits for ever, or until its time limit. |
//! | `ESRCH`, or the owner died | The holder exited after it forgot its guard. | The mutex stays locked, as after any forgotten guard. |
//! | `ENOMEM`, `ENOSYS`, `EPERM`, `EACCES`, `EFAULT`, `EINVAL` | The kernel is short of memory, or it or a sandbox lacks the call. | It is served in its turn, up to 10 ms late. |
//! | The same, in an unlock | A sandbox filters the calls of the thread ahead, and not the waiter's. | It is served in its turn, up to a second late: a blocked waiter looks again that often. |
//!
//! After `fork`, the child may go on using the mutexes that its one thread holds, and any that were
//! free. One that another thread held or waited for stays locked there.
#![allow(unsafe_code)]

use std::time::{Duration, Instant};

use fairline::raw::{InheritLock, InheritToken};

/// A first-come, first-served lock with priority inheritance. See the [module](self).
pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;
/// Access to the data of a [`Mutex`]. It stays on its thread.
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;
/// A [`MutexGuard`] narrowed to a part of the data.
pub type MappedMutexGuard<'a, T> = lock_api::MappedMutexGuard<'a, RawMutex, T>;

/// A [`Mutex`] with no data, for code that is generic over [`lock_api::RawMutex`].
#[derive(Debug)]
pub struct RawMutex(InheritLock);

impl RawMutex {
    /// How many threads are in line.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

// SAFETY: an `InheritLock` has one token out at a time.
unsafe impl lock_api::RawMutex for RawMutex {
    const INIT: Self = Self(InheritLock::new());

    type Guard = InheritToken;

    #[inline]
    fn lock(&self) -> InheritToken {
        self.0.lock()
    }

    #[inline]
    fn try_lock(&self) -> Option<InheritToken> {
        self.0.try_lock()
    }

    #[inline]
    unsafe fn unlock(&self, token: InheritToken) {
        // SAFETY: the caller got this token from this mutex.
        unsafe { self.0.unlock(token) };
    }

    fn is_locked(&self) -> bool {
        self.0.is_locked()
    }
}

// SAFETY: every unlock is fair already.
unsafe impl lock_api::RawMutexFair for RawMutex {
    #[inline]
    unsafe fn unlock_fair(&self, token: InheritToken) {
        // SAFETY: the contract is the same.
        unsafe { lock_api::RawMutex::unlock(self, token) };
    }
}

// SAFETY: as for `lock`. A thread that times out holds nothing.
unsafe impl lock_api::RawMutexTimed for RawMutex {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    fn try_lock_for(&self, timeout: Duration) -> Option<InheritToken> {
        self.0.try_lock().or_else(|| match Instant::now().checked_add(timeout) {
            Some(deadline) => self.0.try_lock_until(deadline),
            None => Some(self.0.lock()),
        })
    }

    #[inline]
    fn try_lock_until(&self, deadline: Instant) -> Option<InheritToken> {
        self.0.try_lock_until(deadline)
    }
}
