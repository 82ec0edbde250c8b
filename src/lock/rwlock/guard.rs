//! The read and write guards that borrow a [`RwLock`].

use core::marker::PhantomData;
use core::panic::RefUnwindSafe;

use super::raw::{Exclusive, RawRwLock, Shared};
use super::{RwLock, RwLockUpgradableReadGuard};
use crate::guard::{RawGuard, ReadAccess, WriteAccess, derefs, maps};

/// Shared access to the data of a [`RwLock`], or to a part of it.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct RwLockReadGuard<'a, T: ?Sized + 'a>(pub(crate) ReadAccess<&'a RawRwLock, Shared, T>);

/// Exclusive access to the data of a [`RwLock`].
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct RwLockWriteGuard<'a, T: ?Sized>(pub(crate) WriteAccess<&'a RwLock<T>, Exclusive, T>);

/// A [`RwLockWriteGuard`] narrowed to a part of the data.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct RwLockMappedWriteGuard<'a, T: ?Sized>(
    WriteAccess<&'a RawRwLock, Exclusive, T>,
    /// Makes it `Send` and `Sync` exactly when an unmapped guard is.
    PhantomData<&'a RwLock<T>>,
);

// A shared reference to a guard reaches only a `&T`.
impl<T: ?Sized + RefUnwindSafe> RefUnwindSafe for RwLockWriteGuard<'_, T> {}
impl<T: ?Sized + RefUnwindSafe> RefUnwindSafe for RwLockMappedWriteGuard<'_, T> {}

derefs!(impl[T: ?Sized] RwLockReadGuard<'_, T> => T);
derefs!(impl[T: ?Sized] RwLockWriteGuard<'_, T> => mut T);
derefs!(impl[T: ?Sized] RwLockMappedWriteGuard<'_, T> => mut T);

impl<'a, T: ?Sized> RwLockReadGuard<'a, T> {
    maps!(&T => &V, [F, V] -> RwLockReadGuard<'a, V>, RwLockReadGuard);
}

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    maps! {
        &mut T => &mut V, [F, V] -> RwLockMappedWriteGuard<'a, V>,
        |access| RwLockMappedWriteGuard(WriteAccess::erase(access), PhantomData)
    }

    maps! {
        /// [Downgrades](Self::downgrade) the guard and narrows it to a part of the data.
        downgrade_map, try_downgrade_map using try_downgrade_map,
        &T => &V, [F, V] -> RwLockReadGuard<'a, V>, |access| RwLockReadGuard(ReadAccess::erase(access))
    }

    /// Turns the guard into a mapped one over all of the data.
    ///
    /// ```
    /// use fairline::{RwLock, RwLockWriteGuard};
    ///
    /// let versions = RwLock::new(1);
    /// // Code that takes a mapped guard can be given all of the data.
    /// let mut part: fairline::RwLockMappedWriteGuard<'_, u32> =
    ///     RwLockWriteGuard::into_mapped(versions.blocking_write());
    /// *part += 1;
    /// assert_eq!(*part, 2);
    /// ```
    pub fn into_mapped(this: Self) -> RwLockMappedWriteGuard<'a, T> {
        Self::map(this, |data| data)
    }

    /// Goes on reading, with no writer in between. Readers at the front of the line enter.
    ///
    /// ```
    /// use fairline::RwLock;
    ///
    /// # fairline::block_on(async {
    /// let version = RwLock::new(1);
    /// let mut guard = version.write().await;
    /// *guard += 1;
    /// let guard = guard.downgrade();
    /// assert_eq!((*guard, *version.read().await), (2, 2));
    /// # });
    /// ```
    pub fn downgrade(self) -> RwLockReadGuard<'a, T> {
        self.0.into_raw().downgrade().into()
    }

    /// Like [`downgrade`](Self::downgrade), keeping the right to upgrade again.
    ///
    /// ```
    /// use fairline::{RwLock, RwLockUpgradableReadGuard, RwLockWriteGuard};
    ///
    /// # fairline::block_on(async {
    /// let lock = RwLock::new(0);
    /// let guard = RwLockWriteGuard::downgrade_to_upgradable(lock.write().await);
    /// assert!(lock.try_read().is_ok()); // Readers get in between two writes, but no writer does.
    /// *RwLockUpgradableReadGuard::upgrade(guard).await += 1;
    /// # });
    /// ```
    pub fn downgrade_to_upgradable(this: Self) -> RwLockUpgradableReadGuard<'a, T> {
        this.0.into_raw().downgrade().into()
    }
}

impl<'a, T: ?Sized> RwLockMappedWriteGuard<'a, T> {
    maps! {
        &mut T => &mut V, [F, V] -> RwLockMappedWriteGuard<'a, V>,
        |access| RwLockMappedWriteGuard(access, PhantomData)
    }
}

impl<'a, T: ?Sized> From<RawGuard<&'a RwLock<T>, Shared>> for RwLockReadGuard<'a, T> {
    #[inline]
    fn from(raw: RawGuard<&'a RwLock<T>, Shared>) -> Self {
        Self(ReadAccess::new(raw).erase())
    }
}

impl<'a, T: ?Sized> From<RawGuard<&'a RwLock<T>, Exclusive>> for RwLockWriteGuard<'a, T> {
    #[inline]
    fn from(raw: RawGuard<&'a RwLock<T>, Exclusive>) -> Self {
        Self(WriteAccess::new(raw))
    }
}
