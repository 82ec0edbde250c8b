//! The raw condition variable.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};
use std::{mem, process};

use fairline::raw::{Detach, Token};
use fairline::{Condvar, Wait};

use super::RawMutex;
use crate::bypass::DEFAULT_LIMIT;

/// A condition variable for the [`RawMutex`] with the same `LIMIT`. It never wakes spuriously.
#[derive(Debug)]
pub struct RawCondvar<const LIMIT: u16 = DEFAULT_LIMIT>(Condvar);

impl<const LIMIT: u16> RawCondvar<LIMIT> {
    /// How many threads are waiting to be notified.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }

    /// Waits, and returns whether the deadline passed first.
    ///
    /// # Safety
    ///
    /// `token` must stand for the caller's hold on `mutex`.
    #[track_caller]
    unsafe fn sleep(
        &self,
        mutex: &RawMutex<LIMIT>,
        token: &mut Token,
        deadline: Option<Instant>,
    ) -> bool {
        // SAFETY: the caller holds the mutex, and has it back before we return.
        let request = self.0.wait(unsafe { mutex.guard(mem::take(token)) });
        let outcome = catch_unwind(AssertUnwindSafe(|| match deadline {
            Some(deadline) => request.block_deadline(deadline),
            None => Ok(request.block()),
        }));
        // Unwinding would leave the caller with a guard for a mutex that it does not hold.
        let outcome = outcome.unwrap_or_else(|_| process::abort());
        let timed_out = outcome.is_err();
        *token = Detach::detach(outcome.unwrap_or_else(|timeout| timeout.into_inner()));
        timed_out
    }
}

// SAFETY: a `fairline::Condvar` unlocks only once the waiter is in line, and `sleep` never returns or
// unwinds without the mutex.
unsafe impl<const LIMIT: u16> lock_api::RawCondvar for RawCondvar<LIMIT> {
    const INIT: Self = Self(Condvar::new());

    type RawMutex = RawMutex<LIMIT>;

    #[track_caller]
    unsafe fn wait(&self, mutex: &RawMutex<LIMIT>, token: &mut Token) {
        // SAFETY: the caller holds the mutex.
        unsafe { self.sleep(mutex, token, None) };
    }

    fn notify_one(&self) -> bool {
        self.0.notify_one()
    }

    fn notify_all(&self) -> usize {
        self.0.notify_all()
    }
}

// SAFETY: as for the untimed wait.
unsafe impl<const LIMIT: u16> lock_api::RawCondvarTimed for RawCondvar<LIMIT> {
    fn checked_duration_to_instant(timeout: &Duration) -> Option<Instant> {
        Instant::now().checked_add(*timeout)
    }

    #[track_caller]
    unsafe fn wait_until(
        &self,
        mutex: &RawMutex<LIMIT>,
        token: &mut Token,
        deadline: &Instant,
    ) -> bool {
        // SAFETY: the caller holds the mutex.
        unsafe { self.sleep(mutex, token, Some(*deadline)) }
    }
}
