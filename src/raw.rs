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

use crate::guard::Hold;
use crate::lock::mutex::policy::{HELD, Turn};
use crate::lock::rwlock::policy::{FREE, Reading, Upgradable, WRITER, Writing};
use crate::queue::{Holding, Home};
use crate::wait::Sealed;
use crate::{
    Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard,
};

/// What is left of a detached guard. It has no size unless the `watchdog` feature is on.
///
/// The default token can stand in for one that was lost, as when a guard was forgotten. The
/// watchdog then goes on listing the old holder.
#[derive(Default)]
#[must_use = "the lock stays held until the token is attached again"]
pub struct Token(Holding);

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

    /// Makes a guard of a detached hold.
    ///
    /// # Safety
    ///
    /// A guard of this kind on `lock` must have been detached or forgotten, and not attached since.
    /// The caller takes over that hold.
    unsafe fn attach(lock: &'a Self::Lock, token: Token) -> Self;
}

macro_rules! detachable {
    ($($guard:ident: $lock:ident, $right:ident;)*) => {$(
        impl<T: ?Sized> Sealed for $guard<'_, T> {}

        impl<'a, T: ?Sized + 'a> Detach<'a> for $guard<'a, T> {
            type Lock = $lock<T>;

            #[inline]
            fn detach(this: Self) -> Token {
                Token(this.0.into_hold().into_parts().1)
            }

            #[inline]
            unsafe fn attach(lock: &'a $lock<T>, token: Token) -> Self {
                Hold::from_parts(lock, $right, token.0).into()
            }
        }
    )*};
}

detachable! {
    MutexGuard: Mutex, Turn;
    RwLockReadGuard: RwLock, Reading;
    RwLockUpgradableReadGuard: RwLock, Upgradable;
    RwLockWriteGuard: RwLock, Writing;
}

/// Whether `mutex` is held. Unlike a `try_lock`, asking cannot make another's try fail.
pub fn mutex_is_locked<T: ?Sized>(mutex: &Mutex<T>) -> bool {
    state(mutex) == HELD
}

/// Whether `lock` is held in any way.
pub fn rwlock_is_locked<T: ?Sized>(lock: &RwLock<T>) -> bool {
    state(lock) != FREE
}

/// Whether a writer holds `lock`. One that only waits does not count.
pub fn rwlock_is_write_locked<T: ?Sized>(lock: &RwLock<T>) -> bool {
    state(lock) == WRITER
}

fn state(lock: &(impl Home + ?Sized)) -> usize {
    lock.queue().quiet_state().unwrap_or_else(|| lock.queue().lock().state)
}
