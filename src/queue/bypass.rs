//! Bounded bypass: newcomers may take what is free while the first in line wakes up.
//!
//! A strict queue grants the first waiter as soon as it can be served, and the resource then stands
//! idle until that waiter is scheduled. A queue with a bypass limit only notifies it. Each newcomer
//! that takes the resource meanwhile adds one to the waiter's count. The waiter is granted as on a
//! strict queue once it has run, or once the count has reached the limit, whichever comes first.
//!
//! All of this happens under the internal lock. A strict queue is one whose limit is 0.

use super::trace::Status;
use super::wait_list::WaiterRef;
use super::{MAIN, Policy, Queue, QueueGuard, Requester, STATE_SHIFT};
use crate::sys::Ordering::Relaxed;
use crate::sys::{LOOM, spin_loop};
use crate::wait::Caller;

/// A thread that finds the resource taken looks again this often. Without that, two threads that
/// overlap both park, and the benchmark "bypass 256, mutex, 8 threads, 1µs held" is far slower.
const SPIN_TRIES: u32 = 8;
const SPINS_PER_TRY: u32 = 16;

impl<P: Policy> Queue<P> {
    pub(crate) const fn with_bypass(mut self, limit: u16) -> Self {
        self.bypass_limit = limit;
        self
    }

    /// Lets nobody else pass the first in line.
    #[inline]
    pub(crate) fn end_bypass(&self) {
        if self.bypass_limit > 0 {
            self.lock().end_bypass();
        }
    }

    /// Applies `change` to the state ahead of those who wait, if the limit allows.
    #[inline]
    pub(crate) fn try_bypass(
        &self,
        requester: Requester<'_>,
        change: impl Fn(usize) -> Option<usize>,
    ) -> bool {
        let Caller { waker, deadline } = requester.caller;
        self.bypass_limit > 0 && self.bypass(waker.is_none() && !deadline.has_passed(), change)
    }

    /// A thread may spin briefly for the holder to release, since joining the line means parking.
    #[inline(never)]
    fn bypass(&self, may_spin: bool, change: impl Fn(usize) -> Option<usize>) -> bool {
        let queue = self.moved().unwrap_or(self);
        let looks_free = || change(queue.word.load(Relaxed) >> STATE_SHIFT).is_some();
        if looks_free() {
            return queue.lock().try_acquire(change);
        }
        let tries = if may_spin && !LOOM { SPIN_TRIES } else { 0 };
        (0..tries).any(|_| {
            (0..SPINS_PER_TRY).for_each(|_| spin_loop());
            looks_free() && queue.try_acquire(&change)
        })
    }
}

impl<P: Policy> QueueGuard<'_, P> {
    /// Whether a newcomer may take what is free: nobody waits, or the first may still be passed.
    #[inline]
    pub(crate) fn admits_newcomer(&self) -> bool {
        !self.needs_slow_path()
            && self.lists()[MAIN].front().is_none_or(|first| self.may_be_passed(first))
    }

    /// Whether [`try_acquire`](Self::try_acquire) would succeed.
    pub(crate) fn can_acquire(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        self.admits_newcomer() && change(self.state).is_some()
    }

    /// Applies `change` to the state for a newcomer, if it may take what is free.
    #[inline]
    pub(crate) fn try_acquire(&mut self, change: impl Fn(usize) -> Option<usize>) -> bool {
        let Some(state) = change(self.state).filter(|_| self.admits_newcomer()) else {
            return false;
        };
        self.state = state;
        if let Some(first) = self.list(MAIN).front() {
            first.times_passed.set(first.times_passed.get() + 1);
        }
        true
    }

    /// Serves the first in `list` if `acquire` finds the state with its request applied. Returns
    /// whether it was granted, which it is not if it has only been notified.
    #[inline]
    pub(crate) fn serve_first(
        &mut self,
        list: usize,
        acquire: impl Fn(usize, &P::WaiterData) -> Option<usize>,
        answer: impl FnOnce(&mut P::WaiterData),
    ) -> bool {
        let Some(first) = self.list(list).front() else { return false };
        let Some(state) = acquire(self.state, self.data(first)) else { return false };
        // With enough for the second too, both are granted. The second would otherwise depend on
        // the first being scheduled, which it does not on a strict queue.
        if list == MAIN
            && self.may_be_passed(first)
            && self.granted.front().is_none()
            && self.iter(MAIN).nth(1).is_none_or(|second| acquire(state, second).is_none())
        {
            if !first.is_notified.get() {
                first.status.set(|| Status::Granted);
                self.notifies_first = true;
            }
            return false;
        }
        self.state = state;
        self.grant_first(list, answer)
    }

    /// Lets nobody else pass the first in line, so that it is granted as soon as it can be.
    pub(crate) fn end_bypass(&mut self) {
        self.list(MAIN).front().inspect(|first| first.end_bypass());
    }

    /// An upgrade at the front is not passed, since that would not count for those behind.
    #[inline]
    fn may_be_passed(&self, waiter: WaiterRef) -> bool {
        waiter.times_passed.get() < self.queue.bypass_limit && !waiter.is_unpassable.get()
    }
}

impl WaiterRef {
    pub(super) fn end_bypass(self) {
        self.times_passed.set(u16::MAX);
    }
}
