//! How a grant reaches its waiter, without the internal lock.

use core::sync::atomic::AtomicU8 as HintCell;
use core::task::Waker;

use crate::sys::Ordering::{Acquire, Relaxed, Release};
use crate::sys::panic::contain;
use crate::sys::{AtomicU8, Backoff, CheckedCell, MODEL, spin_loop};

/// The waiter is running and owns the waker slot. It will look at the state before it sleeps.
const AWAKE: u8 = 0;
/// The slot holds a waker. Whoever changes the state owns the slot.
const ASLEEP: u8 = 1;
/// Another thread is taking the waker, which takes a few instructions.
const WAKING: u8 = 2;
/// Granted. Nobody but the waiter touches its memory again.
const DONE: u8 = 3;

/// Advice between a waiter and its line. It affects speed only, so races on it are harmless.
mod hint {
    pub(super) const NONE: u8 = 0;
    /// The waiter is next, and spinning has been paying off.
    pub(super) const INVITED: u8 = 1;
    pub(super) const SPINNING: u8 = 2;
    pub(super) const SPUN_IN_VAIN: u8 = 3;
    /// A parked thread that wants to be woken when it is next.
    pub(super) const DOZING: u8 = 4;
    /// See `Policy::is_unhurried`.
    pub(super) const MAY_NAP: u8 = 5;
}

/// A waiter's own word to spin on, and its waker for when it stops spinning.
pub(crate) struct Signal {
    state: AtomicU8,
    hint: HintCell,
    /// Spin hints to let pass before looking for the grant. See `Policy::linger`.
    linger: HintCell,
    waker: CheckedCell<Option<Waker>>,
}

/// The waiter's side.
impl Signal {
    #[inline]
    pub(super) fn new(waker: Option<Waker>) -> Self {
        let state = if waker.is_some() { ASLEEP } else { AWAKE };
        let signal = Self {
            state: AtomicU8::new(state),
            hint: HintCell::new(hint::NONE),
            linger: HintCell::new(0),
            waker: CheckedCell::new(waker),
        };
        if MODEL {
            // Registers both with loom before another thread can.
            signal.state.store(state, Relaxed);
            signal.waker.for_write();
        }
        signal
    }

    #[inline]
    pub(crate) fn is_done(&self) -> bool {
        self.state.load(Acquire) == DONE
    }

    /// Spins for up to `pauses` if the line advises it. Returns whether the grant came meanwhile.
    #[inline]
    pub(crate) fn spin_if_next(&self, pauses: u32) -> bool {
        if MODEL || self.hint.load(Relaxed) != hint::INVITED {
            return false;
        }
        self.hint.store(hint::SPINNING, Relaxed);
        (0..self.linger.load(Relaxed)).for_each(|_| spin_loop());
        for _ in 0..pauses {
            spin_loop();
            if self.is_done() {
                return true;
            }
        }
        self.hint.store(hint::SPUN_IN_VAIN, Relaxed);
        false
    }

    /// Asks to be woken on reaching the front, to be running by the time of the grant.
    #[cfg(feature = "std")]
    pub(crate) fn doze(&self) {
        let _ = self.hint.compare_exchange(hint::NONE, hint::DOZING, Relaxed, Relaxed);
    }

    /// Whether the line has allowed a nap. It is good for one.
    #[cfg(feature = "std")]
    pub(crate) fn take_nap(&self) -> bool {
        self.hint.compare_exchange(hint::MAY_NAP, hint::NONE, Relaxed, Relaxed).is_ok()
    }

