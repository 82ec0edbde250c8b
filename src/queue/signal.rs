//! The flag and the waker through which a waiter is told something, without the internal lock.

use core::task::Waker;

use crate::sys::Ordering::{Acquire, Relaxed, Release};
use crate::sys::panic::discard;
use crate::sys::{AtomicU8, Backoff, CheckedCell, LOOM};

/// The waiter is running and owns the waker slot. It will look at the state before it sleeps.
const RUNNING: u8 = 0;
/// The slot holds a waker. Whoever changes the state owns the slot.
const REGISTERED: u8 = 1;
/// Another thread is taking the waker, which takes a few instructions.
const WAKING: u8 = 2;
/// Like `RUNNING`, and the waiter has been asked to look at its queue. It is still in line.
const NOTIFIED: u8 = 3;
/// Nobody but the waiter touches its memory again.
const GRANTED: u8 = 4;

pub(super) struct Signal {
    state: AtomicU8,
    waker: CheckedCell<Option<Waker>>,
}

/// The waiter's side.
impl Signal {
    #[inline]
    pub(super) fn new(waker: Option<Waker>) -> Self {
        let signal = Self { state: AtomicU8::new(RUNNING), waker: CheckedCell::new(waker) };
        if LOOM {
            // Registers both with loom before another thread can.
            signal.state.store(RUNNING, Relaxed);
            signal.waker.for_write();
        }
        signal
    }

    /// Registers the waker given to `new`, before the waiter's first unlock lets a granter see it.
    #[inline]
    pub(super) fn register_under_lock(&self) {
        // The `serve` that ran under the same lock may have notified it.
        if self.state.load(Relaxed) == RUNNING {
            self.state.store(REGISTERED, Release);
        }
    }

    #[inline]
    pub(super) fn is_granted(&self) -> bool {
        self.state.load(Acquire) == GRANTED
    }

    #[inline]
    pub(super) fn is_registered(&self) -> bool {
        self.state.load(Relaxed) == REGISTERED
    }

    /// Whether the waiter has been granted or notified.
    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn is_set(&self) -> bool {
        self.state.load(Relaxed) >= NOTIFIED
    }

    /// Whether the waiter has been notified since the last call.
    #[inline]
    pub(super) fn take_notification(&self) -> bool {
        self.state.load(Relaxed) == NOTIFIED && self.transition(NOTIFIED, RUNNING)
    }

    /// Arranges for a grant or a notification to wake `waker`. Returns `false` if one is here.
    #[inline(never)]
    pub(super) fn register(&self, waker: &Waker) -> bool {
        let mut backoff = Backoff::new();
        loop {
            match self.state.load(Acquire) {
                RUNNING => break,
                NOTIFIED | GRANTED => return false,
                REGISTERED if self.transition(REGISTERED, RUNNING) => break,
                _ => backoff.wait(),
            }
        }
        // SAFETY: in `RUNNING`, and in the states that others can change that to, the slot is the
        // waiter's, and only the waiter calls this.
        let slot = unsafe { &mut *self.waker.for_write() };
        if !slot.as_ref().is_some_and(|known| known.will_wake(waker)) {
            *slot = Some(waker.clone());
        }
        self.state.compare_exchange(RUNNING, REGISTERED, Release, Acquire).is_ok()
    }

    /// Takes back a grant, for the watchdog's rescue.
    #[cfg(feature = "watchdog")]
    pub(super) fn reset(&self) {
        self.state.store(RUNNING, Relaxed);
    }

    /// Drops any waker that is left.
    #[inline]
    pub(super) fn drop_waker(self) {
        discard(self.waker.into_inner());
    }

    /// Waits for a granter that has decided, and is about to call `set_granted`.
    pub(super) fn wait_until_granted(&self) {
        let mut backoff = Backoff::new();
        while !self.is_granted() {
            backoff.wait();
        }
    }

    #[inline]
    fn transition(&self, from: u8, to: u8) -> bool {
        self.state.compare_exchange(from, to, Acquire, Relaxed).is_ok()
    }
}

/// The other threads' side.
impl Signal {
    /// Tells the waiter that it is granted, and returns its waker if it has registered one.
    ///
    /// # Safety
    /// The caller must be the granter of a live waiter, and must not touch it afterwards. The
    /// waiter may be freed before this returns, which is why `this` is not a reference.
    #[inline]
    pub(super) unsafe fn set_granted(this: *const Self) -> Option<Waker> {
        // SAFETY: the waiter lives until it sees `GRANTED`, and storing that is the last use.
        let state = unsafe { &(*this).state };
        let mut backoff = Backoff::new();
        loop {
            let seen = state.load(Relaxed);
            if matches!(seen, RUNNING | NOTIFIED)
                && state.compare_exchange(seen, GRANTED, Release, Relaxed).is_ok()
            {
                return None;
            }
            // SAFETY: `GRANTED` has not been stored yet.
            if let Some(waker) = unsafe { &*this }.take_waker() {
                state.store(GRANTED, Release);
                return Some(waker);
            }
            // The waiter has just changed the state, or the watchdog is notifying it.
            backoff.wait();
        }
    }

    /// Asks the waiter to look at its queue, and returns its waker if it has registered one. The
    /// caller holds a lock that the waiter needs before it can leave.
    #[inline]
    pub(super) fn notify(&self) -> Option<Waker> {
        loop {
            match self.state.load(Relaxed) {
                RUNNING if self.transition(RUNNING, NOTIFIED) => return None,
                RUNNING => {}
                REGISTERED => {
                    if let Some(waker) = self.take_waker() {
                        self.state.store(NOTIFIED, Release);
                        return Some(waker);
                    }
                }
                // It is being woken already, and will take the queue's lock after the caller.
                _ => return None,
            }
        }
    }

    /// Takes a registered waker, leaving the state `WAKING` for the caller to end.
    #[inline]
    fn take_waker(&self) -> Option<Waker> {
        if !self.transition(REGISTERED, WAKING) {
            return None;
        }
        // SAFETY: leaving `REGISTERED` made the slot ours.
        unsafe { &mut *self.waker.for_write() }.take()
    }
}
