//! Reading with the right to write later.
#![allow(unsafe_code)]

use super::policy::{Access, RwLockPolicy, RwLockWaiter, UPGRADABLE_READER, WRITER};
use super::raw::{Exclusive, Upgradable};
use super::{RwLock, RwLockReadGuard, RwLockWriteGuard};
use crate::guard::{RawGuard, ReadAccess, derefs};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

/// Shared access to the data of a [`RwLock`] that can become exclusive.
///
/// ```
/// use fairline::{RwLock, RwLockUpgradableReadGuard, Wait};
///
/// let cache = RwLock::new(None);
/// let entry = cache.upgradable_read().block();
/// if entry.is_none() {
///     *RwLockUpgradableReadGuard::upgrade(entry).block() = Some(42);
/// }
/// assert_eq!(*cache.read().block(), Some(42));
/// ```
#[must_use = "the lock is released as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct RwLockUpgradableReadGuard<'a, T: ?Sized>(
    pub(crate) ReadAccess<&'a RwLock<T>, Upgradable, T>,
);

derefs!(impl[T: ?Sized] RwLockUpgradableReadGuard<'_, T> => T);

impl<'a, T: ?Sized> RwLockUpgradableReadGuard<'a, T> {
    /// Waits for the other readers to leave, then writes.
    ///
    /// The upgrade goes ahead of everyone in line, so nothing is written between the read and it.
    ///
    /// ```
    /// use fairline::{RwLock, RwLockUpgradableReadGuard};
    ///
    /// # fairline::block_on(async {
    /// let balance = RwLock::new(10);
    /// let guard = balance.upgradable_read().await;
    /// if *guard >= 7 {
    ///     *RwLockUpgradableReadGuard::upgrade(guard).await -= 7; // The check still holds.
    /// }
    /// assert_eq!(*balance.read().await, 3);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request drops the guard. A timeout hands the guard back.
    #[track_caller]
    pub fn upgrade(this: Self) -> Upgrade<'a, T> {
        Upgrade::new(WaitFuture::new(UpgradeOp { lock: this.0.handle(), guard: Some(this) }))
    }

    /// Upgrades if no other reader is inside, and otherwise gives the guard back.
    ///
    /// ```
    /// use fairline::{RwLock, RwLockUpgradableReadGuard};
    ///
    /// # fairline::block_on(async {
    /// let lock = RwLock::new(0);
    /// let (guard, reader) = (lock.upgradable_read().await, lock.read().await);
    /// let guard = RwLockUpgradableReadGuard::try_upgrade(guard).unwrap_err();
    /// drop(reader);
    /// *RwLockUpgradableReadGuard::try_upgrade(guard).unwrap() += 1;
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If another reader is inside. The error is the guard.
    pub fn try_upgrade(this: Self) -> Result<RwLockWriteGuard<'a, T>, Self> {
        let mut queue = this.0.handle().raw.queue.lock();
        if queue.state != UPGRADABLE_READER {
            drop(queue);
            return Err(this);
        }
        queue.state = WRITER;
        drop(queue);
        // SAFETY: we have just made the state a write.
        Ok(unsafe { this.upgraded() })
    }

    /// Goes on reading, and lets another upgradable reader in.
    ///
    /// ```
    /// use fairline::{RwLock, RwLockUpgradableReadGuard};
    ///
    /// # fairline::block_on(async {
    /// let cache = RwLock::new(Some(42));
    /// let entry = cache.upgradable_read().await;
    /// assert!(entry.is_some()); // There is nothing to write after all.
    /// let _entry = RwLockUpgradableReadGuard::downgrade(entry);
    /// assert!(cache.try_upgradable_read().is_ok());
    /// # });
    /// ```
    pub fn downgrade(this: Self) -> RwLockReadGuard<'a, T> {
        this.0.into_raw().downgrade().into()
    }

    /// # Safety
    /// This guard's read must have just been turned into a write.
    unsafe fn upgraded(self) -> RwLockWriteGuard<'a, T> {
        let (lock, trace) = self.0.into_raw().into_parts();
        // SAFETY: the caller holds the lock for writing.
        unsafe { RawGuard::<_, Exclusive>::new(lock, trace) }.into()
    }
}

impl<'a, T: ?Sized> From<RawGuard<&'a RwLock<T>, Upgradable>> for RwLockUpgradableReadGuard<'a, T> {
    #[inline]
    fn from(raw: RawGuard<&'a RwLock<T>, Upgradable>) -> Self {
        Self(ReadAccess::new(raw))
    }
}

request! {
    /// The request made by [`RwLockUpgradableReadGuard::upgrade`].
    pub struct Upgrade<'a, T>(WaitFuture<RwLockPolicy, UpgradeOp<'a, T>>) where [T: ?Sized];
    type Output = RwLockWriteGuard<'a, T>;
    type Returned = RwLockUpgradableReadGuard<'a, T>;
}

struct UpgradeOp<'a, T: ?Sized> {
    lock: &'a RwLock<T>,
    guard: Option<RwLockUpgradableReadGuard<'a, T>>,
}

// SAFETY: it always returns the queue of the one object that it borrows.
unsafe impl<'a, T: ?Sized> Operation<RwLockPolicy> for UpgradeOp<'a, T> {
    type Output = RwLockWriteGuard<'a, T>;
    type Returned = RwLockUpgradableReadGuard<'a, T>;

    fn queue(&self) -> &Queue<RwLockPolicy> {
        &self.lock.raw.queue
    }

    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        let guard =
            self.guard.take_if(|_| self.lock.raw.queue.try_swap(UPGRADABLE_READER, WRITER))?;
        self.queue().trace_served(requester);
        // SAFETY: we have just made the state a write.
        Some(unsafe { guard.upgraded() })
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> RwLockWaiter {
        RwLockWaiter { access: Access::Upgrade, may_pass: false }
    }

    fn complete(&mut self, grant: Grant<'_, RwLockWaiter>) -> Option<Self::Output> {
        self.queue().trace_served(grant.requester);
        // SAFETY: the policy made the state a write when it granted.
        Some(unsafe { self.guard.take()?.upgraded() })
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::ready_if(self.lock.raw.queue.lock().state == UPGRADABLE_READER)
    }

    fn timed_out(&mut self) -> Self::Returned {
        self.guard.take().expect("an upgrade ends once")
    }
}
