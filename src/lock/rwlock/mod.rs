//! A fair read-write lock.

pub(crate) mod guard;
pub(crate) mod owned_guard;
pub(crate) mod policy;
pub(crate) mod requests;
pub(crate) mod upgradable;

use alloc::sync::Arc;
use core::fmt;

use guard::{RwLockReadGuard, RwLockWriteGuard};
use owned_guard::{OwnedRwLockReadGuard, OwnedRwLockWriteGuard};
use policy::{Access, COUNTABLE_READERS, FREE, Mode, Request, Sharing, WRITER};
use requests::{Read, ReadOwned, UpgradableRead, Write, WriteOwned};
use upgradable::RwLockUpgradableReadGuard;

use crate::guard::{Data, Grants, Protects, Take, TryLockError, try_take};
use crate::queue::{Arrival, Home, Queue};
use crate::sys::CheckedCell;
#[cfg(feature = "std")]
use crate::wait::Wait;

const MAX_READERS: u32 = u32::MAX >> 3;

/// A lock for many readers or one writer, where neither can starve the other.
///
/// ```
/// use fairline::{RwLock, Wait};
///
/// let config = RwLock::new(String::from("old"));
/// let (first, second) = (config.read().block(), config.read().block());
/// assert!(config.try_write().is_err());
/// drop((first, second));
/// fairline::block_on(async { *config.write().await = "new".into() });
/// assert_eq!(*config.read().block(), "new");
/// ```
///
/// # Order
///
/// Requests are served in order, and neighbouring readers enter together. The exceptions are
/// [`phase_fair`](Self::phase_fair), an [upgrade](RwLockUpgradableReadGuard::upgrade), and that a
/// reader passes upgradable readers who are waiting for another one to leave.
///
/// **Do not read twice.** A new reader waits behind a waiting writer, which waits for the readers
/// inside. So a second `read` by someone who already holds a read guard can deadlock.
///
/// # Cancellation
///
/// Dropping a request gives up its place and anything it was granted. Readers behind a cancelled
/// writer enter at once if they now can.
pub struct RwLock<T: ?Sized> {
    queue: Queue<Sharing>,
    /// The policy's limit again, for the fast path.
    max_readers: u32,
    data: Data<T, true>,
}

impl<T> RwLock<T> {
    /// An unlocked, first-come, first-served lock around `value`.
    pub const fn new(value: T) -> Self {
        Self::build(value, MAX_READERS, false)
    }

    /// A lock where all waiting readers enter after each writer, also those behind other writers.
    ///
    /// A reader then waits for one write at most, and a writer for one group of readers per writer
    /// ahead of it. Writers and upgradable readers keep their order.
    pub const fn phase_fair(value: T) -> Self {
        Self::build(value, MAX_READERS, true)
    }

    /// A lock that admits at most `max_readers` at once.
    ///
    /// # Panics
    ///
    /// If `max_readers` is 0 or above `u32::MAX >> 3`.
    #[track_caller]
    pub const fn with_max_readers(value: T, max_readers: u32) -> Self {
        assert!(max_readers != 0, "a RwLock cannot have a limit of 0 readers");
        assert!(max_readers <= MAX_READERS, "a RwLock cannot have more than u32::MAX >> 3 readers");
        Self::build(value, max_readers, false)
    }

    /// The same as [`new`](Self::new), under tokio's name.
    pub const fn const_new(value: T) -> Self {
        Self::new(value)
    }

    /// The same as [`with_max_readers`](Self::with_max_readers), under tokio's name.
    #[track_caller]
    pub const fn const_with_max_readers(value: T, max_readers: u32) -> Self {
        Self::with_max_readers(value, max_readers)
    }

    const fn build(value: T, mut max_readers: u32, phase_fair: bool) -> Self {
        if max_readers as usize > COUNTABLE_READERS {
            max_readers = COUNTABLE_READERS as u32;
        }
        let queue = Queue::new(FREE, Sharing::new(max_readers, phase_fair));
        Self { queue, max_readers, data: Data::new(value) }
    }

