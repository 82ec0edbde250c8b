//! The guards that keep a [`RwLock`] alive.

use alloc::sync::Arc;
use core::marker::PhantomData;

use super::RwLock;
use super::raw::{Exclusive, Shared};
use crate::guard::{RawGuard, ReadAccess, WriteAccess, derefs, maps};

/// A [`RwLockReadGuard`](crate::RwLockReadGuard) that keeps its lock alive.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedRwLockReadGuard<T: ?Sized, U: ?Sized = T>(
    ReadAccess<Arc<RwLock<T>>, Shared, U>,
    /// Makes it invariant: the part may be a borrow that only a lifetime in `U` keeps valid.
    PhantomData<fn(U) -> U>,
);

/// A [`RwLockWriteGuard`](crate::RwLockWriteGuard) that keeps its lock alive.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedRwLockWriteGuard<T: ?Sized>(WriteAccess<Arc<RwLock<T>>, Exclusive, T>);

/// An [`OwnedRwLockWriteGuard`] narrowed to a part of the data.
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedRwLockMappedWriteGuard<T: ?Sized, U: ?Sized = T>(
    WriteAccess<Arc<RwLock<T>>, Exclusive, U>,
    /// Makes it `Send` and `Sync` exactly when an unmapped guard is.
    PhantomData<Arc<U>>,
);

derefs!(impl[T: ?Sized, U: ?Sized] OwnedRwLockReadGuard<T, U> => U);
derefs!(impl[T: ?Sized] OwnedRwLockWriteGuard<T> => mut T);
derefs!(impl[T: ?Sized, U: ?Sized] OwnedRwLockMappedWriteGuard<T, U> => mut U);

/// Only `'static` data can be narrowed, since the new guard's type no longer names it.
impl<T: ?Sized, U: ?Sized + 'static> OwnedRwLockReadGuard<T, U> {
    maps! {
        &U => &V, [F, V] -> OwnedRwLockReadGuard<T, V>,
        |access| OwnedRwLockReadGuard(access, PhantomData)
    }
}

impl<T: ?Sized, U: ?Sized> OwnedRwLockReadGuard<T, U> {
    /// The lock that this guard holds.
    pub fn rwlock(this: &Self) -> &Arc<RwLock<T>> {
        this.0.handle()
    }
}

impl<T: ?Sized> OwnedRwLockWriteGuard<T> {
    maps! {
        &mut T => &mut V, [F, V] -> OwnedRwLockMappedWriteGuard<T, V>,
        |access| OwnedRwLockMappedWriteGuard(access, PhantomData)
    }

    maps! {
        /// [Downgrades](Self::downgrade) the guard and narrows it to a part of the data.
        downgrade_map, try_downgrade_map using try_downgrade_map,
        &T => &V, [F, V] -> OwnedRwLockReadGuard<T, V>,
        |access| OwnedRwLockReadGuard(access, PhantomData)
    }

    /// Turns the guard into a mapped one over all of the data.
    pub fn into_mapped(this: Self) -> OwnedRwLockMappedWriteGuard<T> {
        Self::map(this, |data| data)
    }

    /// Goes on reading, with no writer in between. Readers at the front of the line enter.
    ///
    /// ```
    /// use fairline::RwLock;
    /// use std::sync::Arc;
    ///
    /// # fairline::block_on(async {
    /// let version = Arc::new(RwLock::new(1));
    /// let mut guard = Arc::clone(&version).write_owned().await;
    /// *guard += 1;
    /// let guard = guard.downgrade();
    /// assert_eq!((*guard, *version.read().await), (2, 2));
    /// # });
    /// ```
    pub fn downgrade(self) -> OwnedRwLockReadGuard<T> {
        self.0.into_raw().downgrade().into()
    }

    /// The lock that this guard holds.
    pub fn rwlock(this: &Self) -> &Arc<RwLock<T>> {
        this.0.handle()
    }
}

/// Only a `'static` part can be narrowed further, since the new guard's type no longer names it.
impl<T: ?Sized, U: ?Sized + 'static> OwnedRwLockMappedWriteGuard<T, U> {
    maps! {
        &mut U => &mut V, [F, V] -> OwnedRwLockMappedWriteGuard<T, V>,
        |access| OwnedRwLockMappedWriteGuard(access, PhantomData)
    }
}

impl<T: ?Sized, U: ?Sized> OwnedRwLockMappedWriteGuard<T, U> {
    /// The lock that this guard holds.
    pub fn rwlock(this: &Self) -> &Arc<RwLock<T>> {
        this.0.handle()
    }
}

impl<T: ?Sized> From<RawGuard<Arc<RwLock<T>>, Shared>> for OwnedRwLockReadGuard<T> {
    #[inline]
    fn from(raw: RawGuard<Arc<RwLock<T>>, Shared>) -> Self {
        Self(ReadAccess::new(raw), PhantomData)
    }
}

impl<T: ?Sized> From<RawGuard<Arc<RwLock<T>>, Exclusive>> for OwnedRwLockWriteGuard<T> {
    #[inline]
    fn from(raw: RawGuard<Arc<RwLock<T>>, Exclusive>) -> Self {
        Self(WriteAccess::new(raw))
    }
}
