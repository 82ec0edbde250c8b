//! How a grant reaches its waiter, without the internal lock.

use core::sync::atomic::AtomicU8 as HintCell;
use core::task::Waker;

use crate::sys::Ordering::{Acquire, Relaxed, Release};
use crate::sys::panic::contain;
use crate::sys::{AtomicU8, Backoff, CheckedCell, LOOM, spin_loop};

/// The waiter is running and owns the waker slot. It will look at the state before it sleeps.
const RUNNING: u8 = 0;
/// The slot holds a waker. Whoever changes the state owns the slot.
const REGISTERED: u8 = 1;
/// Another thread is taking the waker, which takes a few instructions.
const WAKING: u8 = 2;
/// Granted. Nobody but the waiter touches its memory again.
const GRANTED: u8 = 3;

/// Advice between a waiter and its line. It affects speed only, so races on it are harmless.
mod hint {
    pub(super) const NONE: u8 = 0;
    /// The waiter is next, and spinning has been paying off.
    pub(super) const INVITED: u8 = 1;
    pub(super) const SPINNING: u8 = 2;
    pub(super) const SPUN_IN_VAIN: u8 = 3;
    /// A parked thread that wants to be woken when it is next.
    pub(super) const WANTS_PRE_WAKE: u8 = 4;
    /// See `Policy::allows_timed_sleep`.
    pub(super) const MAY_SLEEP: u8 = 5;
}

/// A waiter's own word to spin on, and its waker for when it stops spinning.
pub(super) struct Signal {
    state: AtomicU8,
    hint: HintCell,
    /// Spin hints to let pass before looking for the grant. See `Policy::spin_delay`.
    spin_delay: HintCell,
    waker: CheckedCell<Option<Waker>>,
}

/// The waiter's side.
impl Signal {
    #[inline]
    pub(super) fn new(waker: Option<Waker>) -> Self {
        let signal = Self {
            state: AtomicU8::new(RUNNING),
            hint: HintCell::new(hint::NONE),
            spin_delay: HintCell::new(0),
            waker: CheckedCell::new(waker),
        };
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
        self.state.store(REGISTERED, Release);
    }

    #[inline]
    pub(super) fn is_granted(&self) -> bool {
        self.state.load(Acquire) == GRANTED
    }

    /// Spins for up to `pauses` if the line advises it. Returns whether the grant came meanwhile.
    #[inline]
    pub(super) fn spin_if_next(&self, pauses: u32) -> bool {
        if LOOM || self.hint.load(Relaxed) != hint::INVITED {
            return false;
        }
        self.hint.store(hint::SPINNING, Relaxed);
        (0..self.spin_delay.load(Relaxed)).for_each(|_| spin_loop());
        for _ in 0..pauses {
            spin_loop();
            if self.is_granted() {
                return true;
            }
        }
        self.hint.store(hint::SPUN_IN_VAIN, Relaxed);
        false
    }

    /// Asks to be woken on reaching the front, to be running by the time of the grant.
    #[cfg(feature = "std")]
    pub(super) fn request_pre_wake(&self) {
        let _ = self.hint.compare_exchange(hint::NONE, hint::WANTS_PRE_WAKE, Relaxed, Relaxed);
    }

    /// Whether the line has allowed a nap. It is good for one.
    #[cfg(feature = "std")]
    pub(super) fn take_timed_sleep(&self) -> bool {
        self.hint.compare_exchange(hint::MAY_SLEEP, hint::NONE, Relaxed, Relaxed).is_ok()
    }

    /// Arranges for the grant to wake `waker`. Returns `false` if the grant is already here.
    pub(super) fn register(&self, waker: &Waker) -> bool {
        let mut backoff = Backoff::new();
        loop {
            match self.state.load(Acquire) {
                RUNNING => break,
                GRANTED => return false,
                REGISTERED if self.transition(REGISTERED, RUNNING) => break,
                _ => backoff.wait(),
            }
        }
        // SAFETY: in `RUNNING`, and in the `GRANTED` that may follow it, the slot is the waiter's, and
        // only the waiter calls this.
        let slot = unsafe { &mut *self.waker.for_write() };
        if !slot.as_ref().is_some_and(|known| known.will_wake(waker)) {
            *slot = Some(waker.clone());
        }
        self.state.compare_exchange(RUNNING, REGISTERED, Release, Acquire).is_ok()
    }

