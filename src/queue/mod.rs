//! The wait queue behind every primitive: who waits, in what order, and how a grant reaches them.
//!
//! A [`Queue`] is an atomic word and a list of waiters. A primitive supplies a [`Policy`], which
//! says who may be served, and an [`Operation`] for each waiting method, which says what to ask for
//! and what to return. [`WaitFuture`] runs an operation. To *grant* is to take a waiter off the list
//! and make it the owner of what it asked for, before it has even woken up. To *notify* is to wake a
//! waiter that stays in line. To *refund* is to take back the grant of a cancelled waiter. The
//! *internal lock* is a spin lock in the word, which protects the lists and the policy.
//!
//! | File | Holds |
//! |---|---|
//! | this one | the word, its fast paths and its internal lock |
//! | `future` | the state machine of one wait, including cancellation |
//! | `grant` | what a policy can do to the lists |
//! | `unlock` | what happens when a [`QueueGuard`] is dropped |
//! | `wait_list`, `signal` | the intrusive list, and the flag and waker in each waiter |
//! | `waiting` | how a task and a thread wait |
//! | `bypass` | when a newcomer may pass the first in line |
//! | `requeue`, `combine`, `wakers`, `trace` | what only `Condvar`, `Mutex::run`, `channel` and the watchdog need |
#![allow(unsafe_code)]

mod bypass;
pub(crate) mod combine;
mod future;
mod grant;
mod operation;
pub(crate) mod requeue;
mod signal;
pub(crate) mod trace;
mod unlock;
mod wait_list;
mod waiting;
mod wakers;

use core::panic::{RefUnwindSafe, UnwindSafe};

pub(crate) use future::WaitFuture;
pub(crate) use operation::{Grant, Operation, Readiness};
pub(crate) use trace::Requester;
use trace::{QueueTrace, Traced};
#[cfg(feature = "std")]
pub(crate) use wait_list::ManyLists;
use wait_list::WaitList;
pub(crate) use wait_list::{Lists, OneList, TwoLists};
use waiting::History;
pub(crate) use wakers::Wakers;

use crate::sys::Ordering::{AcqRel, Acquire, Relaxed};
use crate::sys::bit_lock::{self, LOCK_BIT};
use crate::sys::{AtomicUsize, Backoff, CheckedCell};

/// The first list of a queue, and the only one of most.
pub(crate) const MAIN: usize = 0;

/// The rules of one primitive. Every method runs under the internal lock, so none may run user
/// code, which includes dropping a user's value.
pub(crate) trait Policy: Sized + Traced<Self::WaiterData> {
    /// What a waiter asks for. The policy writes its answer there before it grants.
    type WaiterData;
    /// [`OneList`], [`TwoLists`] or `ManyLists`.
    type Lists: Lists;

    /// Whether its queue may have a bypass limit.
    const CAN_BYPASS: bool = false;

    /// Says where a new waiter goes.
    #[inline]
    fn admit(_queue: &mut QueueGuard<'_, Self>, _data: &mut Self::WaiterData) -> Placement {
        Placement::Back(MAIN)
    }

    /// Whether `serve` may have anything to do. Every unlock asks, and a policy that has a `serve` must say.
    #[inline]
    fn needs_serving(_queue: &QueueGuard<'_, Self>) -> bool {
        false
    }

