//! Releasing the internal lock, and telling those who were granted under it.
//!
//! The order is fixed: unlock, publish, wake. A waiter that sees its grant may free the queue, so
//! the unlock comes first. A waker may drop a request that is granted but unpublished, which would
//! wait for us, so no waker runs while we hold such a one.

use core::mem::ManuallyDrop;
use core::ptr::NonNull;
use core::task::Waker;

use super::line::{Aside, Line, Members};
use super::node::Place;
use super::{Locked, Policy, Queue, SLOW, STATE_SHIFT, Signal};
use crate::sys::Ordering::Release;
use crate::sys::panic::contain;

/// How many wakers we keep on the stack at once. A model can afford only a small crowd.
const BATCH: usize = if crate::sys::MODEL { 2 } else { 32 };

impl<P: Policy> Drop for Locked<'_, P> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.waiting() == 0 && self.granted.len() == 0 {
            self.unlock();
        } else {
            Self::release(self.queue, self.state, self.granted.take(), self.new_fronts);
        }
    }
}

impl<'a, P: Policy> Locked<'a, P> {
    /// Takes the fields of a lock that is being dropped. Given its address, the quiet path would
    /// have to keep it in memory.
    #[inline(never)]
    fn release(queue: &'a Queue<P>, state: usize, granted: Members, new_fronts: u8) {
        let granted = Line::of(granted);
        ManuallyDrop::new(Self { state, queue, granted, new_fronts }).serve_and_unlock();
    }

    #[inline]
    fn unlock(&self) {
        let slow = if self.waiting() > 0 || self.is_slow() { SLOW } else { 0 };
        self.queue.word.store(self.state << STATE_SHIFT | slow, Release);
    }

    #[inline(always)]
    fn serve_and_unlock(&mut self) {
        if self.waiting() > 0 {
            P::serve(self);
        }
        if self.granted.len() > BATCH {
            return self.unlock_in_batches();
        }
        let next_up = (self.invite_new_front(0), self.invite_new_front(1));
        self.unlock();
        match self.granted.len() {
            0 => {}
            1 => wake(publish_first(&mut self.granted)),
            _ => publish_batch(&mut self.granted),
        }
        wake(next_up.0);
        wake(next_up.1);
    }

    /// Advises a new first waiter of a line to spin. Returns its waker if it must wake for that.
    #[inline(always)]
    fn invite_new_front(&mut self, index: usize) -> Option<Waker> {
        if self.new_fronts & (1 << index) == 0 || index >= self.lines().len() {
            return None;
        }
        let linger = self.linger(index);
        let line = self.line(index);
        line.front().filter(|_| line.odds.worth_a_try())?.signal.invite_to_spin(linger)
    }

    /// Tells a crowd without allocating: it waits on our stack, where a waiter can still unlink
    /// itself under the lock, and we come back for a batch at a time.
    #[cold]
    fn unlock_in_batches(&mut self) {
        let crowd = Aside::new(Line::of(self.granted.take()));
        // SAFETY: an aside list goes with the lock, which we hold.
        for node in unsafe { &*crowd.for_read() }.iter() {
            node.place.set(Place::Aside(NonNull::from(&crowd)));
        }
        self.unlock();
        // Wakers' panics are contained, so nothing unwinds past `crowd` while it has members.
        loop {
            let mut locked = self.queue.lock();
            // SAFETY: we hold the lock again, until the end of this iteration.
            let rest = unsafe { &mut *crowd.for_write() };
            for node in core::iter::from_fn(|| rest.pop_front()).take(BATCH) {
                node.place.set(Place::Out);
                locked.granted.push_back(node);
            }
            if rest.len() == 0 {
                return;
            }
        }
    }
}

#[inline]
fn publish_first(granted: &mut Line) -> Option<Waker> {
    let node = granted.pop_front()?;
    // SAFETY: we granted it, and now that it is unlinked nothing of ours leads to it.
    unsafe { Signal::publish(node.signal_ptr()) }
}

#[inline(never)]
fn publish_batch(granted: &mut Line) {
    let mut wakers = [const { None }; BATCH];
    let wakers = &mut wakers[..granted.len()];
    wakers.fill_with(|| publish_first(granted));
    wakers.iter_mut().map(Option::take).for_each(wake);
}

/// Wakes another party. If its waker panics, that is no reason to fail the caller or the others.
#[inline]
pub(crate) fn wake(waker: Option<Waker>) {
    if let Some(waker) = waker {
        contain(|| waker.wake());
    }
}
