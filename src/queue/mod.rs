//! The line: who waits, in what order, and how a grant reaches them. Written once.
//!
//! A primitive supplies a [`Policy`] (what may be granted now?) and an [`Operation`] per waiting
//! method (what do I ask for, and what do I return?). Neither touches a pointer.
#![allow(unsafe_code)]

mod line;
mod locked;
mod node;
mod policy;
mod seat;
mod signal;
mod unlock;
#[cfg_attr(not(feature = "watchdog"), path = "unwatched.rs")]
pub(crate) mod watched;

use alloc::sync::Arc;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr;

pub(crate) use line::{Lines, OneLine, TwoLines};
pub(crate) use locked::Locked;
pub(crate) use policy::{Arrival, Entry, Home, MAIN, Operation, Policy, Readiness, Tenure};
pub(crate) use seat::Seat;
pub(crate) use signal::Signal;
pub(crate) use watched::{Holding, Site, Who};

use crate::sys::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sys::{AtomicUsize, Backoff, CheckedCell};

/// The internal lock is held. The rest of the word is frozen until its holder stores a new one.
const LOCKED: usize = 0b01;
/// Someone waits, or the policy wants to see every change: the fast paths are shut.
const SLOW: usize = 0b10;
const FLAGS: usize = LOCKED | SLOW;
const STATE_SHIFT: u32 = 2;
/// Above any word of a [`Policy::MOVABLE`] queue, and below any address of one.
const FIRST_ADDRESS: usize = 8;

/// The largest state that fits in a queue's word.
pub(crate) const MAX_STATE: usize = usize::MAX >> STATE_SHIFT;

/// A primitive's state and the requests waiting on it.
pub(crate) struct Queue<P: Policy> {
    /// | `LOCKED` | `SLOW` | the other bits                    | who may change it           |
    /// |----------|--------|-----------------------------------|-----------------------------|
    /// | 0        | 0      | the policy's state                | anyone, with one CAS        |
    /// | 0        | 1      | the policy's state                | whoever takes the lock      |
    /// | 1        | any    | the state when the lock was taken | the lock's holder           |
    /// | 1        | 1      | an address, after `move_to_heap`  | nobody: use the queue there |
    word: AtomicUsize,
    inner: CheckedCell<Inner<P>>,
    watch: watched::QueueWatch,
}

/// What the internal lock guards.
struct Inner<P: Policy> {
    lines: P::Lines,
    policy: P,
}

// SAFETY: the policy and the waiters' tickets are reached only under the internal lock, by one
// thread at a time, as with a mutex. The rest of a waiter is atomics, links and a `Waker`.
unsafe impl<P: Policy<Ticket: Send> + Send> Send for Queue<P> {}
// SAFETY: as for `Send`.
unsafe impl<P: Policy<Ticket: Send> + Send> Sync for Queue<P> {}

// No user code runs under the internal lock, so a panic cannot leave a queue half changed.
impl<P: Policy> UnwindSafe for Queue<P> {}
impl<P: Policy> RefUnwindSafe for Queue<P> {}

impl<P: Policy> Queue<P> {
    /// An empty queue. `state` must fit in all but two bits, and `policy` must not yet be slow.
    pub(crate) const fn new(state: usize, policy: P) -> Self {
        Self {
            word: AtomicUsize::new(state << STATE_SHIFT),
            inner: CheckedCell::new(Inner { lines: P::Lines::EMPTY, policy }),
            watch: watched::QueueWatch::new(),
        }
    }

    /// The state, unless somebody waits or is changing it.
    #[inline]
    pub(crate) fn quiet_state(&self) -> Option<usize> {
        let word = self.word.load(Acquire);
        (word & FLAGS == 0).then_some(word >> STATE_SHIFT)
    }

    /// A guess at whether a newcomer would join behind somebody. With two lines there is no telling.
    #[inline]
    pub(crate) fn seems_crowded(&self) -> bool {
        P::Lines::COUNT == 1 && self.word.load(Relaxed) & SLOW != 0
    }

    /// The state as of the last unlock.
    #[inline]
    pub(crate) fn last_state(&self) -> usize {
        const { assert!(!P::MOVABLE) };
        self.word.load(Acquire) >> STATE_SHIFT
    }

    /// The fastest path: changes the state from `from` to `to` if nobody waits.
    #[inline]
    pub(crate) fn quick_swap(&self, from: usize, to: usize) -> bool {
        let (from, to) = (from << STATE_SHIFT, to << STATE_SHIFT);
        // Looking first, since a failed exchange costs as much as one that succeeds.
        match self.word.load(Relaxed) {
            word if word == from => self.word.compare_exchange(from, to, AcqRel, Relaxed).is_ok(),
            word => P::MOVABLE && word >= FIRST_ADDRESS && self.swap_where_moved(from, to),
        }
    }

