//! A meeting point for a fixed number of parties.

use core::fmt;

use crate::queue::trace::Traced;
use crate::queue::{
    Grant, MAIN, OneList, Operation, Placement, Policy, Queue, QueueGuard, Requester, WaitFuture,
};
use crate::wait::request;

/// Holds parties back until enough have arrived, then lets them all go. It can be used again at
/// once.
///
/// ```
/// use fairline::{Barrier, Wait};
///
/// static START: Barrier = Barrier::new(2);
///
/// let thread = std::thread::spawn(|| START.wait().block());
/// let ours = fairline::block_on(async { START.wait().await });
/// assert_ne!(ours.is_leader(), thread.join().unwrap().is_leader());
/// ```
///
/// # Order
///
/// Arrivals fill rounds in order, so nobody laps another or takes its place. The arrival that
/// completes a round is its leader. Priority is ignored.
///
/// # Cancellation
///
/// An arrival that is dropped or times out is withdrawn, and the round needs another. Once a round
/// is complete it stands, whatever becomes of its requests.
pub struct Barrier {
    queue: Queue<BarrierPolicy>,
    parties: usize,
}

impl Barrier {
    /// A barrier for `parties` at a time. With 0, as with 1, nobody waits and everyone leads.
    ///
    /// ```
    /// use fairline::{Barrier, Wait};
    /// use std::thread;
    ///
    /// let workers = 3;
    /// let start = Barrier::new(workers);
    /// thread::scope(|scope| (0..workers).for_each(|_| _ = scope.spawn(|| start.wait().block())));
    /// ```
    pub const fn new(parties: usize) -> Self {
        Self { queue: Queue::new(0, BarrierPolicy), parties }
    }

    /// Arrives, and waits for the rest of the round.
    ///
    /// ```
    /// use fairline::{Barrier, Mutex};
    ///
    /// # fairline::block_on(async {
    /// let (phase, log) = (Barrier::new(2), Mutex::new(Vec::new()));
    /// let worker = async || {
    ///     log.lock().await.push("map");
    ///     phase.wait().await;
    ///     log.lock().await.push("reduce");
    /// };
    /// futures::join!(worker(), worker());
    /// assert_eq!(log.into_inner(), ["map", "map", "reduce", "reduce"]);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// An arrival that is dropped or times out is withdrawn, and the round needs another. A round
    /// that is complete stays so.
    #[inline]
    #[track_caller]
    pub fn wait(&self) -> BarrierWait<'_> {
        BarrierWait::new(WaitFuture::new(WaitOp(self)))
    }

    /// How many have arrived for the current round.
    ///
    /// ```
    /// use fairline::Barrier;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let start = Barrier::new(3);
    /// let mut early = pin!(start.wait());
    /// assert!(futures::poll!(&mut early).is_pending());
    /// assert_eq!(3 - start.waiting(), 2); // Two are still to come.
    /// # });
    /// ```
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Barrier")
            .field("parties", &self.parties)
            .field("waiting", &self.waiting())
            .finish()
    }
}

/// What a party learns from passing a [`Barrier`].
#[derive(Clone, Debug)]
pub struct BarrierWaitResult(bool);

impl BarrierWaitResult {
    /// True for exactly one party of each round.
    ///
    /// ```
    /// use fairline::Barrier;
    ///
    /// # fairline::block_on(async {
    /// let round = Barrier::new(2);
    /// let (first, second) = futures::join!(round.wait(), round.wait());
    /// assert!(!first.is_leader() && second.is_leader()); // Only the leader writes the checkpoint.
    /// # });
    /// ```
    pub fn is_leader(&self) -> bool {
        self.0
    }
}

struct BarrierPolicy;

struct BarrierWaiter {
    parties: usize,
    is_leader: bool,
}

impl Policy for BarrierPolicy {
    type WaiterData = BarrierWaiter;
    type Lists = OneList;

    #[inline]
    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut BarrierWaiter) -> Placement {
        waiter.is_leader = queue.waiting() + 1 >= waiter.parties;
        if !waiter.is_leader {
            return Placement::BackIgnoringPriority(MAIN);
        }
        queue.grant_all(MAIN);
        Placement::Granted
    }
}

impl Traced<BarrierWaiter> for BarrierPolicy {
    const NAME: &'static str = "Barrier";
}

request! {
    /// The request made by [`Barrier::wait`].
    pub struct BarrierWait<'a>(WaitFuture<BarrierPolicy, WaitOp<'a>>);
    type Output = BarrierWaitResult;
    type Returned = ();
}

struct WaitOp<'a>(&'a Barrier);

// SAFETY: it always returns the queue of the one object that it borrows.
#[allow(unsafe_code)]
unsafe impl Operation<BarrierPolicy> for WaitOp<'_> {
    type Output = BarrierWaitResult;
    type Returned = ();

    fn queue(&self) -> &Queue<BarrierPolicy> {
        &self.0.queue
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> BarrierWaiter {
        BarrierWaiter { parties: self.0.parties, is_leader: false }
    }

    fn complete(
        &mut self,
        Grant { data: waiter, .. }: Grant<'_, BarrierWaiter>,
    ) -> Option<BarrierWaitResult> {
        Some(BarrierWaitResult(waiter.is_leader))
    }

    fn timed_out(&mut self) {}
}
