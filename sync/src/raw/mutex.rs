//! The raw mutex.

use std::fmt;
use std::time::{Duration, Instant};

use fairline::raw::{self, Detach, Token};
use fairline::{Mutex, MutexGuard, Wait};

/// A fair mutex with no data, for code that is generic over [`lock_api::RawMutex`].
pub struct RawMutex(Mutex<()>);

impl RawMutex {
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
unsafe impl lock_api::RawMutex for RawMutex {
    const INIT: Self = Self(Mutex::new(()));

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

// SAFETY: every unlock is fair already.
unsafe impl lock_api::RawMutexFair for RawMutex {
    #[inline]
    unsafe fn unlock_fair(&self, token: Token) {
        // SAFETY: the caller holds the mutex.
        drop(unsafe { self.guard(token) });
    }
}

// SAFETY: as for `lock`. A request that times out holds nothing.
unsafe impl lock_api::RawMutexTimed for RawMutex {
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

impl fmt::Debug for RawMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawMutex").field("waiting", &self.waiting()).finish()
    }
}