    /// Arranges for the grant to wake `waker`. Returns `false` if the grant is already here.
    pub(crate) fn sleep(&self, waker: &Waker) -> bool {
        let mut backoff = Backoff::new();
        loop {
            match self.state.load(Acquire) {
                AWAKE => break,
                DONE => return false,
                ASLEEP if self.shift(ASLEEP, AWAKE) => break,
                _ => backoff.wait(),
            }
        }
        // SAFETY: in `AWAKE`, and in the `DONE` that may follow it, the slot is the waiter's, and
        // only the waiter calls this.
        let slot = unsafe { &mut *self.waker.for_write() };
        if !slot.as_ref().is_some_and(|known| known.will_wake(waker)) {
            *slot = Some(waker.clone());
        }
        self.state.compare_exchange(AWAKE, ASLEEP, Release, Acquire).is_ok()
    }

    /// Makes a done signal wait again.
    #[cfg(feature = "watchdog")]
    pub(super) fn reset(&self) {
        self.hint.store(hint::NONE, Relaxed);
        self.state.store(AWAKE, Relaxed);
    }

    /// Drops any waker that is left. A panic in that must not cost the waiter its grant.
    #[inline]
    pub(super) fn discard(self) {
        if let Some(waker) = self.waker.into_inner() {
            contain(|| drop(waker));
        }
    }

    /// Waits out a grant that is decided but not yet published.
    pub(super) fn wait_until_done(&self) {
        let mut backoff = Backoff::new();
        while !self.is_done() {
            backoff.wait();
        }
    }

    fn shift(&self, from: u8, to: u8) -> bool {
        self.state.compare_exchange(from, to, Acquire, Relaxed).is_ok()
    }
}

/// The granter's side.
impl Signal {
    /// Tells the waiter that it is granted, and returns its waker if it sleeps.
    ///
    /// # Safety
    /// The caller must be the granter of a live waiter, and must not touch it afterwards. The
    /// waiter may be freed before this returns, which is why `this` is not a reference.
    #[inline]
    pub(super) unsafe fn publish(this: *const Self) -> Option<Waker> {
        // SAFETY: the waiter lives until it sees `DONE`, and storing that is the last use.
        let state = unsafe { &(*this).state };
        let mut backoff = Backoff::new();
        loop {
            // Looking first, since a failed exchange costs as much as one that succeeds.
            let awake = state.load(Relaxed) == AWAKE;
            if awake && state.compare_exchange(AWAKE, DONE, Release, Relaxed).is_ok() {
                return None;
            }
            // SAFETY: `DONE` has not been stored yet.
            if let Some(waker) = unsafe { &*this }.take_waker() {
                state.store(DONE, Release);
                return Some(waker);
            }
            // The waiter has just changed its waker, or the watchdog is rousing it.
            backoff.wait();
        }
    }

    /// Takes the waker of a sleeper, leaving the state `WAKING` for the caller to end.
    #[inline]
    fn take_waker(&self) -> Option<Waker> {
        if !self.shift(ASLEEP, WAKING) {
            return None;
        }
        // SAFETY: leaving `ASLEEP` made the slot ours.
        unsafe { &mut *self.waker.for_write() }.take()
    }

    /// Advises the waiter to spin, and returns its waker if it asked to be woken for that.
    #[inline]
    pub(super) fn invite_to_spin(&self, linger: u8) -> Option<Waker> {
        self.linger.store(linger, Relaxed);
        let dozing = self.hint.load(Relaxed) == hint::DOZING;
        self.hint.store(hint::INVITED, Relaxed);
        dozing.then(|| self.rouse())?
    }

    #[inline]
    pub(super) fn allow_nap(&self) {
        self.hint.store(hint::MAY_NAP, Relaxed);
    }

    /// Takes the waker of a sleeper, to wake it without a grant.
    pub(super) fn rouse(&self) -> Option<Waker> {
        let waker = self.take_waker()?;
        self.state.store(AWAKE, Release);
        Some(waker)
    }

    /// Whether the waiter is still spinning, if it spun at all.
    #[inline]
    pub(super) fn spin_outcome(&self) -> Option<bool> {
        match self.hint.load(Relaxed) {
            hint::SPINNING => Some(true),
            hint::SPUN_IN_VAIN => Some(false),
            _ => None,
        }
    }
}
