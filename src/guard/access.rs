//! A guard's view of the protected data.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use super::{Downgrade, Handle, Hold, Right};
use crate::queue::{Home, Queue};
use crate::sys::CheckedCell;

/// Data behind a lock. `SHARED` says whether several readers may see it at once.
pub(crate) struct Data<T: ?Sized, const SHARED: bool>(CheckedCell<T>);

// SAFETY: one holder at a time reaches the data, so in effect it moves between threads.
unsafe impl<T: ?Sized + Send> Sync for Data<T, false> {}
// SAFETY: writers move the data between threads, and readers share it.
unsafe impl<T: ?Sized + Send + Sync> Sync for Data<T, true> {}

impl<T, const SHARED: bool> Data<T, SHARED> {
    pub(crate) const fn new(value: T) -> Self {
        Self(CheckedCell::new(value))
    }

    pub(crate) fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T: ?Sized, const SHARED: bool> Data<T, SHARED> {
    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.0.get_mut()
    }

    pub(crate) fn cell(&self) -> &CheckedCell<T> {
        &self.0
    }
}

/// A lock whose queue decides who may reach its data.
pub(crate) trait Protects: Home {
    type Data: ?Sized;

    fn data(&self) -> &CheckedCell<Self::Data>;
}

/// A right that its policy never grants beside any other.
pub(crate) trait ExclusiveRight: Right {}

/// A `&mut T` that is valid for as long as its hold.
pub(crate) struct Exclusive<H: Handle<R>, R: Right, T: ?Sized> {
    data: NonNull<T>,
    hold: Hold<H, R>,
    invariant: PhantomData<*mut T>,
}

/// A `&T` that is valid for as long as its hold.
pub(crate) struct Shared<H: Handle<R>, R: Right, T: ?Sized> {
    data: NonNull<T>,
    hold: Hold<H, R>,
}

// SAFETY: this is a hold and a `&mut T`, with the bounds that those have.
unsafe impl<H: Handle<R> + Send, R: Right + Send, T: ?Sized + Send> Send for Exclusive<H, R, T> {}
// SAFETY: as for `Send`.
unsafe impl<H: Handle<R> + Sync, R: Right + Sync, T: ?Sized + Sync> Sync for Exclusive<H, R, T> {}
// SAFETY: this is a hold and a `&T`, with the bounds that those have.
unsafe impl<H: Handle<R> + Send, R: Right + Send, T: ?Sized + Sync> Send for Shared<H, R, T> {}
// SAFETY: as for `Send`.
unsafe impl<H: Handle<R> + Sync, R: Right + Sync, T: ?Sized + Sync> Sync for Shared<H, R, T> {}

impl<H: Handle<R>, R: Right, T: ?Sized> Exclusive<H, R, T> {
    #[inline]
    pub(crate) fn new(hold: Hold<H, R>) -> Self
    where
        H::Target: Protects<Data = T>,
        R: ExclusiveRight,
    {
        // SAFETY: the pointer comes from a reference.
        let data = unsafe { NonNull::new_unchecked(hold.home().data().for_write()) };
        Self { data, hold, invariant: PhantomData }
    }

    #[inline]
    pub(crate) fn home(&self) -> &H {
        self.hold.home()
    }

    #[inline]
    pub(crate) fn into_hold(self) -> Hold<H, R> {
        self.hold
    }

    #[inline]
    pub(crate) fn try_map<U: ?Sized>(
        mut self,
        part: impl FnOnce(&mut T) -> Option<&mut U>,
    ) -> Result<Exclusive<H, R, U>, Self> {
        match part(&mut self).map(NonNull::from) {
            Some(data) => Ok(Exclusive { data, hold: self.hold, invariant: PhantomData }),
            None => Err(self),
        }
    }

    /// Keeps a part for reading and lets other readers in.
    #[inline]
    pub(crate) fn try_downgrade_map<S: Right<Policy = R::Policy>, U: ?Sized>(
        self,
        part: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<Shared<H, S, U>, Self>
    where
        R: Downgrade<S>,
    {
        match part(&self).map(NonNull::from) {
            Some(data) => Ok(Shared { data, hold: self.hold.downgrade() }),
            None => Err(self),
        }
    }
}

impl<H: Handle<R>, R: Right, T: ?Sized> Shared<H, R, T> {
    #[inline]
    pub(crate) fn new(hold: Hold<H, R>) -> Self
    where
        H::Target: Protects<Data = T>,
    {
        // SAFETY: the pointer comes from a reference.
        let data = unsafe { NonNull::new_unchecked(hold.home().data().for_read().cast_mut()) };
        Self { data, hold }
    }

    #[inline]
    pub(crate) fn home(&self) -> &H {
        self.hold.home()
    }

    #[inline]
    pub(crate) fn into_hold(self) -> Hold<H, R> {
        self.hold
    }

    #[inline]
    pub(crate) fn try_map<U: ?Sized>(
        self,
        part: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<Shared<H, R, U>, Self> {
        match part(&self).map(NonNull::from) {
            Some(data) => Ok(Shared { data, hold: self.hold }),
            None => Err(self),
        }
    }
}

impl<'a, L: Home<Policy = R::Policy> + ?Sized, R: Right + Copy, T: ?Sized> Exclusive<&'a L, R, T> {
    /// See [`Hold::narrow`].
    #[inline]
    pub(crate) fn narrow(self) -> Exclusive<&'a Queue<R::Policy>, R, T> {
        Exclusive { data: self.data, hold: self.hold.narrow(), invariant: PhantomData }
    }
}

impl<'a, L: Home<Policy = R::Policy> + ?Sized, R: Right + Copy, T: ?Sized> Shared<&'a L, R, T> {
    /// See [`Hold::narrow`].
    #[inline]
    pub(crate) fn narrow(self) -> Shared<&'a Queue<R::Policy>, R, T> {
        Shared { data: self.data, hold: self.hold.narrow() }
    }
}

impl<H: Handle<R>, R: Right, T: ?Sized> Deref for Exclusive<H, R, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the hold keeps the lock alive and everyone else out.
        unsafe { self.data.as_ref() }
    }
}

impl<H: Handle<R>, R: Right, T: ?Sized> DerefMut for Exclusive<H, R, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`, and `&mut self` rules out our own other borrows.
        unsafe { self.data.as_mut() }
    }
}

impl<H: Handle<R>, R: Right, T: ?Sized> Deref for Shared<H, R, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the hold keeps the lock alive and writers out.
        unsafe { self.data.as_ref() }
    }
}
