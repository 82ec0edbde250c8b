//! Reading with the right to write later.

use super::policy::{Access, Request, Sharing, UPGRADER, Upgradable, WRITER, Writing};
use super::{RwLock, RwLockReadGuard, RwLockWriteGuard};
use crate::guard::{Hold, Shared, derefs};
use crate::queue::{Arrival, Operation, Queue, Readiness, Seat, Who};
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
    pub(crate) Shared<&'a RwLock<T>, Upgradable, T>,
);

derefs!(impl[T: ?Sized] RwLockUpgradableReadGuard<'_, T> => T);

impl<'a, T: ?Sized> RwLockUpgradableReadGuard<'a, T> {
    /// Waits for the other readers to leave, then writes.
    ///
    /// The upgrade goes ahead of everyone in line, so nothing is written between the read and it.
    /// A timeout hands the guard back. Dropping the request drops the guard.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn upgrade(this: Self) -> Upgrade<'a, T> {
        Upgrade::new(Seat::new(Upgrading { lock: this.0.home(), guard: Some(this) }))
    }

    /// Upgrades if no other reader is inside, and otherwise gives the guard back.
    pub fn try_upgrade(this: Self) -> Result<RwLockWriteGuard<'a, T>, Self> {
        let mut queue = this.0.home().queue.lock();
        if queue.state != UPGRADER {
            drop(queue);
            return Err(this);
        }
        queue.state = WRITER;
        drop(queue);
        Ok(this.upgraded())
    }

    /// Goes on reading, and lets another upgradable reader in.
    pub fn downgrade(this: Self) -> RwLockReadGuard<'a, T> {
        this.0.into_hold().downgrade().into()
    }

    /// The write guard, once the queue has granted the upgrade.
    fn upgraded(self) -> RwLockWriteGuard<'a, T> {
        self.0.into_hold().exchanged_for(Writing).into()
    }
}

impl<'a, T: ?Sized> From<Hold<&'a RwLock<T>, Upgradable>> for RwLockUpgradableReadGuard<'a, T> {
    #[inline]
    fn from(hold: Hold<&'a RwLock<T>, Upgradable>) -> Self {
        Self(Shared::new(hold))
    }
}

request! {
    /// The request made by [`RwLockUpgradableReadGuard::upgrade`].
    pub struct Upgrade<'a, T>(Seat<Sharing, Upgrading<'a, T>>) where [T: ?Sized];
    type Output = RwLockWriteGuard<'a, T>;
    type Returned = RwLockUpgradableReadGuard<'a, T>;
}

struct Upgrading<'a, T: ?Sized> {
    lock: &'a RwLock<T>,
    guard: Option<RwLockUpgradableReadGuard<'a, T>>,
}

impl<'a, T: ?Sized> Operation<Sharing> for Upgrading<'a, T> {
    type Output = RwLockWriteGuard<'a, T>;
    type Returned = RwLockUpgradableReadGuard<'a, T>;

    fn queue(&self) -> &Queue<Sharing> {
        &self.lock.queue
    }

    fn try_now(&mut self, _: Who) -> Option<Self::Output> {
        self.lock.queue.quick_swap(UPGRADER, WRITER).then(|| self.give_back().upgraded())
    }

    fn ticket(&mut self, _: Arrival) -> Request {
        Request { access: Access::Upgrade, has_priority: false }
    }

    fn claim(&mut self, _: Request, _: Who) -> Option<Self::Output> {
        Some(self.give_back().upgraded())
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::blocked_if(self.lock.queue.lock().state != UPGRADER)
    }

    fn give_back(&mut self) -> Self::Returned {
        self.guard.take().expect("an upgrade ends once")
    }
}
