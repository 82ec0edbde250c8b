//! The raw read-write lock.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::time::{Duration, Instant};

use fairline::raw::{self, Detach, Token};
use fairline::{RwLock, TimedOut, Wait};

use crate::bypass::DEFAULT_LIMIT;

type Read<'a> = fairline::RwLockReadGuard<'a, ()>;
type Write<'a> = fairline::RwLockWriteGuard<'a, ()>;
type Upgradable<'a> = fairline::RwLockUpgradableReadGuard<'a, ()>;

/// A read-write lock with no data, whose first waiter is passed at most `LIMIT` times.
pub struct RawRwLock<const LIMIT: u16 = DEFAULT_LIMIT>(RwLock<()>);

impl RawRwLock<0> {
    /// A lock where all waiting readers enter after each writer, as in [`RwLock::phase_fair`].
    ///
    /// ```
    /// use fairline_sync::{RawRwLock, RwLock};
    ///
    /// static ROUTES: RwLock<Vec<&str>> = RwLock::from_raw(RawRwLock::phase_fair(), Vec::new());
    /// assert!(ROUTES.read().is_empty());
    /// ```
    pub const fn phase_fair() -> Self {
        Self(RwLock::phase_fair(()))
    }
}

impl<const LIMIT: u16> RawRwLock<LIMIT> {
    /// How many threads are in line.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

/// Defines methods that take the lock, and leave the guard's token with the caller.
macro_rules! takes {
    ($($name:ident($($limit:ident: $type:ty)?) -> $token:ty = |$lock:ident| $guard:expr;)*) => {$(
        #[inline]
        #[track_caller]
        fn $name(&self $(, $limit: $type)?) -> $token {
            let $lock = &self.0;
            $guard
        }
    )*};
}

/// Defines methods that turn the caller's token back into a guard, and consume that.
macro_rules! consumes {
    ($(
        $name:ident($($limit:ident: $type:ty)?) -> $output:ty =
            |$guard:ident: $mode:ident| $then:expr;
    )*) => {$(
        #[inline]
        #[track_caller]
        unsafe fn $name(&self, token: Token $(, $limit: $type)?) -> $output {
            // SAFETY: the caller holds the lock in this mode, and every hold is a detached guard.
            let $guard = unsafe { $mode::attach(&self.0, token) };
            $then
        }
    )*};
}

#[inline]
fn token<'a>(guard: impl Detach<'a>) -> Token {
    Detach::detach(guard)
}

fn upgraded(outcome: Result<Write<'_>, TimedOut<Upgradable<'_>>>) -> Result<Token, Token> {
    outcome.map(token).map_err(|timeout| token(timeout.into_inner()))
}

// SAFETY: each token stands for a guard of a `fairline::RwLock` in the same mode, and every change of
// mode is that guard's own. A guard also releases its hold if a step unwinds.
unsafe impl<const LIMIT: u16> lock_api::RawRwLock for RawRwLock<LIMIT> {
    const INIT: Self = Self(RwLock::with_bypass((), LIMIT));

    type SharedGuard = Token;
    type ExclusiveGuard = Token;

    takes! {
        lock_shared() -> Token = |lock| token(lock.read().block());
        lock_exclusive() -> Token = |lock| token(lock.write().block());
        try_lock_shared() -> Option<Token> = |lock| lock.try_read().ok().map(token);
        try_lock_exclusive() -> Option<Token> = |lock| lock.try_write().ok().map(token);
    }

    consumes! {
        unlock_shared() -> () = |guard: Read| drop(guard);
        unlock_exclusive() -> () = |guard: Write| drop(guard);
    }

    fn is_locked(&self) -> bool {
        raw::rwlock_is_locked(&self.0)
    }

    fn is_locked_exclusive(&self) -> bool {
        raw::rwlock_is_write_locked(&self.0)
    }
}

