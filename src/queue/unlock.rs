//! Dropping a [`QueueGuard`]: serve the line, unlock, signal the granted waiters, wake them.
//!
//! That order matters. A waiter that sees its signal may free the queue, so the unlock comes first.
//! A waker may drop a request that is granted but not yet signalled, and that drop would wait for
//! us, so no waker runs until all signals are set.

use alloc::vec::Vec;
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
    #[inline]
    fn unlock(&self) {
        let slow = if self.waiting() > 0 || self.needs_slow_path() { SLOW } else { 0 };
        self.queue.word.store(self.state << STATE_SHIFT | slow, Release);
    }

    #[inline(never)]
    fn serve_and_unlock(&mut self) {
        if self.waiting() > 0 {
            P::serve(self);
        }
        if self.granted.front().is_none() && self.notified == [0; 2] {
            self.unlock();
        } else {
            self.unlock_and_wake();
        }
    }

    #[inline(never)]
    fn unlock_and_wake(&mut self) {
        if self.granted.iter().nth(BATCH).is_some() {
            return self.unlock_in_batches();
        }
        if self.list(MAIN).front().is_some_and(|first| first.wants_pre_wake.replace(false)) {
            self.notified[MAIN] = self.notified[MAIN].max(1);
        }
        let notified = (self.notified != [0; 2]).then(|| self.notify_fronts());
        self.unlock();
        let first = signal_first(&mut self.granted);
        match self.granted.front() {
            None => wake(first),
            Some(_) => signal_and_wake_all(first, &mut self.granted),
        }
        if let Some((first, rest)) = notified {
            wake(first);
            rest.into_iter().map(Some).for_each(wake);
        }
    }

    /// Notifies those whom the policy named, and returns their wakers. Only several of a channel's
    /// poll-style handles at once need the vector.
    #[inline(never)]
    fn notify_fronts(&mut self) -> (Option<Waker>, Vec<Waker>) {
        let (mut first, mut rest) = (None, Vec::new());
        for (list, count) in self.lists().iter().zip(self.notified) {
            for waiter in list.iter().take(count as usize) {
                waiter.is_notified.set(true);
                match first {
                    None => first = waiter.signal.notify(),
                    Some(_) => rest.extend(waiter.signal.notify()),
                }
            }
        }
        (first, rest)
    }

    /// Wakes more than a batch without allocating. The rest wait in a list on this stack, from which
    /// a cancelled waiter can still unlink itself, and each further lock takes a batch from it.
    #[cold]
    fn unlock_in_batches(&mut self) {
        let pending = CheckedCell::new(self.granted.take());
        // SAFETY: a pending list is protected by the lock, which we hold.
        for waiter in unsafe { &*pending.for_read() }.iter() {
            waiter.location.set(Location::PendingWake(NonNull::from(&pending)));
        }
        self.unlock();
        // The queue stays alive while `pending` is not empty, since those waiters borrow it.
        // Panics in wakers are caught, so nothing unwinds past `pending` while waiters point to it.
        loop {
            let mut queue = self.queue.lock();
            // SAFETY: we hold the lock again, until the end of this iteration.
            let rest = unsafe { &mut *pending.for_write() };
            for waiter in core::iter::from_fn(|| rest.pop_front()).take(BATCH) {
                waiter.location.set(Location::Granted);
                queue.granted.push_back(waiter);
            }
            if rest.front().is_none() {
                return;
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
