//! The guards of a [`Mutex`].

use alloc::sync::Arc;

use super::Mutex;
use super::policy::{Turn, Turns};
use crate::guard::{Exclusive, Hold, derefs, maps};
use crate::queue::Queue;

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
pub struct MutexGuard<'a, T: ?Sized>(pub(crate) Exclusive<&'a Mutex<T>, Turn, T>);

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
pub struct MappedMutexGuard<'a, T: ?Sized + 'a>(Exclusive<&'a Queue<Turns>, Turn, T>);

/// A [`MutexGuard`] that keeps its mutex alive.
#[must_use = "the mutex unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedMutexGuard<T: ?Sized>(Exclusive<Arc<Mutex<T>>, Turn, T>);

/// An [`OwnedMutexGuard`] narrowed to a part of the data.
#[must_use = "the mutex unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct OwnedMappedMutexGuard<T: ?Sized, U: ?Sized = T>(Exclusive<Arc<Mutex<T>>, Turn, U>);

derefs!(impl[T: ?Sized] MutexGuard<'_, T> => mut T);
derefs!(impl[T: ?Sized] MappedMutexGuard<'_, T> => mut T);
derefs!(impl[T: ?Sized] OwnedMutexGuard<T> => mut T);
derefs!(impl[T: ?Sized, U: ?Sized] OwnedMappedMutexGuard<T, U> => mut U);

impl<'a, T: ?Sized> MutexGuard<'a, T> {
    maps!(&mut T => &mut V, [V, F] -> MappedMutexGuard<'a, V>, |access| MappedMutexGuard(Exclusive::narrow(access)));

    /// The mutex that this guard holds.
    pub fn mutex(this: &Self) -> &'a Mutex<T> {
        this.0.home()
    }
}

impl<'a, T: ?Sized> MappedMutexGuard<'a, T> {
    maps!(&mut T => &mut V, [V, F] -> MappedMutexGuard<'a, V>, MappedMutexGuard);
}

impl<T: ?Sized> OwnedMutexGuard<T> {
    maps!(&mut T => &mut V, [V, F] -> OwnedMappedMutexGuard<T, V>, OwnedMappedMutexGuard);

    /// The mutex that this guard holds.
    pub fn mutex(this: &Self) -> &Arc<Mutex<T>> {
        this.0.home()
    }
}

/// Only a `'static` part can be narrowed further, since the new guard's type no longer names it.
impl<T: ?Sized, U: ?Sized + 'static> OwnedMappedMutexGuard<T, U> {
    maps!(&mut U => &mut V, [V, F] -> OwnedMappedMutexGuard<T, V>, OwnedMappedMutexGuard);
}

impl<'a, T: ?Sized> From<Hold<&'a Mutex<T>, Turn>> for MutexGuard<'a, T> {
    #[inline]
    fn from(hold: Hold<&'a Mutex<T>, Turn>) -> Self {
        Self(Exclusive::new(hold))
    }
}

impl<T: ?Sized> From<Hold<Arc<Mutex<T>>, Turn>> for OwnedMutexGuard<T> {
    #[inline]
    fn from(hold: Hold<Arc<Mutex<T>>, Turn>) -> Self {
        Self(Exclusive::new(hold))
    }
}