    /// Makes a done signal wait again.
    #[cfg(feature = "watchdog")]
    pub(super) fn reset(&self) {
        self.hint.store(hint::NONE, Relaxed);
        self.state.store(RUNNING, Relaxed);
    }

    /// Drops any waker that is left. A panic in that must not cost the waiter its grant.
    #[inline]
    pub(super) fn drop_waker(self) {
        if let Some(waker) = self.waker.into_inner() {
            contain(|| drop(waker));
        }
    }

    /// Waits out a grant that is decided but not yet published.
    pub(super) fn wait_until_granted(&self) {
        let mut backoff = Backoff::new();
        while !self.is_granted() {
            backoff.wait();
        }
    }

    fn transition(&self, from: u8, to: u8) -> bool {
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
    pub(super) unsafe fn set_granted(this: *const Self) -> Option<Waker> {
        // SAFETY: the waiter lives until it sees `GRANTED`, and storing that is the last use.
        let state = unsafe { &(*this).state };
        let mut backoff = Backoff::new();
        loop {
            // Looking first, since a failed exchange costs as much as one that succeeds.
            let is_running = state.load(Relaxed) == RUNNING;
            if is_running && state.compare_exchange(RUNNING, GRANTED, Release, Relaxed).is_ok() {
                return None;
            }
            // SAFETY: `GRANTED` has not been stored yet.
            if let Some(waker) = unsafe { &*this }.take_waker() {
                state.store(GRANTED, Release);
                return Some(waker);
            }
            // The waiter has just changed its waker, or the watchdog is waking it.
            backoff.wait();
        }
    }

    /// Takes the waker of a sleeper, leaving the state `WAKING` for the caller to end.
    #[inline]
    fn take_waker(&self) -> Option<Waker> {
        if !self.transition(REGISTERED, WAKING) {
            return None;
        }
        // SAFETY: leaving `REGISTERED` made the slot ours.
        unsafe { &mut *self.waker.for_write() }.take()
    }

    /// Advises the waiter to spin, and returns its waker if it asked to be woken for that.
    #[inline]
    pub(super) fn invite_to_spin(&self, spin_delay: u8) -> Option<Waker> {
        self.spin_delay.store(spin_delay, Relaxed);
        let wants_pre_wake = self.hint.load(Relaxed) == hint::WANTS_PRE_WAKE;
        self.hint.store(hint::INVITED, Relaxed);
        wants_pre_wake.then(|| self.wake_early())?
    }

    #[inline]
    pub(super) fn allow_timed_sleep(&self) {
        self.hint.store(hint::MAY_SLEEP, Relaxed);
    }

    /// Takes the waker of a sleeper, to wake it without a grant.
    pub(super) fn wake_early(&self) -> Option<Waker> {
        let waker = self.take_waker()?;
        self.state.store(RUNNING, Release);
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

/// Whether spinning at the front of a line has been paying off.
///
/// It never does on one CPU, on one worker, or when holders await; then only an occasional waiter
/// tries, to notice when that changes.
pub(super) struct SpinHistory {
    misses: u8,
    skips: u8,
}

impl SpinHistory {
    /// Healthy lines miss now and then, when a holder is interrupted.
    const FORGIVEN_MISSES: u8 = 2;
    const MOST_MISSES: u8 = Self::FORGIVEN_MISSES + 6;

    pub(super) const fn new() -> Self {
        Self { misses: 0, skips: 0 }
    }

    #[inline]
    pub(super) fn should_spin(&mut self) -> bool {
        let worth = self.skips == 0;
        self.skips = self.skips.saturating_sub(1);
        worth
    }

    #[inline]
    pub(super) fn record(&mut self, paid_off: bool) {
        self.misses = if paid_off { 0 } else { Self::MOST_MISSES.min(self.misses + 1) };
        self.skips = (1 << self.misses.saturating_sub(Self::FORGIVEN_MISSES)) - 1;
    }
}
