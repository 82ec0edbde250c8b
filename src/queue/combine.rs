//! Flat combining, for `Mutex::run`: the holder of a lock does a waiter's work for it.

use core::ptr::NonNull;

use super::wait_list::{Location, WaitList};
use super::{MAIN, Policy, QueueGuard};
use crate::sys::CheckedCell;
use crate::sys::panic::{abort_on_unwind, contain};

/// A waiter's closure, with its type erased.
pub(crate) struct Job<P: Policy> {
    /// The cell in the waiter's future that holds the closure, and later its result.
    pub(crate) closure: NonNull<()>,
    pub(crate) run:
        unsafe fn(closure: NonNull<()>, QueueGuard<'_, P>, data: *mut ()) -> QueueGuard<'_, P>,
}

// SAFETY: a job leads only to a closure and a result that are `Send`.
unsafe impl<P: Policy> Send for Job<P> {}

impl<P: Policy> QueueGuard<'_, P> {
    /// Does `work` for the first waiter with the internal lock released. Then, under the lock
    /// again, passes the result to `deliver` and grants the waiter. If the waiter has been
    /// cancelled meanwhile, the result is dropped instead.
    ///
    /// The waiter counts as granted from the start, so it cannot time out. `work` must not unwind.
    pub(crate) fn work_for_first<R>(
        mut self,
        work: impl FnOnce() -> R,
        deliver: impl FnOnce(R),
    ) -> Self {
        let (queue, pending) = (self.queue, CheckedCell::new(WaitList::new()));
        if let Some(waiter) = self.list(MAIN).front() {
            self.unlink(MAIN, waiter);
            waiter.location.set(Location::PendingWake(NonNull::from(&pending)));
            // SAFETY: a pending list is protected by the lock, which we hold.
            unsafe { &mut *pending.for_write() }.push_back(waiter);
        }
        // The waiter points at `pending`, so this frame must stay until that list is empty.
        let (result, mut guard) = abort_on_unwind(|| {
            drop(self);
            (work(), queue.lock())
        });
        // SAFETY: we hold the lock again.
        let Some(waiter) = unsafe { &mut *pending.for_write() }.pop_front() else {
            drop(guard);
            contain(|| drop(result));
            return queue.lock();
        };
        deliver(result);
        guard.mark_granted(waiter);
        guard
    }
}
