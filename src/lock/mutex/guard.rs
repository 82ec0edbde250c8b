//! The guards of a [`Mutex`].

use alloc::sync::Arc;

use super::Mutex;
use super::raw::{Exclusive, RawMutex};
use crate::guard::{RawGuard, WriteAccess, derefs, maps};

/// Access to the data of a [`Mutex`]. Dropping it hands the lock to the next in line.
///
/// ```
/// use fairline::{Mutex, MutexGuard, Wait};
///
/// let pair = Mutex::new((1, 2));
/// *MutexGuard::map(pair.lock().block(), |pair| &mut pair.1) = 3;
/// assert_eq!(pair.into_inner(), (1, 3));
/// ```
#[must_use = "the mutex unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MutexGuard<'a, T: ?Sized>(pub(crate) WriteAccess<&'a Mutex<T>, Exclusive, T>);

/// A [`MutexGuard`] narrowed to a part of the data.
///
/// Like every guard that can write, it cannot be used to shorten a lifetime in the data:
///
/// ```compile_fail
/// use fairline::MappedMutexGuard as Guard;
///
/// fn shorten<'g, 'short>(guard: Guard<'g, &'static str>) -> Guard<'g, &'short str> {
///     guard
/// }
/// ```
#[must_use = "the mutex unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MappedMutexGuard<'a, T: ?Sized + 'a>(WriteAccess<&'a RawMutex, Exclusive, T>);

/// A [`MutexGuard`] that keeps its mutex alive.
#[must_use = "the mutex unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedMutexGuard<T: ?Sized>(WriteAccess<Arc<Mutex<T>>, Exclusive, T>);

/// An [`OwnedMutexGuard`] narrowed to a part of the data.
#[must_use = "the mutex unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedMappedMutexGuard<T: ?Sized, U: ?Sized = T>(
    WriteAccess<Arc<Mutex<T>>, Exclusive, U>,
);

derefs!(impl[T: ?Sized] MutexGuard<'_, T> => mut T);
derefs!(impl[T: ?Sized] MappedMutexGuard<'_, T> => mut T);
derefs!(impl[T: ?Sized] OwnedMutexGuard<T> => mut T);
derefs!(impl[T: ?Sized, U: ?Sized] OwnedMappedMutexGuard<T, U> => mut U);

impl<'a, T: ?Sized> MutexGuard<'a, T> {
    maps!(&mut T => &mut V, [V, F] -> MappedMutexGuard<'a, V>, |access| MappedMutexGuard(WriteAccess::erase(access)));

    /// The mutex that this guard holds.
    ///
    /// ```
    /// use fairline::{Mutex, MutexGuard};
    ///
    /// # fairline::block_on(async {
    /// async fn let_others_in(guard: MutexGuard<'_, u32>) -> MutexGuard<'_, u32> {
    ///     let mutex = MutexGuard::mutex(&guard);
    ///     drop(guard);
    ///     mutex.lock().await
    /// }
    ///
    /// let count = Mutex::new(1);
    /// assert_eq!(*let_others_in(count.lock().await).await, 1);
    /// # });
    /// ```
    pub fn mutex(this: &Self) -> &'a Mutex<T> {
        this.0.handle()
    }
}

impl<'a, T: ?Sized> MappedMutexGuard<'a, T> {
    maps!(&mut T => &mut V, [V, F] -> MappedMutexGuard<'a, V>, MappedMutexGuard);
}

impl<T: ?Sized> OwnedMutexGuard<T> {
    maps!(&mut T => &mut V, [V, F] -> OwnedMappedMutexGuard<T, V>, OwnedMappedMutexGuard);

    /// The mutex that this guard holds.
    pub fn mutex(this: &Self) -> &Arc<Mutex<T>> {
        this.0.handle()
    }
}

/// Only a `'static` part can be narrowed further, since the new guard's type no longer names it.
impl<T: ?Sized, U: ?Sized + 'static> OwnedMappedMutexGuard<T, U> {
    maps!(&mut U => &mut V, [V, F] -> OwnedMappedMutexGuard<T, V>, OwnedMappedMutexGuard);
}

impl<'a, T: ?Sized> From<RawGuard<&'a Mutex<T>, Exclusive>> for MutexGuard<'a, T> {
    #[inline]
    fn from(raw: RawGuard<&'a Mutex<T>, Exclusive>) -> Self {
        Self(WriteAccess::new(raw))
    }
}

impl<T: ?Sized> From<RawGuard<Arc<Mutex<T>>, Exclusive>> for OwnedMutexGuard<T> {
    #[inline]
    fn from(raw: RawGuard<Arc<Mutex<T>>, Exclusive>) -> Self {
        Self(WriteAccess::new(raw))
    }
}
