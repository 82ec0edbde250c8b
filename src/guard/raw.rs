//! Holding a lock, apart from its data.

use alloc::sync::Arc;
use core::marker::PhantomData;
use core::ops::Deref;

use crate::queue::trace::HolderTrace;

/// One way to hold a raw lock: exclusive, shared or upgradable.
///
/// # Safety
/// While a lock is held in this mode, nobody else holds it in an [`ExclusiveMode`].
pub(crate) unsafe trait Mode {
    type Raw;

    /// # Safety
    /// The caller must hold `raw` in this mode, and gives that up.
    unsafe fn unlock(raw: &Self::Raw, trace: &mut HolderTrace);
}

/// # Safety
/// While a lock is held in this mode, nobody else holds it at all.
pub(crate) unsafe trait ExclusiveMode: Mode {}

/// A mode that can become the weaker `M` with nobody getting in between.
///
/// # Safety
/// `downgrade` must leave the lock held in `M`.
pub(crate) unsafe trait Downgrade<M: Mode<Raw = Self::Raw>>: Mode {
    /// # Safety
    /// The caller must hold `raw` in this mode. It then holds it in `M` instead.
    unsafe fn downgrade(raw: &Self::Raw);
}

/// A lock that has a raw lock inside, or a raw lock itself.
pub(crate) trait AsRawLock {
    type Raw;

    fn raw(&self) -> &Self::Raw;
}

/// A reference or an `Arc` to a lock that can be held in mode `M`.
///
/// # Safety
/// It must lead to the same lock at every call, even after it has moved, and so must a clone.
pub(crate) unsafe trait Handle<M: Mode>:
    Deref<Target: AsRawLock<Raw = M::Raw>>
{
}

// SAFETY: a reference always leads to the same place.
unsafe impl<M: Mode, L: AsRawLock<Raw = M::Raw> + ?Sized> Handle<M> for &L {}
// SAFETY: so does an `Arc`.
unsafe impl<M: Mode, L: AsRawLock<Raw = M::Raw> + ?Sized> Handle<M> for Arc<L> {}

/// A lock that is held in mode `M`. Dropping it unlocks.
pub(crate) struct RawGuard<H: Handle<M>, M: Mode> {
    /// `None` only once `into_parts` has taken it.
    lock: Option<H>,
    trace: HolderTrace,
    mode: PhantomData<fn() -> M>,
}

impl<H: Handle<M>, M: Mode> RawGuard<H, M> {
    /// # Safety
    /// The caller must hold `lock` in mode `M`, and hands that over.
    #[inline]
    pub(crate) unsafe fn new(lock: H, trace: HolderTrace) -> Self {
        Self { lock: Some(lock), trace, mode: PhantomData }
    }

    #[inline]
    pub(crate) fn handle(&self) -> &H {
        self.lock.as_ref().expect("a guard has its lock until it is consumed")
    }

    /// Takes the guard apart without unlocking.
    #[inline]
    pub(crate) fn into_parts(mut self) -> (H, HolderTrace) {
        let lock = self.lock.take().expect("a guard is consumed once");
        (lock, core::mem::take(&mut self.trace))
    }

    #[inline]
    pub(crate) fn downgrade<N: Mode<Raw = M::Raw>>(self) -> RawGuard<H, N>
    where
        M: Downgrade<N>,
        H: Handle<N>,
    {
        let (lock, trace) = self.into_parts();
        // SAFETY: the guard held the lock in `M`, and the downgrade leaves it held in `N`.
        unsafe {
            M::downgrade(lock.raw());
            RawGuard::<H, N>::new(lock, trace)
        }
    }
}

impl<'a, L: AsRawLock<Raw = M::Raw> + ?Sized, M: Mode<Raw: AsRawLock<Raw = M::Raw>>>
    RawGuard<&'a L, M>
{
    /// Keeps only the raw lock, so that the type no longer names the data.
    #[inline]
    pub(crate) fn erase(self) -> RawGuard<&'a M::Raw, M> {
        let (lock, trace) = self.into_parts();
        // SAFETY: it is the same raw lock, held as before.
        unsafe { RawGuard::new(lock.raw(), trace) }
    }
}

impl<H: Handle<M>, M: Mode> Drop for RawGuard<H, M> {
    #[inline]
    fn drop(&mut self) {
        if let Some(lock) = &self.lock {
            // SAFETY: the guard holds the lock, by the contract of `new`.
            unsafe { M::unlock(lock.raw(), &mut self.trace) };
        }
    }
}
