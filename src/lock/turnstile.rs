//! A gate that lets parties through one at a time.

use core::fmt;

use super::TryLockError;
use super::mutex::raw::{Exclusive, LockFuture, RawMutex};
use crate::guard::RawGuard;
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
    raw: RawMutex,
}

impl Turnstile {
    /// An unlocked turnstile.
    pub const fn new() -> Self {
        Self { raw: RawMutex::new(0) }
    }

    /// Goes through, after everyone ahead has.
    ///
    /// ```
    /// use fairline::{Mutex, Turnstile};
    ///
    /// # fairline::block_on(async {
    /// let (gate, log) = (Turnstile::new(), Mutex::new(Vec::new()));
    /// let pause = gate.lock().await;
    /// let worker = async {
    ///     gate.pass().await; // A worker checks in between its steps.
    ///     log.lock().await.push("step");
    /// };
    /// futures::join!(worker, async {
    ///     log.lock().await.push("maintenance");
    ///     drop(pause);
    /// });
    /// assert_eq!(log.into_inner(), ["maintenance", "step"]);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line, and its turn goes to the next.
    #[inline]
    #[track_caller]
    pub fn pass(&self) -> Pass<'_> {
        Pass::new(RawMutex::lock(&self.raw))
    }

    /// Waits for everyone ahead to pass, then holds back all who come later.
    ///
    /// ```
    /// use fairline::Turnstile;
    ///
    /// # fairline::block_on(async {
    /// let gate = Turnstile::new();
    /// let pause = gate.lock().await;
    /// assert!(gate.try_pass().is_err());
    /// drop(pause);
    /// gate.pass().await;
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line, and its turn goes to the next.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> TurnstileLock<'_> {
        TurnstileLock::new(RawMutex::lock(&self.raw))
    }

    /// Goes through if that needs no waiting.
    ///
    /// ```
    /// use fairline::Turnstile;
    ///
    /// let gate = Turnstile::new();
    /// let accepts_work = || gate.try_pass().is_ok();
    /// assert!(accepts_work());
    /// let _draining = gate.try_lock().unwrap();
    /// assert!(!accepts_work());
    /// ```
    ///
    /// # Errors
    ///
    /// If the turnstile is locked, or somebody is in line.
    pub fn try_pass(&self) -> Result<(), TryLockError> {
        self.try_lock().map(drop)
    }

    /// Locks if that needs no waiting.
    ///
    /// ```
    /// use fairline::Turnstile;
    ///
    /// let gate = Turnstile::new();
    /// let _pause = gate.try_lock().unwrap();
    /// assert!(gate.try_lock().is_err()); // Somebody has paused the workers already.
    /// ```
    ///
    /// # Errors
    ///
    /// If the turnstile is locked, or somebody is in line.
    #[track_caller]
    pub fn try_lock(&self) -> Result<TurnstileGuard<'_>, TryLockError> {
        RawMutex::try_lock(&self.raw).map(TurnstileGuard::from)
    }

    /// How many requests are in line and not yet granted.
    pub fn waiting(&self) -> usize {
        self.raw.waiting()
    }
}

impl Default for Turnstile {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Turnstile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::lock::debug_waiting("Turnstile", self.waiting(), f)
    }
}

/// Keeps a [`Turnstile`] locked until it is dropped.
#[must_use = "the turnstile unlocks as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct TurnstileGuard<'a> {
    _raw: RawGuard<&'a RawMutex, Exclusive>,
}

impl<'a> From<RawGuard<&'a RawMutex, Exclusive>> for TurnstileGuard<'a> {
    #[inline]
    fn from(raw: RawGuard<&'a RawMutex, Exclusive>) -> Self {
        Self { _raw: raw }
    }
}

/// To pass is to lock and unlock at once.
impl From<RawGuard<&RawMutex, Exclusive>> for () {
    #[inline]
    fn from(_: RawGuard<&RawMutex, Exclusive>) {}
}

impl fmt::Debug for TurnstileGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TurnstileGuard").finish_non_exhaustive()
    }
}

request! {
    /// The request made by [`Turnstile::pass`].
    pub struct Pass<'a>(LockFuture<&'a RawMutex, ()>);
    type Output = ();
    type Returned = ();
}

request! {
    /// The request made by [`Turnstile::lock`].
    pub struct TurnstileLock<'a>(LockFuture<&'a RawMutex, TurnstileGuard<'a>>);
    type Output = TurnstileGuard<'a>;
    type Returned = ();
}
