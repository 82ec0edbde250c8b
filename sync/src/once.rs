//! One-time initialization, shaped like parking_lot's.

use std::fmt;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Release};

use fairline::{Mutex, Wait, WaitQueue};

/// Runs one initializer to completion, however many threads ask.
///
/// ```
/// let once = fairline_sync::Once::new();
/// let mut runs = 0;
/// once.call_once(|| runs += 1);
/// once.call_once(|| runs += 1);
/// assert_eq!(runs, 1);
/// ```
///
/// An initializer that panics poisons it. Callers of [`call_once_force`](Self::call_once_force) then
/// get their try in the order they came.
pub struct Once {
    state: AtomicU8,
    /// Held by whoever runs an initializer.
    turn: Mutex<()>,
    ended: WaitQueue,
}

/// How far a [`Once`] has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnceState {
    /// No initializer has started.
    New,
    /// The last initializer panicked.
    Poisoned,
    /// An initializer is running.
    InProgress,
    /// An initializer has finished.
    Done,
}

impl OnceState {
    const ALL: [Self; 4] = [Self::New, Self::Poisoned, Self::InProgress, Self::Done];

    /// Whether the last initializer panicked.
    pub const fn is_poisoned(self) -> bool {
        matches!(self, Self::Poisoned)
    }

    /// Whether an initializer has finished.
    pub const fn is_completed(self) -> bool {
        matches!(self, Self::Done)
    }

    /// The same as [`is_poisoned`](Self::is_poisoned).
    pub const fn poisoned(self) -> bool {
        self.is_poisoned()
    }

    /// The same as [`is_completed`](Self::is_completed).
    pub const fn done(self) -> bool {
        self.is_completed()
    }
}

const POISONED: &str = "an initializer of this Once panicked, which poisoned it";

impl Once {
    /// One that has not run yet.
    pub const fn new() -> Self {
        Self::starting(OnceState::New)
    }

    /// One that counts as having run.
    pub const fn new_completed() -> Self {
        Self::starting(OnceState::Done)
    }

    const fn starting(state: OnceState) -> Self {
        Self { state: AtomicU8::new(state as u8), turn: Mutex::new(()), ended: WaitQueue::new() }
    }

    /// How far it has got.
    #[inline]
    pub fn state(&self) -> OnceState {
        OnceState::ALL[usize::from(self.state.load(Acquire))]
    }

    /// Whether an initializer has finished.
    #[inline]
    pub fn is_completed(&self) -> bool {
        self.state.load(Acquire) == OnceState::Done as u8
    }

    /// Runs `initialize` unless an initializer has finished, waiting first for any that is running.
    ///
    /// ```
    /// use fairline_sync::Once;
    ///
    /// static LOGGING: Once = Once::new();
    ///
    /// let mut set_ups = 0;
    /// (0..3).for_each(|_| LOGGING.call_once(|| set_ups += 1));
    /// assert_eq!(set_ups, 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If it is poisoned.
    #[inline]
    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, initialize: F) {
        if !self.is_completed() {
            self.run(false, |_| initialize());
        }
    }

    /// Like [`call_once`](Self::call_once), but also runs if poisoned. `initialize` is told which.
    ///
    /// ```
    /// use fairline_sync::Once;
    ///
    /// let once = Once::new();
    /// assert!(std::panic::catch_unwind(|| once.call_once(|| panic!("no device"))).is_err());
    /// once.call_once_force(|state| assert!(state.is_poisoned()));
    /// assert!(once.is_completed());
    /// ```
    #[inline]
    #[track_caller]
    pub fn call_once_force<F: FnOnce(OnceState)>(&self, initialize: F) {
        if !self.is_completed() {
            self.run(true, initialize);
        }
    }

    /// Waits for an initializer to finish.
    ///
    /// ```
    /// use fairline_sync::Once;
    /// use std::thread;
    ///
    /// static LOADED: Once = Once::new();
    ///
    /// thread::spawn(|| LOADED.call_once(|| ()));
    /// LOADED.wait();
    /// assert!(LOADED.is_completed());
    /// ```
    ///
    /// # Panics
    ///
    /// If it is or becomes poisoned.
    #[track_caller]
    pub fn wait(&self) {
        let ended = || Some(self.state()).filter(|state| state.done() || state.poisoned());
        assert!(self.ended.wait_until(ended).block().done(), "{POISONED}");
    }

    /// Waits for an initializer to finish, however many panic first.
    #[track_caller]
    pub fn wait_force(&self) {
        self.ended.wait_until(|| self.is_completed().then_some(())).block();
    }

    #[cold]
    #[track_caller]
    fn run(&self, despite_poison: bool, initialize: impl FnOnce(OnceState)) {
        let _turn = self.turn.lock().block();
        let found = self.state();
        if found.done() {
            return;
        }
        assert!(despite_poison || !found.poisoned(), "{POISONED}");
        self.state.store(OnceState::InProgress as u8, Release);
        let mut attempt = Attempt { once: self, outcome: OnceState::Poisoned };
        initialize(found);
        attempt.outcome = OnceState::Done;
    }
}

/// Publishes how an initializer ended, also if it unwinds.
struct Attempt<'a> {
    once: &'a Once,
    outcome: OnceState,
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        self.once.state.store(self.outcome as u8, Release);
        self.once.ended.wake_all();
    }
}

// Poisoning is how a caller learns of a panic.
impl std::panic::RefUnwindSafe for Once {}

impl Default for Once {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once").field("state", &self.state()).finish()
    }
}