    /// Consumes the lock and returns the data.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> RwLock<T> {
    /// Waits for shared access.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn read(&self) -> Read<'_, T> {
        Read::new(Take::request(self))
    }

    /// Waits for exclusive access.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn write(&self) -> Write<'_, T> {
        Write::new(Take::request(self))
    }

    /// Waits for shared access that can become exclusive. One such reader is inside at a time.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn upgradable_read(&self) -> UpgradableRead<'_, T> {
        UpgradableRead::new(Take::request(self))
    }

    /// Like [`read`](Self::read), with a guard that keeps the lock alive.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn read_owned(self: Arc<Self>) -> ReadOwned<T> {
        ReadOwned::new(Take::request(self))
    }

    /// Like [`write`](Self::write), with a guard that keeps the lock alive.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn write_owned(self: Arc<Self>) -> WriteOwned<T> {
        WriteOwned::new(Take::request(self))
    }

    /// Reads if a [`read`](Self::read) would not have to wait.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_read(&self) -> Result<RwLockReadGuard<'_, T>, TryLockError> {
        try_take(self).map(RwLockReadGuard::from)
    }

    /// Writes if nobody is inside.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_write(&self) -> Result<RwLockWriteGuard<'_, T>, TryLockError> {
        try_take(self).map(RwLockWriteGuard::from)
    }

    /// Like [`upgradable_read`](Self::upgradable_read), if that needs no waiting.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_upgradable_read(&self) -> Result<RwLockUpgradableReadGuard<'_, T>, TryLockError> {
        try_take(self).map(RwLockUpgradableReadGuard::from)
    }

    /// Like [`try_read`](Self::try_read), with a guard that keeps the lock alive.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_read_owned(self: Arc<Self>) -> Result<OwnedRwLockReadGuard<T>, TryLockError> {
        try_take(self).map(OwnedRwLockReadGuard::from)
    }

    /// Like [`try_write`](Self::try_write), with a guard that keeps the lock alive.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_write_owned(self: Arc<Self>) -> Result<OwnedRwLockWriteGuard<T>, TryLockError> {
        try_take(self).map(OwnedRwLockWriteGuard::from)
    }

    /// Short for `read().block()`.
    #[cfg(feature = "std")]
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn blocking_read(&self) -> RwLockReadGuard<'_, T> {
        self.read().block()
    }

    /// Short for `write().block()`.
    #[cfg(feature = "std")]
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn blocking_write(&self) -> RwLockWriteGuard<'_, T> {
        self.write().block()
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// How many requests are in line and not yet granted.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl<T: ?Sized, M: Mode> Grants<M> for RwLock<T> {
    #[inline]
    fn take_from(&self, state: usize) -> Option<usize> {
        M::ACCESS.take_from(state, self.max_readers)
    }

    #[inline]
    fn quick_take(&self) -> bool {
        match M::ACCESS {
            Access::Write => self.queue.quick_swap(FREE, WRITER),
            access => self.queue.quick_update(|state| access.take_from(state, self.max_readers)),
        }
    }

    #[inline]
    fn ticket(arrival: Arrival) -> Request {
        Request { access: M::ACCESS, has_priority: arrival.priority > 0 }
    }
}

impl<T: ?Sized> Home for RwLock<T> {
    type Policy = Sharing;

    #[inline]
    fn queue(&self) -> &Queue<Sharing> {
        &self.queue
    }
}

impl<T: ?Sized> Protects for RwLock<T> {
    type Data = T;

    #[inline]
    fn data(&self) -> &CheckedCell<T> {
        self.data.cell()
    }
}

impl<T: Default> Default for RwLock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for RwLock<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for RwLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_lock("RwLock", self.try_read(), f)
    }
}
