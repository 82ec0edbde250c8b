//! A gate that opens once.

use core::fmt;

use crate::queue::trace::Traced;
use crate::queue::{
    Grant, MAIN, OneList, Operation, Policy, Queue, QueueGuard, Requester, WaitFuture,
};
use crate::wait::request;

const CLOSED: usize = 0;
const OPEN: usize = 1;

/// A gate that opens when its count reaches zero, and stays open.
///
/// ```
/// use fairline::{Latch, Wait};
///
/// static LOADED: Latch = Latch::new(2);
///
/// for _ in 0..2 {
///     std::thread::spawn(|| LOADED.count_down());
/// }
/// LOADED.wait().block();
/// assert_eq!(LOADED.count(), 0);
/// ```
///
/// # Order
///
/// All waiters are released together, and woken in order.
///
/// # Cancellation
///
/// Waiting takes nothing, so dropping a request affects nobody.
pub struct Latch {
    queue: Queue<LatchPolicy>,
}

impl Latch {
    /// A latch that opens after `count` calls of [`count_down`](Self::count_down). With 0 it starts
    /// open.
    ///
    /// ```
    /// use fairline::Latch;
    ///
    /// assert!(Latch::new(0).is_open()); // With no work, there is nothing to wait for.
    /// ```
    pub const fn new(count: usize) -> Self {
        Self { queue: Queue::new(if count == 0 { OPEN } else { CLOSED }, LatchPolicy(count)) }
    }

    /// Lowers the count by one. Does nothing to an open latch.
    ///
    /// ```
    /// use fairline::{Latch, Wait};
    /// use std::thread;
    ///
    /// let loaded = Latch::new(3);
    /// thread::scope(|scope| {
    ///     for _ in 0..3 {
    ///         scope.spawn(|| loaded.count_down());
    ///     }
    ///     loaded.wait().block();
    /// });
    /// ```
    pub fn count_down(&self) {
        let mut queue = self.queue.lock();
        queue.0 = queue.0.saturating_sub(1);
        if queue.0 == 0 {
            queue.state = OPEN;
        }
    }

    /// Waits until the latch is open.
    ///
    /// ```
    /// use fairline::Latch;
    ///
    /// # fairline::block_on(async {
    /// let shutdown = Latch::new(1);
    /// futures::join!(shutdown.wait(), shutdown.wait(), async { shutdown.count_down() });
    /// shutdown.wait().await; // A latecomer does not miss it.
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody.
    #[inline]
    #[track_caller]
    pub fn wait(&self) -> LatchWait<'_> {
        LatchWait::new(WaitFuture::new(WaitOp(self)))
    }

    /// Whether the count has reached zero.
    ///
    /// ```
    /// use fairline::Latch;
    ///
    /// let (stop, mut steps) = (Latch::new(1), 0);
    /// while !stop.is_open() {
    ///     steps += 1;
    ///     stop.count_down();
    /// }
    /// assert_eq!(steps, 1);
    /// ```
    #[inline]
    pub fn is_open(&self) -> bool {
        self.queue.last_state() == OPEN
    }

    /// How many more calls of [`count_down`](Self::count_down) open the latch.
    ///
    /// ```
    /// use fairline::Latch;
    ///
    /// let shards = Latch::new(4);
    /// shards.count_down();
    /// assert_eq!(format!("{} shards to go", shards.count()), "3 shards to go");
    /// ```
    pub fn count(&self) -> usize {
        self.queue.lock().0
    }

    /// How many requests are waiting for the latch to open.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl fmt::Debug for Latch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Latch")
            .field("count", &self.count())
            .field("waiting", &self.waiting())
            .finish()
    }
}

/// Holds the count.
struct LatchPolicy(usize);

impl Policy for LatchPolicy {
    type WaiterData = ();
    type Lists = OneList;

    #[inline]
    fn needs_serving(queue: &QueueGuard<'_, Self>) -> bool {
        queue.state == OPEN && queue.waiting() > 0
    }

    #[inline(always)]
    fn serve(queue: &mut QueueGuard<'_, Self>) {
        if queue.state == OPEN {
            queue.grant_all(MAIN);
        }
    }
}

impl Traced<()> for LatchPolicy {
    const NAME: &'static str = "Latch";
}

request! {
    /// The request made by [`Latch::wait`].
    pub struct LatchWait<'a>(WaitFuture<LatchPolicy, WaitOp<'a>>);
    type Output = ();
    type Returned = ();
}

struct WaitOp<'a>(&'a Latch);

// SAFETY: it always returns the queue of the one object that it borrows.
#[allow(unsafe_code)]
unsafe impl Operation<LatchPolicy> for WaitOp<'_> {
    type Output = ();
    type Returned = ();

    fn queue(&self) -> &Queue<LatchPolicy> {
        &self.0.queue
    }

    #[inline]
    fn try_complete(&mut self, _: Requester<'_>) -> Option<()> {
        self.0.is_open().then_some(())
    }

    fn waiter_data(&mut self, _: Requester<'_>) {}

    fn complete(&mut self, _: Grant<'_, ()>) -> Option<()> {
        Some(())
    }

    fn timed_out(&mut self) {}
}
