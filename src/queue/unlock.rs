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
use super::{MAIN, Policy, Queue, QueueGuard, SLOW, STATE_SHIFT, Wakers};
use crate::sys::CheckedCell;
use crate::sys::Ordering::Release;
use crate::sys::panic::wake;

/// How many wakers are kept on the stack at once. Loom can afford only a few waiters.
const BATCH: usize = if crate::sys::LOOM { 2 } else { 32 };

impl<P: Policy> Drop for QueueGuard<'_, P> {
    /// It passes the fields and not the guard, which can then live in registers. A guard in memory is copied at
    /// each move, by wide loads that wait for all earlier stores. That cost a waiting `send` a sixth of its time.
    #[inline(always)]
    fn drop(&mut self) {
        self.queue.unlock(self.state, self.granted.take());
    }
}

/// The caller of these holds the internal lock, and has given up its guard.
impl<P: Policy> Queue<P> {
    #[inline(never)]
    fn unlock(&self, state: usize, granted: WaitList) {
        let mut guard = ManuallyDrop::new(self.guard(state, granted));
        if P::needs_serving(&guard) || guard.granted.front().is_some() {
            return self.serve_and_unlock(state, guard.granted.take());
        }
        guard.unlock();
    }

    #[inline(never)]
    fn serve_and_unlock(&self, state: usize, granted: WaitList) {
        let mut guard = ManuallyDrop::new(self.guard(state, granted));
        P::serve(&mut guard);
        guard.unlock_and_wake_any();
    }
}

impl<P: Policy> QueueGuard<'_, P> {
    /// Drops the guard, and calls `before_unlock` once the line has been served.
    #[inline(always)]
    pub(super) fn unlock_after(self, before_unlock: impl FnOnce()) {
        let mut old = ManuallyDrop::new(self);
        if P::needs_serving(&old) || old.granted.front().is_some() {
            let mut this = ManuallyDrop::new(old.queue.guard(old.state, old.granted.take()));
            this.serve();
            before_unlock();
            return this.unlock_and_wake_all();
        }
        before_unlock();
        old.unlock();
    }

    #[inline(always)]
    fn unlock(&self) {
        let slow = if self.waiting() > 0 || self.needs_slow_path() { SLOW } else { 0 };
        let may_be_passable = P::CAN_BYPASS && slow != 0 && self.queue.bypass_limit > 0;
        let passable = if may_be_passable { self.passable_word() } else { None };
        let word = passable.unwrap_or_else(|| P::unlocked_state(self) << STATE_SHIFT | slow);
        self.queue.word.store(word, Release);
    }

    #[inline(never)]
    fn serve(&mut self) {
        P::serve(self);
    }

    #[inline(never)]
    fn unlock_and_wake_all(&mut self) {
        self.unlock_and_wake_any();
    }

    #[inline(always)]
    fn unlock_and_wake_any(&mut self) {
        if self.granted.has_several() && self.granted.iter().nth(BATCH).is_some() {
            return self.unlock_in_batches();
        }
        self.unlock_and_wake();
    }

    #[inline(always)]
    fn unlock_and_wake(&mut self) {
        let notified = self.notify_first();
        let other = self.wakers().and_then(Wakers::take_first);
        let more = self.wakers().and_then(Wakers::take_later);
        self.unlock();
        let first = signal_first(&mut self.granted);
        match self.granted.front() {
            None => wake(first),
            Some(_) => signal_and_wake_all(first, &mut self.granted),
        }
        wake(notified);
        wake(other);
        if let Some(more) = more {
            more.into_iter().map(Some).for_each(wake);
        }
    }

    /// Notifies the first in line if the policy said so, and returns its waker.
    #[inline]
    fn notify_first(&mut self) -> Option<Waker> {
        let first = self.lists()[MAIN].front().filter(|_| P::CAN_BYPASS && self.notifies_first)?;
        first.is_notified.set(true);
        first.signal.notify()
    }

    /// Wakes more than a batch without allocating. The rest wait in a list on this stack, from which
    /// a cancelled waiter can still unlink itself.
    #[cold]
    fn unlock_in_batches(&mut self) {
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
            self.unlock_and_wake();
            if is_last {
                return;
            }
            // This guard takes over the new lock, since another guard's drop could come back here.
            let relocked = ManuallyDrop::new(self.queue.lock());
            (self.queue, self.state, self.notifies_first) = (relocked.queue, relocked.state, false);
            if P::needs_serving(self) {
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
