//! A guard's view of the protected data.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use super::raw::{AsRawLock, Downgrade, ExclusiveMode, Handle, Mode, RawGuard};
use crate::sys::CheckedCell;

/// A lock with data.
///
/// # Safety
/// Through a shared reference, nobody may reach the data without holding the raw lock.
pub(crate) unsafe trait Protects: AsRawLock {
    type Data: ?Sized;

    fn data(&self) -> &CheckedCell<Self::Data>;
}

/// A `&mut T` that is valid for as long as its raw guard.
pub(crate) struct WriteAccess<H: Handle<M>, M: Mode, T: ?Sized> {
    data: NonNull<T>,
    raw: RawGuard<H, M>,
    invariant: PhantomData<*mut T>,
}

/// A `&T` that is valid for as long as its raw guard.
pub(crate) struct ReadAccess<H: Handle<M>, M: Mode, T: ?Sized> {
    data: NonNull<T>,
    raw: RawGuard<H, M>,
}

// SAFETY: this is a raw guard and a `&mut T`, with the bounds that those have.
unsafe impl<H: Handle<M> + Send, M: Mode, T: ?Sized + Send> Send for WriteAccess<H, M, T> {}
// SAFETY: as for `Send`.
unsafe impl<H: Handle<M> + Sync, M: Mode, T: ?Sized + Sync> Sync for WriteAccess<H, M, T> {}
// SAFETY: this is a raw guard and a `&T`, with the bounds that those have.
unsafe impl<H: Handle<M> + Send, M: Mode, T: ?Sized + Sync> Send for ReadAccess<H, M, T> {}
// SAFETY: as for `Send`.
unsafe impl<H: Handle<M> + Sync, M: Mode, T: ?Sized + Sync> Sync for ReadAccess<H, M, T> {}

impl<H: Handle<M>, M: Mode, T: ?Sized> WriteAccess<H, M, T> {
    #[inline]
    pub(crate) fn new(raw: RawGuard<H, M>) -> Self
    where
        H::Target: Protects<Data = T>,
        M: ExclusiveMode,
    {
        // SAFETY: the pointer comes from a reference.
        let data = unsafe { NonNull::new_unchecked(raw.handle().data().for_write()) };
        Self { data, raw, invariant: PhantomData }
    }

    #[inline]
    pub(crate) fn handle(&self) -> &H {
        self.raw.handle()
    }

    #[inline]
    pub(crate) fn into_raw(self) -> RawGuard<H, M> {
        self.raw
    }

    #[inline]
    pub(crate) fn try_map<U: ?Sized>(
        mut self,
        part: impl FnOnce(&mut T) -> Option<&mut U>,
    ) -> Result<WriteAccess<H, M, U>, Self> {
        match part(&mut self).map(NonNull::from) {
            Some(data) => Ok(WriteAccess { data, raw: self.raw, invariant: PhantomData }),
            None => Err(self),
        }
    }

    /// Keeps a part for reading and lets other readers in.
    #[inline]
    pub(crate) fn try_downgrade_map<N: Mode<Raw = M::Raw>, U: ?Sized>(
        self,
        part: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<ReadAccess<H, N, U>, Self>
    where
        M: Downgrade<N>,
        H: Handle<N>,
    {
        match part(&self).map(NonNull::from) {
            Some(data) => Ok(ReadAccess { data, raw: self.raw.downgrade() }),
            None => Err(self),
        }
    }
}

impl<H: Handle<M>, M: Mode, T: ?Sized> ReadAccess<H, M, T> {
    #[inline]
    pub(crate) fn new(raw: RawGuard<H, M>) -> Self
    where
        H::Target: Protects<Data = T>,
    {
        // SAFETY: the pointer comes from a reference.
        let data = unsafe { NonNull::new_unchecked(raw.handle().data().for_read().cast_mut()) };
        Self { data, raw }
    }

    #[inline]
    pub(crate) fn handle(&self) -> &H {
        self.raw.handle()
    }

    #[inline]
    pub(crate) fn into_raw(self) -> RawGuard<H, M> {
        self.raw
    }

    #[inline]
    pub(crate) fn try_map<U: ?Sized>(
        self,
        part: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<ReadAccess<H, M, U>, Self> {
        match part(&self).map(NonNull::from) {
            Some(data) => Ok(ReadAccess { data, raw: self.raw }),
            None => Err(self),
        }
    }
}

impl<'a, L: AsRawLock<Raw = M::Raw> + ?Sized, M: Mode<Raw: AsRawLock<Raw = M::Raw>>, T: ?Sized>
    WriteAccess<&'a L, M, T>
{
    /// See [`RawGuard::erase`].
    #[inline]
    pub(crate) fn erase(self) -> WriteAccess<&'a M::Raw, M, T> {
        WriteAccess { data: self.data, raw: self.raw.erase(), invariant: PhantomData }
    }
}

impl<'a, L: AsRawLock<Raw = M::Raw> + ?Sized, M: Mode<Raw: AsRawLock<Raw = M::Raw>>, T: ?Sized>
    ReadAccess<&'a L, M, T>
{
    /// See [`RawGuard::erase`].
    #[inline]
    pub(crate) fn erase(self) -> ReadAccess<&'a M::Raw, M, T> {
        ReadAccess { data: self.data, raw: self.raw.erase() }
    }
}

impl<H: Handle<M>, M: Mode, T: ?Sized> Deref for WriteAccess<H, M, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the raw guard keeps the lock alive and everyone else out.
        unsafe { self.data.as_ref() }
    }
}

impl<H: Handle<M>, M: Mode, T: ?Sized> DerefMut for WriteAccess<H, M, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as in `deref`, and `&mut self` rules out our own other borrows.
        unsafe { self.data.as_mut() }
    }
}

impl<H: Handle<M>, M: Mode, T: ?Sized> Deref for ReadAccess<H, M, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the raw guard keeps the lock alive and writers out.
        unsafe { self.data.as_ref() }
    }
}
