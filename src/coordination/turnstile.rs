//! A gate that lets parties through one at a time.

use core::fmt;

use crate::guard::{Hold, Take, Taking, TryLockError, try_take};
use crate::lock::mutex::policy::{FREE, Turn, Turns};
use crate::queue::Queue;
use crate::wait::request;

/// A gate that parties pass one at a time, and that one of them can lock to hold the rest back.
///
/// ```
/// use fairline::{Turnstile, Wait};
/// use std::time::Duration;
///
/// let gate = Turnstile::new();
/// let pause = gate.lock().block();
/// assert!(gate.pass().block_timeout(Duration::ZERO).is_err());
/// drop(pause);
/// gate.pass().block();
/// ```
///
/// # Order
///
/// Passes and locks share one line. Each waiter lets the next through when it runs.
///
/// # Cancellation
///
/// Dropping a request gives up its place, and its turn goes to the next.
pub struct Turnstile {
    queue: Queue<Turns>,
}

impl Turnstile {
    /// An unlocked turnstile.
    pub const fn new() -> Self {
        Self { queue: Queue::new(FREE, Turns) }
    }

    /// Goes through, after everyone ahead has.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn pass(&self) -> Pass<'_> {
        Pass::new(Take::request(&self.queue))
    }

    /// Waits for everyone ahead to pass, then holds back all who come later.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn lock(&self) -> TurnstileLock<'_> {
        TurnstileLock::new(Take::request(&self.queue))
    }

    /// Goes through if that needs no waiting.
    pub fn try_pass(&self) -> Result<(), TryLockError> {
        self.try_lock().map(drop)
    }

    /// Locks if that needs no waiting.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_lock(&self) -> Result<TurnstileGuard<'_>, TryLockError> {
        try_take(&self.queue).map(TurnstileGuard::from)
    }

    /// How many requests are in line and not yet granted.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl Default for Turnstile {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Turnstile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_line("Turnstile", self.waiting(), f)
    }
}

/// Keeps a [`Turnstile`] locked until it is dropped.
#[must_use = "the turnstile unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct TurnstileGuard<'a> {
    _hold: Hold<&'a Queue<Turns>, Turn>,
}

impl<'a> From<Hold<&'a Queue<Turns>, Turn>> for TurnstileGuard<'a> {
    #[inline]
    fn from(hold: Hold<&'a Queue<Turns>, Turn>) -> Self {
        Self { _hold: hold }
    }
}

/// To pass is to take a turn and give it straight back.
impl From<Hold<&Queue<Turns>, Turn>> for () {
    #[inline]
    fn from(_: Hold<&Queue<Turns>, Turn>) {}
}

impl fmt::Debug for TurnstileGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TurnstileGuard").finish_non_exhaustive()
    }
}

request! {
    /// The request made by [`Turnstile::pass`].
    pub struct Pass<'a>(Taking<&'a Queue<Turns>, Turn, ()>);
    type Output = ();
    type Returned = ();
}

request! {
    /// The request made by [`Turnstile::lock`].
    pub struct TurnstileLock<'a>(Taking<&'a Queue<Turns>, Turn, TurnstileGuard<'a>>);
    type Output = TurnstileGuard<'a>;
    type Returned = ();
}