    #[cold]
    fn swap_where_moved(&self, from: usize, to: usize) -> bool {
        self.moved()
            .is_some_and(|moved| moved.word.compare_exchange(from, to, AcqRel, Relaxed).is_ok())
    }

    /// Applies `change` to the state if nobody waits. A refusal may be spurious.
    #[inline]
    pub(crate) fn quick_update(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        self.update_quiet_word(|word| Some(change(word >> STATE_SHIFT)? << STATE_SHIFT))
    }

    /// Adds `amount`, at most [`MAX_STATE`], if the sum fits and nobody waits. Unlike
    /// `quick_update`, it has no shifts between the load and the exchange.
    #[inline]
    pub(crate) fn quick_add(&self, amount: usize) -> bool {
        self.update_quiet_word(|word| word.checked_add(amount << STATE_SHIFT))
    }

    /// The reverse of [`quick_add`](Self::quick_add).
    #[inline]
    pub(crate) fn quick_sub(&self, amount: usize) -> bool {
        self.update_quiet_word(|word| word.checked_sub(amount << STATE_SHIFT))
    }

    #[inline]
    fn update_quiet_word(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        let if_quiet = |word: usize| if word & FLAGS == 0 { change(word) } else { None };
        self.word.fetch_update(AcqRel, Relaxed, if_quiet).is_ok()
    }

    /// Applies `change` to the state if nobody waits. A refusal is never spurious.
    #[inline]
    pub(crate) fn try_update(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        if self.quick_update(&change) {
            return true;
        }
        if self.quiet_state().is_some_and(|state| change(state).is_none()) {
            return false;
        }
        let mut queue = self.lock();
        let changed = change(queue.state).filter(|_| queue.len(MAIN) == 0);
        changed.map(|state| queue.state = state).is_some()
    }

    /// How many requests are in line.
    pub(crate) fn waiting(&self) -> usize {
        self.lock().waiting()
    }

    /// Takes the internal lock. No user code may run until it is released.
    #[inline(always)]
    pub(crate) fn lock(&self) -> Locked<'_, P> {
        let (queue, state) = match self.try_seize() {
            Some(state) => (self, state),
            None => self.seize_contended(),
        };
        // SAFETY: either call has just taken the lock of `queue`.
        unsafe { Locked::new(queue, state) }
    }

    /// Sets `LOCKED` if it is clear, and returns the state.
    #[inline(always)]
    fn try_seize(&self) -> Option<usize> {
        let word = self.word.load(Relaxed);
        if word & LOCKED != 0 {
            return None;
        }
        self.word.compare_exchange(word, word | LOCKED, Acquire, Relaxed).ok()?;
        Some(word >> STATE_SHIFT)
    }

    /// Returns the queue that it locked, which is another if this one has moved, and its state.
    #[cold]
    fn seize_contended(&self) -> (&Self, usize) {
        let mut backoff = Backoff::starting_at(P::LOCK_BACKOFF);
        loop {
            if let Some(moved) = self.moved() {
                return moved
                    .try_seize()
                    .map_or_else(|| moved.seize_contended(), |state| (moved, state));
            }
            backoff.wait();
            if let Some(state) = self.try_seize() {
                return (self, state);
            }
        }
    }

    fn moved(&self) -> Option<&Self> {
        // SAFETY: `self` owns a count of that `Arc` until it is dropped.
        self.moved_to().map(|moved| unsafe { &*moved })
    }

    fn moved_to(&self) -> Option<*const Self> {
        if !P::MOVABLE {
            return None;
        }
        let word = self.word.load(Acquire);
        (word >= FIRST_ADDRESS).then(|| ptr::with_exposed_provenance(word & !FLAGS))
    }

    /// Moves the line to the heap, once, and returns it. From then on `self` only points there.
    ///
    /// This is for whoever must reach the line without a borrow of `self`. A borrow held by a
    /// waiter will not do: the waiter may be forgotten, and `self` then moved or freed.
    pub(crate) fn move_to_heap(&self) -> Arc<Self>
    where
        P: Default,
    {
        const { assert!(P::MOVABLE) };
        loop {
            if let Some(moved) = self.moved_to() {
                // SAFETY: `moved` came from `Arc::into_raw`, and `self` still owns that count.
                return unsafe {
                    Arc::increment_strong_count(moved);
                    Arc::from_raw(moved)
                };
            }
            let mut home = Self::new(0, P::default());
            home.watch = self.share_watch();
            let home = Arc::new(home);
            let locked = self.lock();
            if locked.is_of(self) {
                locked.move_into(home);
            }
        }
    }
}

impl<P: Policy> Drop for Queue<P> {
    fn drop(&mut self) {
        if crate::sys::MODEL {
            // Freeing is a write, which loom then orders against every other access.
            self.inner.for_write();
        }
        if let Some(moved) = self.moved_to() {
            // SAFETY: gives up the count that `move_into` left with `self`.
            drop(unsafe { Arc::from_raw(moved) });
        }
    }
}