// SAFETY: as for `RawRwLock`.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockFair for RawRwLock<LIMIT> {
    consumes! {
        unlock_shared_fair() -> () = |guard: Read| Detach::unlock_fair(guard);
        unlock_exclusive_fair() -> () = |guard: Write| Detach::unlock_fair(guard);
    }
}

// SAFETY: as for `RawRwLock`.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockDowngrade for RawRwLock<LIMIT> {
    consumes! {
        downgrade() -> Token = |guard: Write| token(Write::downgrade(guard));
    }
}

// SAFETY: as for `RawRwLock`. A request that times out holds nothing.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockTimed for RawRwLock<LIMIT> {
    type Duration = Duration;
    type Instant = Instant;

    takes! {
        try_lock_shared_for(timeout: Duration) -> Option<Token> =
            |lock| lock.read().block_timeout(timeout).ok().map(token);
        try_lock_shared_until(deadline: Instant) -> Option<Token> =
            |lock| lock.read().block_deadline(deadline).ok().map(token);
        try_lock_exclusive_for(timeout: Duration) -> Option<Token> =
            |lock| lock.write().block_timeout(timeout).ok().map(token);
        try_lock_exclusive_until(deadline: Instant) -> Option<Token> =
            |lock| lock.write().block_deadline(deadline).ok().map(token);
    }
}

// SAFETY: as for `RawRwLock`.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockUpgrade for RawRwLock<LIMIT> {
    type UpgradableGuard = Token;

    takes! {
        lock_upgradable() -> Token = |lock| token(lock.upgradable_read().block());
        try_lock_upgradable() -> Option<Token> = |lock| lock.try_upgradable_read().ok().map(token);
    }

    consumes! {
        unlock_upgradable() -> () = |guard: Upgradable| drop(guard);
        upgrade() -> Token = |guard: Upgradable| token(Upgradable::upgrade(guard).block());
        try_upgrade() -> Result<Token, Token> =
            |guard: Upgradable| Upgradable::try_upgrade(guard).map(token).map_err(token);
    }
}

// SAFETY: as for `RawRwLock`.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockUpgradeFair for RawRwLock<LIMIT> {
    consumes! {
        unlock_upgradable_fair() -> () = |guard: Upgradable| Detach::unlock_fair(guard);
    }
}

// SAFETY: as for `RawRwLock`.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockUpgradeDowngrade for RawRwLock<LIMIT> {
    consumes! {
        downgrade_upgradable() -> Token =
            |guard: Upgradable| token(Upgradable::downgrade(guard));
        downgrade_to_upgradable() -> Token =
            |guard: Write| token(Write::downgrade_to_upgradable(guard));
    }
}

// SAFETY: as for `RawRwLock`. An upgrade that times out hands its guard back.
unsafe impl<const LIMIT: u16> lock_api::RawRwLockUpgradeTimed for RawRwLock<LIMIT> {
    takes! {
        try_lock_upgradable_for(timeout: Duration) -> Option<Token> =
            |lock| lock.upgradable_read().block_timeout(timeout).ok().map(token);
        try_lock_upgradable_until(deadline: Instant) -> Option<Token> =
            |lock| lock.upgradable_read().block_deadline(deadline).ok().map(token);
    }

    consumes! {
        try_upgrade_for(timeout: Duration) -> Result<Token, Token> =
            |guard: Upgradable| upgraded(Upgradable::upgrade(guard).block_timeout(timeout));
        try_upgrade_until(deadline: Instant) -> Result<Token, Token> =
            |guard: Upgradable| upgraded(Upgradable::upgrade(guard).block_deadline(deadline));
    }
}

// It has no data that a panic could leave half changed.
impl<const LIMIT: u16> RefUnwindSafe for RawRwLock<LIMIT> {}

impl<const LIMIT: u16> fmt::Debug for RawRwLock<LIMIT> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawRwLock").field("waiting", &self.waiting()).finish()
    }
}
