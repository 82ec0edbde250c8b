//! A barrier shaped like std's.

use std::time::{Duration, Instant};

use fairline::{BarrierWaitResult, Wait};

/// Holds threads back until enough have arrived, then lets them all go. It can be used again at once.
///
/// ```
/// static START: fairline_sync::Barrier = fairline_sync::Barrier::new(2);
///
/// let thread = std::thread::spawn(|| START.wait());
/// assert_ne!(START.wait().is_leader(), thread.join().unwrap().is_leader());
/// ```
///
/// Arrivals fill rounds in order, and the one that completes a round is its leader. A thread that
/// times out is withdrawn, and the round needs another.
#[derive(Debug)]
pub struct Barrier(fairline::Barrier);

impl Barrier {
    /// A barrier for `parties` at a time. With 0, as with 1, nobody waits and everyone leads.
    pub const fn new(parties: usize) -> Self {
        Self(fairline::Barrier::new(parties))
    }

    /// Arrives, and waits for the rest of the round.
    ///
    /// ```
    /// use fairline_sync::Barrier;
    /// use std::thread;
    ///
    /// let phase = Barrier::new(3);
    /// let leaders = thread::scope(|scope| {
    ///     [(); 3].map(|()| scope.spawn(|| phase.wait().is_leader())).map(|it| it.join().unwrap())
    /// });
    /// assert_eq!(leaders.iter().filter(|&&leads| leads).count(), 1);
    /// ```
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        self.0.wait().block()
    }

    /// Like [`wait`](Self::wait), but withdraws and returns `None` after `timeout`.
    ///
    /// ```
    /// use fairline_sync::Barrier;
    /// use std::time::Duration;
    ///
    /// let start = Barrier::new(2);
    /// assert!(start.wait_for(Duration::from_millis(1)).is_none()); // The partner never came.
    /// assert_eq!(start.waiting(), 0);
    /// ```
    #[track_caller]
    pub fn wait_for(&self, timeout: Duration) -> Option<BarrierWaitResult> {
        self.0.wait().block_timeout(timeout).ok()
    }

    /// Like [`wait`](Self::wait), but withdraws and returns `None` at `deadline`.
    #[track_caller]
    pub fn wait_until(&self, deadline: Instant) -> Option<BarrierWaitResult> {
        self.0.wait().block_deadline(deadline).ok()
    }

    /// How many have arrived for the current round.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}
