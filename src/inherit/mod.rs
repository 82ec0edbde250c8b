//! The lock behind `fairline_sync::inherit::Mutex`.
#![allow(unsafe_code)]

mod node;
mod queue;
mod sys;

use core::fmt;
use std::time::Instant;

use node::NodeRef;
use queue::Queue;

/// A first-come, first-served lock for threads, whose holder inherits its waiters' priority. Linux only.
///
/// It has no data and no guard. Use it through `fairline_sync::inherit::Mutex`, whose docs say what it
/// promises.
///
/// ```
/// let lock = fairline::raw::InheritLock::new();
/// let token = lock.lock();
/// assert!(lock.try_lock().is_none());
/// // SAFETY: the token came from this lock.
/// unsafe { lock.unlock(token) };
/// ```
pub struct InheritLock(Queue);

/// A hold on an [`InheritLock`]. It cannot leave its thread.
#[must_use = "the lock stays held until the token is given back"]
pub struct InheritToken(NodeRef);

// SAFETY: a shared reference gives no access to the node.
unsafe impl Sync for InheritToken {}

impl InheritLock {
    /// An unlocked lock.
    pub const fn new() -> Self {
        Self(Queue::new())
    }

    /// Blocks this thread until it has the lock.
    #[inline]
    pub fn lock(&self) -> InheritToken {
        InheritToken(self.0.lock(None).expect("only a deadline ends a wait early"))
    }

    /// Locks if the lock is free and nobody waits.
    #[inline]
    pub fn try_lock(&self) -> Option<InheritToken> {
        self.0.try_lock().map(InheritToken)
    }

    /// Blocks this thread until it has the lock, or until `deadline`.
    #[inline]
    pub fn try_lock_until(&self, deadline: Instant) -> Option<InheritToken> {
        self.0.lock(Some(deadline)).map(InheritToken)
    }

    /// Hands the lock to the first in line.
    ///
    /// # Safety
    ///
    /// `token` must have come from this lock.
    #[inline]
    pub unsafe fn unlock(&self, token: InheritToken) {
        // SAFETY: the node came from this queue, and a token cannot be copied or change threads.
        unsafe { self.0.unlock(token.0) };
    }

    /// Whether the lock is held.
    pub fn is_locked(&self) -> bool {
        self.0.is_locked()
    }

    /// How many threads are in line.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

impl Default for InheritLock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for InheritLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InheritLock").field("waiting", &self.waiting()).finish()
    }
}

impl fmt::Debug for InheritToken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InheritToken").finish_non_exhaustive()
    }
}
