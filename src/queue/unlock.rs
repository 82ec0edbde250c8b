//! Dropping a [`QueueGuard`]: serve the line, unlock, signal the granted waiters, wake them.
//!
//! That order matters. A waiter that sees its signal may free the queue, so the unlock comes first.
//! A waker may drop a request that is granted but not yet signalled, and that drop would wait for
//! us, so no waker runs until all signals are set.

use core::mem::ManuallyDrop;
use core::ptr::NonNull;
use core::task::Waker;

use super::signal::Signal;
use super::wait_list::{Location, WaitList};
use super::{MAIN, Policy, QueueGuard, SLOW, STATE_SHIFT};
use crate::sys::CheckedCell;
use crate::sys::Ordering::Release;
use crate::sys::panic::wake;

/// How many wakers are kept on the stack at once. Loom can afford only a few waiters.
const BATCH: usize = if crate::sys::LOOM { 2 } else { 32 };

impl<P: Policy> Drop for QueueGuard<'_, P> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.waiting() == 0 && self.granted.front().is_none() {
            self.unlock();
        } else {
            self.serve_and_unlock();
        }
    }
}

impl<P: Policy> QueueGuard<'_, P> {
    /// What the word becomes at the unlock.
    #[inline]
    pub(super) fn unlocked_word(&self) -> usize {
        let slow = if self.waiting() > 0 || self.needs_slow_path() { SLOW } else { 0 };
        self.state << STATE_SHIFT | slow
    }

    /// Returns whether someone deferred to us meanwhile, so that the line must be served again.
    #[inline]
    fn unlock(&self) -> bool {
        // Loom does not order a plain store after an update that it races with, as a real machine does.
        if P::CAN_DEFER && (self.waiting() > 0 || crate::sys::LOOM) {
            return self.unlock_and_check_deferred();
        }
        self.queue.word.store(self.unlocked_word(), Release);
        false
    }

    #[inline(never)]
    fn serve_and_unlock(&mut self) {
        loop {
            if self.waiting() > 0 {
                P::serve(self);
            }
            let has_wakes = self.granted.front().is_some() || self.notifies_first;
            let was_deferred_to = if has_wakes { self.unlock_and_wake() } else { self.unlock() };
            if !(P::CAN_DEFER && was_deferred_to && self.queue.lock_or_defer()) {
                return;
            }
        }
    }

    /// Returns what `unlock` does.
    #[inline(never)]
    fn unlock_and_wake(&mut self) -> bool {
        if self.granted.iter().nth(BATCH).is_some() {
            return self.unlock_in_batches();
        }
        self.unlock_and_wake_batch()
    }

    #[inline(always)]
    fn unlock_and_wake_batch(&mut self) -> bool {
        let notified = self.notify_first();
        let was_deferred_to = self.unlock();
        let first = signal_first(&mut self.granted);
        match self.granted.front() {
            None => wake(first),
            Some(_) => signal_and_wake_all(first, &mut self.granted),
        }
        wake(notified);
        was_deferred_to
    }

    /// Notifies the first in line if the policy said so or it wants a pre-wake. Returns its waker.
    #[inline]
    fn notify_first(&mut self) -> Option<Waker> {
        let first = self.list(MAIN).front()?;
        if !(first.wants_pre_wake.replace(false) | self.notifies_first) {
            return None;
        }
        first.is_notified.set(true);
        first.signal.notify()
    }

    /// Wakes more than a batch without allocating. The rest wait in a list on this stack, from which
    /// a cancelled waiter can still unlink itself. Returns what the last `unlock` does.
    #[cold]
    fn unlock_in_batches(&mut self) -> bool {
        let pending = CheckedCell::new(WaitList::new());
        // Panics in wakers are caught, so nothing unwinds past `pending` while waiters point to it.
        loop {
            // SAFETY: a pending list is protected by the lock, which we hold until `unlock`.
            let rest = unsafe { &mut *pending.for_write() };
            while let Some(waiter) = self.granted.pop_front() {
                waiter.location.set(Location::PendingWake(NonNull::from(&pending)));
                rest.push_back(waiter);
            }
            for waiter in core::iter::from_fn(|| rest.pop_front()).take(BATCH) {
                waiter.location.set(Location::Granted);
                self.granted.push_back(waiter);
            }
            let is_last = rest.front().is_none();
            let was_deferred_to = self.unlock_and_wake_batch();
            if is_last {
                return was_deferred_to;
            }
            // This guard takes over the new lock, since another guard's drop could come back here.
            let relocked = ManuallyDrop::new(self.queue.lock());
            (self.queue, self.state, self.notifies_first) = (relocked.queue, relocked.state, false);
            if self.waiting() > 0 {
                P::serve(self);
            }
        }
    }
}

/// Sets the signal of the first granted waiter, and returns its waker if it needs one.
#[inline]
fn signal_first(granted: &mut WaitList) -> Option<Waker> {
    let waiter = granted.pop_front()?;
    // SAFETY: we granted it, and now that it is unlinked nothing of ours leads to it.
    unsafe { Signal::set_granted(waiter.signal_ptr()) }
}

#[inline(never)]
fn signal_and_wake_all(first: Option<Waker>, granted: &mut WaitList) {
    let (mut wakers, mut count) = ([const { None }; BATCH], 0);
    while granted.front().is_some() {
        wakers[count] = signal_first(granted);
        count += 1;
    }
    wake(first);
    wakers[..count].iter_mut().map(Option::take).for_each(wake);
}