    /// Grants whatever may be granted now, which may be nothing.
    #[inline]
    fn serve(_queue: &mut QueueGuard<'_, Self>) {}

    /// On a bypass queue, whether no release can let the second in line be granted along with the first.
    #[inline]
    fn serves_first_alone(_queue: &QueueGuard<'_, Self>) -> bool {
        true
    }

    /// What `serve` wants woken besides the waiters that it granted.
    #[inline]
    fn wakers(&mut self) -> Option<&mut Wakers> {
        None
    }

    /// The state that the unlock leaves in the word.
    #[inline]
    fn unlocked_state(queue: &QueueGuard<'_, Self>) -> usize {
        queue.state
    }

    /// Learns that a waiter in line has run after it was notified, or has reached its time limit.
    #[inline]
    fn notified(_queue: &mut QueueGuard<'_, Self>) {}

    /// Learns that a waiter has been cancelled and taken out of `list`, before it was granted.
    #[inline]
    fn unlinked(_queue: &mut QueueGuard<'_, Self>, _list: usize) {}

    /// Takes back the grant of a cancelled waiter, and leaves `data` fit to be admitted again.
    #[inline]
    fn refund(_queue: &mut QueueGuard<'_, Self>, _data: &mut Self::WaiterData) {}

    /// Whether newcomers may take nothing, even though nobody waits. The fast paths then fail.
    #[inline]
    fn needs_slow_path(&self) -> bool {
        false
    }
}

/// Where a new waiter goes. The number is that of a list.
#[derive(Clone, Copy)]
pub(crate) enum Placement {
    /// Nowhere: it is granted at once.
    Granted,
    /// At the back, or as far ahead as its priority allows.
    Back(usize),
    /// At the back, whatever its priority.
    BackIgnoringPriority(usize),
    /// At the front, where no priority passes it.
    Front(usize),
    /// Like `Front`, but behind others who were placed there. For a waiter that lost its grant.
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    Restored(usize),
    /// Like `Front`, but behind this many others.
    Behind(usize, u32),
}

/// Somebody waits, or the policy needs the slow path, so the fast paths fail.
const SLOW: usize = 0b10;
const FLAGS: usize = LOCK_BIT | SLOW;
/// The whole word of a queue that has moved: see `requeue`.
const MOVED: usize = FLAGS;
const STATE_SHIFT: u32 = 2;

/// The largest state that fits in a queue's word.
pub(crate) const MAX_STATE: usize = usize::MAX >> STATE_SHIFT;

/// A primitive's state, and the requests that wait on it.
///
/// The order keeps what every call writes together, and ahead of the policy.
#[repr(C)]
pub(crate) struct Queue<P: Policy> {
    /// | `LOCK_BIT` | `SLOW` | The other bits                    | Who may change the word     |
    /// |------------|--------|-----------------------------------|-----------------------------|
    /// | 0          | 0      | the policy's state                | anyone, with one CAS        |
    /// | 0          | 1      | the policy's state                | whoever takes the lock      |
    /// | 1          | 0      | the state when the lock was taken | the holder of the lock      |
    /// | 1          | 1      | 0: the queue has `MOVED`          | nobody                      |
    /// | 1          | 1      | not 0: see `bypass::Passable`     | anyone, with one CAS        |
    word: AtomicUsize,
    // The internal lock guards the three cells. They are separate so that they need no padding.
    lists: CheckedCell<P::Lists>,
    len: CheckedCell<u32>,
    history: History,
    /// How often the first in line may be passed. See `bypass`.
    bypass_limit: u16,
    policy: CheckedCell<P>,
    trace: QueueTrace,
}

// SAFETY: the policy and the waiters' data are reached only under the internal lock, by one thread
// at a time, as with a mutex. The rest of a waiter is atomics, links and a `Waker`.
unsafe impl<P: Policy<WaiterData: Send> + Send> Send for Queue<P> {}
// SAFETY: as for `Send`.
unsafe impl<P: Policy<WaiterData: Send> + Send> Sync for Queue<P> {}

// No user code runs under the internal lock, so a panic cannot leave a queue half changed.
impl<P: Policy> UnwindSafe for Queue<P> {}
impl<P: Policy> RefUnwindSafe for Queue<P> {}

impl<P: Policy> Queue<P> {
    /// An empty queue. `state` is at most [`MAX_STATE`], and `policy` does not need the slow path.
    pub(crate) const fn new(state: usize, policy: P) -> Self {
        Self {
            word: AtomicUsize::new(state << STATE_SHIFT),
            lists: CheckedCell::new(P::Lists::EMPTY),
            len: CheckedCell::new(0),
            policy: CheckedCell::new(policy),
            history: History::new(),
            bypass_limit: 0,
            trace: QueueTrace::new(),
        }
    }

    /// The state, unless somebody waits or holds the internal lock.
    #[inline]
    pub(crate) fn uncontended_state(&self) -> Option<usize> {
        let word = self.word.load(Acquire);
        (word & FLAGS == 0).then_some(word >> STATE_SHIFT)
    }

    /// The state, unless somebody holds the internal lock.
    #[inline]
    pub(crate) fn unlocked_state(&self) -> Option<usize> {
        let word = self.word.load(Acquire);
        (word & LOCK_BIT == 0).then_some(word >> STATE_SHIFT)
    }

    /// The state as of the last unlock. It means nothing once `requeue` has moved the queue.
    #[inline]
    pub(crate) fn last_state(&self) -> usize {
        self.word.load(Acquire) >> STATE_SHIFT
    }

    /// A fast path: changes the state from `from` to `to` if nobody waits. It may fail spuriously.
    #[inline]
    pub(crate) fn try_swap(&self, from: usize, to: usize) -> bool {
        let (from, to) = (from << STATE_SHIFT, to << STATE_SHIFT);
        // On a bypass queue it often fails, and a failed exchange takes the cache line from the holder.
        (!P::CAN_BYPASS || self.bypass_limit == 0 || self.word.load(Relaxed) == from)
            && self.word.compare_exchange(from, to, AcqRel, Relaxed).is_ok()
    }

    /// A fast path: applies `change` to the state if nobody waits. It may fail spuriously.
    #[inline]
    pub(crate) fn try_update(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        let mut word = self.word.load(Relaxed);
        while word & FLAGS == 0
            && let Some(state) = change(word >> STATE_SHIFT)
        {
            match self.word.compare_exchange_weak(word, state << STATE_SHIFT, AcqRel, Relaxed) {
                Ok(_) => return true,
                Err(current) => word = current,
            }
            waiting::after_lost_race();
        }
        false
    }

    /// For `try_` methods: applies `change` if a newcomer may. It never fails spuriously.
    #[inline(never)]
    pub(crate) fn try_acquire(&self, change: impl Fn(usize) -> Option<usize>) -> bool {
        self.try_update(&change)
            || self.try_bypass(Requester::current(), &change)
            || self.uncontended_state().is_none_or(|state| change(state).is_some())
                && self.lock().try_acquire(change)
    }

    /// The current state.
    pub(crate) fn state(&self) -> usize {
        self.uncontended_state().unwrap_or_else(|| self.lock().state)
    }

    /// How many requests are in line.
    pub(crate) fn waiting(&self) -> usize {
        self.lock().waiting()
    }

    /// Takes the internal lock. No user code may run until it is released.
    #[inline(always)]
    pub(crate) fn lock(&self) -> QueueGuard<'_, P> {
        let (queue, word) = match bit_lock::try_lock(&self.word, SLOW) {
            Some(word) => (self, word),
            None => self.lock_contended(),
        };
        queue.guard(word >> STATE_SHIFT, WaitList::new())
    }

    /// A guard for the internal lock, which the caller holds.
    #[inline(always)]
    fn guard(&self, state: usize, granted: WaitList) -> QueueGuard<'_, P> {
        QueueGuard { state, queue: self, granted, notifies_first: false }
    }

    /// Returns the queue that it locked, which is another if this one has moved, and its word.
    #[cold]
    fn lock_contended(&self) -> (&Self, usize) {
        let mut backoff = Backoff::new();
        loop {
            if let Some(moved) = self.moved() {
                let word = bit_lock::try_lock(&moved.word, SLOW);
                return word.map_or_else(|| moved.lock_contended(), |word| (moved, word));
            }
            if P::CAN_BYPASS
                && let Some(word) = self.try_lock_passable()
            {
                return (self, word);
            }
            backoff.wait();
            if let Some(word) = bit_lock::try_lock(&self.word, SLOW) {
                return (self, word);
            }
        }
    }
}

/// The internal lock, held. It dereferences to the policy. Dropping it serves the line, unlocks,
/// and then wakes the waiters that were granted.
pub(crate) struct QueueGuard<'a, P: Policy> {
    /// The policy's part of the queue's word, which the unlock writes back.
    pub(crate) state: usize,
    queue: &'a Queue<P>,
    /// The waiters that have been granted under this lock.
    granted: WaitList,
    /// Whether the last `serve` wants the first in the main list notified.
    notifies_first: bool,
}
