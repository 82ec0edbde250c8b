//! The end that watches the value.

use alloc::sync::Arc;
use core::{fmt, mem};

use super::error::RecvError;
use super::{CHANGE, Ref, Shared};
use crate::coordination::wait_queue::{Awaiting, Condition};
use crate::queue::Readiness;
use crate::wait::{Deadline, request, stall_until};

/// Watches the value, and remembers which version of it was seen last. A clone has seen the same.
pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
    seen: usize,
}

impl<T> Receiver<T> {
    pub(super) fn new(shared: &Arc<Shared<T>>, seen: usize) -> Self {
        shared.receivers.join();
        Self { shared: shared.clone(), seen }
    }

    /// Waits for a value that this receiver has not seen, and marks it as seen.
    ///
    /// Fails once every sender is gone and the last value has been seen.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn changed(&mut self) -> Changed<'_, T> {
        let shared = &*self.shared;
        Changed::new(shared.changes.until(Unseen { shared, seen: &mut self.seen }))
    }

    /// Waits for a value that `predicate` accepts, starting with the current one, seen or not.
    ///
    /// Each value tried is marked as seen; one that was waited for, before it is borrowed. Fails
    /// once every sender is gone and the last value has been turned down.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn wait_for<F: FnMut(&T) -> bool>(&mut self, predicate: F) -> WaitFor<'_, T, F> {
        let shared = &*self.shared;
        let unseen = Unseen { shared, seen: &mut self.seen };
        WaitFor::new(shared.changes.until(Accepted {
            unseen,
            predicate,
            has_tried: false,
            deadline: Deadline::Never,
        }))
    }

    /// Borrows the latest value without marking it as seen.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn borrow(&self) -> Ref<'_, T> {
        self.shared.borrow(|version| version != self.seen)
    }

    /// Borrows the latest value and marks it as seen.
    ///
    /// Use this after [`changed`](Self::changed), or a value sent in between is handled twice.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn borrow_and_update(&mut self) -> Ref<'_, T> {
        self.shared.borrow(|version| see(&mut self.seen, version))
    }

    /// Whether the latest value is unseen. Fails if every sender is gone, even when it is.
    pub fn has_changed(&self) -> Result<bool, RecvError> {
        match self.shared.stamp() {
            (version, false) => Ok(version != self.seen),
            (_, true) => Err(RecvError(())),
        }
    }

    /// Marks the latest value as unseen.
    pub fn mark_changed(&mut self) {
        self.seen = self.seen.wrapping_sub(CHANGE);
    }

    /// Marks the latest value as seen.
    pub fn mark_unchanged(&mut self) {
        self.seen = self.shared.version();
    }

    /// Whether every sender is gone.
    pub fn is_closed(&self) -> bool {
        self.shared.stamp().1
    }

    /// Whether `other` watches the same channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// The same as [`Sender::waiting`](super::Sender::waiting).
    pub fn waiting(&self) -> usize {
        self.shared.waiting()
    }
}

/// Marks `version` as seen, and returns whether it was new.
#[inline]
fn see(seen: &mut usize, version: usize) -> bool {
    mem::replace(seen, version) != version
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        Self::new(&self.shared, self.seen)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.shared.receivers.leave();
    }
}

impl<T: fmt::Debug> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Receiver", f)
    }
}

request! {
    /// The request made by [`Receiver::changed`].
    pub struct Changed<'a, T>(Awaiting<'a, Unseen<'a, T>>);
    type Output = Result<(), RecvError>;
    type Returned = ();
}

struct Unseen<'a, T> {
    shared: &'a Shared<T>,
    seen: &'a mut usize,
}

impl<T> Condition for Unseen<'_, T> {
    type Output = Result<(), RecvError>;

    #[inline]
    fn check(&mut self) -> Option<Self::Output> {
        let (version, is_last) = self.shared.stamp();
        if see(self.seen, version) { Some(Ok(())) } else { is_last.then_some(Err(RecvError(()))) }
    }

    #[inline]
    fn uses_budget(&self) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::blocked_if(self.shared.stamp() == (*self.seen, false))
    }
}

request! {
    /// The request made by [`Receiver::wait_for`].
    pub struct WaitFor<'a, T, F>(Awaiting<'a, Accepted<'a, T, F>>) where [F: FnMut(&T) -> bool];
    type Output = Result<Ref<'a, T>, RecvError>;
    type Returned = ();
}

struct Accepted<'a, T, F> {
    unseen: Unseen<'a, T>,
    predicate: F,
    has_tried: bool,
    /// How long to wait behind a sender that is changing the value.
    deadline: Deadline,
}

impl<'a, T, F: FnMut(&T) -> bool> Condition for Accepted<'a, T, F> {
    type Output = Result<Ref<'a, T>, RecvError>;

    fn check(&mut self) -> Option<Self::Output> {
        let Unseen { shared, ref mut seen } = self.unseen;
        let (version, is_last) = shared.stamp();
        if !self.has_tried || version != **seen {
            let guard = stall_until(shared.value.read(), self.deadline)?;
            if mem::replace(&mut self.has_tried, true) {
                // A value that was waited for counts as seen before it is borrowed, as with tokio.
                **seen = version;
            }
            let value = Ref::new(guard, see(seen, shared.version()));
            if (self.predicate)(&value) {
                return Some(Ok(value));
            }
        }
        is_last.then_some(Err(RecvError(())))
    }

    #[inline]
    fn uses_budget(&self) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::Ready
    }

    #[inline]
    fn set_deadline(&mut self, deadline: Deadline) {
        self.deadline = deadline;
    }
}
