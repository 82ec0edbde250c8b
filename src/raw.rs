//! Holding a lock without a guard, for adapters such as `lock_api`'s raw locks.
//!
//! ```
//! use fairline::raw::Detach;
//! use fairline::{Mutex, MutexGuard, Wait};
//!
//! let mutex = Mutex::new(());
//! let token = MutexGuard::detach(mutex.lock().block());
//! assert!(mutex.try_lock().is_err());
//! // SAFETY: the token came from a `MutexGuard` of this mutex.
//! drop(unsafe { MutexGuard::attach(&mutex, token) });
//! assert!(mutex.try_lock().is_ok());
//! ```
#![allow(unsafe_code)]

use core::fmt;

use crate::guard::{AsRawLock, RawGuard};
#[cfg(all(feature = "std", target_os = "linux"))]
pub use crate::inherit::{InheritLock, InheritToken};
use crate::lock::mutex::guard::MutexGuard;
use crate::lock::mutex::{self, Mutex};
use crate::lock::rwlock::guard::{RwLockReadGuard, RwLockWriteGuard};
use crate::lock::rwlock::upgradable::RwLockUpgradableReadGuard;
use crate::lock::rwlock::{self, RwLock};
use crate::queue::trace::HolderTrace;
use crate::wait::Sealed;

/// What is left of a detached guard. It has no size unless the `watchdog` feature is on.
///
/// The default token can stand in for one that was lost, as when a guard was forgotten. The
/// watchdog then goes on listing the old holder.
#[derive(Default)]
#[must_use = "the lock stays held until the token is attached again"]
pub struct Token(HolderTrace);

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Token").finish_non_exhaustive()
    }
}

/// A guard that can let go of its borrow while the lock stays held. This trait is sealed.
pub trait Detach<'a>: Sealed + Sized {
    /// The lock that the guard belongs to.
    type Lock: ?Sized;

    /// Ends the guard without unlocking.
    fn detach(this: Self) -> Token;

    /// Unlocks, and lets no newcomer pass the first in line. On a strict lock this is a plain drop.
    ///
    /// ```
    /// use fairline::raw::Detach;
    /// use fairline::{Mutex, MutexGuard};
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let mutex = Mutex::with_bypass((), 64);
    /// let guard = mutex.lock().await;
    /// let mut waiter = pin!(mutex.lock());
    /// assert!(futures::poll!(&mut waiter).is_pending());
    /// MutexGuard::unlock_fair(guard);
    /// assert!(mutex.try_lock().is_err()); // It is the waiter's now.
    /// # });
    /// ```
    fn unlock_fair(this: Self);

    /// Makes a guard of a detached hold.
    ///
    /// # Safety
    ///
    /// A guard of this kind on `lock` must have been detached or forgotten, and not attached since.
    /// The caller takes over that hold.
    unsafe fn attach(lock: &'a Self::Lock, token: Token) -> Self;
}

macro_rules! detachable {
    ($($guard:ident: $lock:ident, $mode:ty;)*) => {$(
        impl<T: ?Sized> Sealed for $guard<'_, T> {}

        impl<'a, T: ?Sized + 'a> Detach<'a> for $guard<'a, T> {
            type Lock = $lock<T>;

            #[inline]
            fn detach(this: Self) -> Token {
                Token(this.0.into_raw().into_parts().1)
            }

            fn unlock_fair(this: Self) {
                this.0.handle().raw().queue.end_bypass();
                drop(this);
            }

            #[inline]
            unsafe fn attach(lock: &'a $lock<T>, token: Token) -> Self {
                // SAFETY: the caller holds the lock in this mode.
                unsafe { RawGuard::<_, $mode>::new(lock, token.0) }.into()
            }
        }
    )*};
}

detachable! {
    MutexGuard: Mutex, mutex::raw::Exclusive;
    RwLockReadGuard: RwLock, rwlock::raw::Shared;
    RwLockUpgradableReadGuard: RwLock, rwlock::raw::Upgradable;
    RwLockWriteGuard: RwLock, rwlock::raw::Exclusive;
}

/// Whether `mutex` is held. Unlike a `try_lock`, asking cannot make another's try fail.
pub fn mutex_is_locked<T: ?Sized>(mutex: &Mutex<T>) -> bool {
    mutex.raw().is_locked()
}

/// Whether `lock` is held in any way.
pub fn rwlock_is_locked<T: ?Sized>(lock: &RwLock<T>) -> bool {
    lock.raw().is_locked()
}

/// Whether a writer holds `lock`. One that only waits does not count.
pub fn rwlock_is_write_locked<T: ?Sized>(lock: &RwLock<T>) -> bool {
    lock.raw().is_write_locked()
}
