//! The raw mutex.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::time::{Duration, Instant};

use fairline::raw::{self, Detach, Token};
use fairline::{Mutex, MutexGuard, Wait};

use crate::bypass::DEFAULT_LIMIT;

/// A mutex with no data, whose first waiter is passed at most `LIMIT` times.
///
/// Use it with `lock_api` to choose the limit:
///
/// ```
/// use fairline_sync::{bypass::RawMutex, lock_api};
///
/// static HITS: lock_api::Mutex<RawMutex<16>, u64> = lock_api::Mutex::new(0);
/// *HITS.lock() += 1;
/// ```
pub struct RawMutex<const LIMIT: u16 = DEFAULT_LIMIT>(Mutex<()>);

impl<const LIMIT: u16> RawMutex<LIMIT> {
    /// How many threads are in line.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }

    /// # Safety
    ///
    /// The caller must hold this mutex, and gives that hold to the guard.
    #[inline]
    pub(super) unsafe fn guard(&self, token: Token) -> MutexGuard<'_, ()> {
        // SAFETY: every hold on this mutex is a detached guard.
        unsafe { MutexGuard::attach(&self.0, token) }
    }
}

// SAFETY: each token stands for a guard of a `fairline::Mutex`, which excludes all others.
unsafe impl<const LIMIT: u16> lock_api::RawMutex for RawMutex<LIMIT> {
    const INIT: Self = Self(Mutex::with_bypass((), LIMIT));

    type Guard = Token;

    #[inline]
    #[track_caller]
    fn lock(&self) -> Token {
        Detach::detach(self.0.lock().block())
    }

    #[inline]
    #[track_caller]
    fn try_lock(&self) -> Option<Token> {
        self.0.try_lock().ok().map(Detach::detach)
    }

    #[inline]
    unsafe fn unlock(&self, token: Token) {
        // SAFETY: the caller holds the mutex.
        drop(unsafe { self.guard(token) });
    }

    fn is_locked(&self) -> bool {
        raw::mutex_is_locked(&self.0)
    }
}

// SAFETY: as for `unlock`.
unsafe impl<const LIMIT: u16> lock_api::RawMutexFair for RawMutex<LIMIT> {
    #[inline]
    unsafe fn unlock_fair(&self, token: Token) {
        // SAFETY: the caller holds the mutex.
        Detach::unlock_fair(unsafe { self.guard(token) });
    }
}

// SAFETY: as for `lock`. A request that times out holds nothing.
unsafe impl<const LIMIT: u16> lock_api::RawMutexTimed for RawMutex<LIMIT> {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    #[track_caller]
    fn try_lock_for(&self, timeout: Duration) -> Option<Token> {
        self.0.lock().block_timeout(timeout).ok().map(Detach::detach)
    }

    #[inline]
    #[track_caller]
    fn try_lock_until(&self, deadline: Instant) -> Option<Token> {
        self.0.lock().block_deadline(deadline).ok().map(Detach::detach)
    }
}

// It has no data that a panic could leave half changed.
impl<const LIMIT: u16> RefUnwindSafe for RawMutex<LIMIT> {}

impl<const LIMIT: u16> fmt::Debug for RawMutex<LIMIT> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawMutex").field("waiting", &self.waiting()).finish()
    }
}
