//! Bounded bypass: newcomers may take what is free while the first in line wakes up.
//!
//! A strict queue grants the first waiter as soon as it can be served, and the resource then stands
//! idle until that waiter is scheduled. A queue with a bypass limit only notifies it. Each newcomer
//! that takes the resource meanwhile adds one to the waiter's count. The waiter is granted as on a
//! strict queue once it has run, or once the count has reached the limit, whichever comes first.
//!
//! While the first in line may be passed, the unlock moves its count into the word, as a [`Passable`]. A
//! pass and its release are then one compare-and-swap each. Whoever next takes the internal lock moves the
//! count back. A strict queue is one whose limit is 0, and its word never has that form.

use super::trace::Status;
use super::wait_list::{WaitList, WaiterRef};
use super::{FLAGS, LOCK_BIT, MAIN, Policy, Queue, QueueGuard, Requester, STATE_SHIFT, waiting};
use crate::sys::Ordering::{AcqRel, Acquire, Relaxed};
use crate::wait::Caller;

/// The word of an unlocked queue whose first waiter may be passed.
///
/// | Bits | Hold |
/// |---|---|
/// | 0 to 2 | `TAG`, which makes every other fast path fail |
/// | 3 | `IS_AWAKE` |
/// | 4 to 19 | how many more passes are allowed, which is at least 1 |
/// | the rest | the policy's state. If that does not fit, passes take the internal lock. |
#[derive(Clone, Copy)]
pub(super) struct Passable(usize);

impl Passable {
    const TAG: usize = 0b100 | FLAGS;
    /// The first in line has been notified, and a release can serve nobody else, so it need wake nobody.
    const IS_AWAKE: usize = 1 << 3;
    const PASS: usize = 1 << 4;
    const STATE_SHIFT: u32 = 20;

    #[inline]
    pub(super) fn of(word: usize) -> Option<Self> {
        (word & Self::TAG == Self::TAG).then_some(Self(word))
    }

    #[inline]
    fn state(self) -> usize {
        self.0 >> Self::STATE_SHIFT
    }

    #[inline]
    pub(super) fn passes_left(self) -> u16 {
        (self.0 / Self::PASS) as u16
    }

    #[inline]
    fn with_state(self, state: usize) -> Option<usize> {
        let rest = self.0 & ((1 << Self::STATE_SHIFT) - 1);
        (state <= usize::MAX >> Self::STATE_SHIFT).then_some(state << Self::STATE_SHIFT | rest)
    }
}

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
        self.bypass_limit > 0 && self.bypass(requester.caller, change)
    }

    #[inline(never)]
    fn bypass(&self, caller: Caller<'_>, change: impl Fn(usize) -> Option<usize>) -> bool {
        let attempt = || self.try_pass(&change);
        match attempt() {
            None if caller.waker.is_none() => {
                waiting::retry_lock(caller.deadline, attempt) == Some(true)
            }
            outcome => outcome == Some(true),
        }
    }

    /// Returns whether it applied `change`, or `None` if that may work after the next release.
    #[inline(always)]
    fn try_pass(&self, change: impl Fn(usize) -> Option<usize>) -> Option<bool> {
        let word = self.word.load(Relaxed);
        let passed = match Passable::of(word) {
            Some(word) => {
                // The last pass takes the internal lock, whose unlock then serves the first in line.
                let new = word.with_state(change(word.state())?).filter(|_| word.passes_left() > 1);
                new.map(|word| word - Passable::PASS)
            }
            None if word & FLAGS == 0 => Some(change(word >> STATE_SHIFT)? << STATE_SHIFT),
            None => change(word >> STATE_SHIFT).map(|_| None)?,
        };
        match passed {
            Some(new) => self.word.compare_exchange(word, new, AcqRel, Relaxed).ok().map(|_| true),
            None => Some(self.lock().try_acquire(change)),
        }
    }

    /// A fast path for a release while the first in line may be passed. `change` is told whether that waiter
    /// is awake, and must return `None` if anyone else, or a first that is not awake, could then be served.
    #[inline]
    pub(crate) fn try_release(&self, change: impl Fn(usize, bool) -> Option<usize>) -> bool {
        let mut word = self.word.load(Relaxed);
        while let Some(passable) = Passable::of(word)
            && let Some(state) = change(passable.state(), word & Passable::IS_AWAKE != 0)
            && let Some(new) = passable.with_state(state)
        {
            match self.word.compare_exchange_weak(word, new, AcqRel, Relaxed) {
                Ok(_) => return true,
                Err(current) => word = current,
            }
        }
        false
    }

    /// Takes the internal lock if the word is `Passable`, and returns the word in its usual form.
    pub(super) fn try_lock_passable(&self) -> Option<usize> {
        let passable = Passable::of(self.word.load(Relaxed))?;
        let word = passable.state() << STATE_SHIFT;
        self.word.compare_exchange(passable.0, word | LOCK_BIT, Acquire, Relaxed).ok()?;
        // SAFETY: we hold the lock.
        let first = unsafe { &*self.lists.for_read() }.as_ref()[MAIN].front();
        first.inspect(|first| first.times_passed.set(self.bypass_limit - passable.passes_left()));
        Some(word)
    }
}

impl<P: Policy> QueueGuard<'_, P> {
    /// The word that lets newcomers pass without the internal lock, if they may.
    #[inline(never)]
    pub(super) fn passable_word(&self) -> Option<usize> {
        let (main, others) = self.lists().split_first()?;
        let first = main.front().filter(|&first| self.may_be_passed(first))?;
        if self.needs_slow_path() || others.iter().any(|list| list.front().is_some()) {
            return None;
        }
        let is_awake = first.is_notified.get() && (first.is_thread || P::serves_first_alone(self));
        let passes = usize::from(self.queue.bypass_limit - first.times_passed.get());
        let flags = Passable::TAG | if is_awake { Passable::IS_AWAKE } else { 0 };
        Passable((passes * Passable::PASS) | flags).with_state(self.state)
    }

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
        // A task may be paused, so with enough for the second too, both are granted. A thread is sure to run,
        // and then wakes the second. Threads that were granted in their sleep would hold up every writer.
        let goes_alone = || {
            self.granted.front().is_none()
                && self.iter(MAIN).nth(1).is_none_or(|second| acquire(state, second).is_none())
        };
        if list == MAIN && self.may_be_passed(first) && (first.is_thread || goes_alone()) {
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
        waiter.times_passed.get() < self.queue.bypass_limit
            && !waiter.is_due.get()
            && !waiter.is_unpassable.get()
    }
}

impl WaiterRef {
    pub(super) fn end_bypass(self) {
        self.is_due.set(true);
    }
}

/// A request that goes ahead of the first in line, by its priority, uses up that one's passes and gets none of
/// its own. Otherwise a series of such requests would have the first passed without bound.
impl WaitList {
    /// `waiter` has just been linked, and `old_first` was first until then.
    #[cold]
    pub(super) fn share_passes(&self, waiter: WaiterRef, old_first: WaiterRef) {
        let ahead = self.before(waiter);
        if ahead.is_none() {
            waiter.times_passed.set(old_first.times_passed.get());
        }
        waiter.shares_passes.set(ahead.is_none_or(|ahead| ahead.shares_passes.get()));
    }

    /// `waiter` is about to be unlinked.
    #[cold]
    pub(super) fn hand_on_passes(&self, waiter: WaiterRef) {
        if let Some(next) = self.after(waiter).filter(|_| self.front() == Some(waiter)) {
            next.times_passed.set(next.times_passed.get().max(waiter.times_passed.get()));
        }
    }
}
