//! The bare line, for building other primitives.

use core::fmt;

use crate::queue::trace::Traced;
use crate::queue::{
    Grant, MAIN, MAX_STATE, OneList, Operation, Placement, Policy, Queue, QueueGuard, Readiness,
    Requester, WaitFuture,
};
use crate::wait::{Deadline, request};

/// A line of tasks and threads waiting to be woken. It stores no wake-ups.
///
/// ```
/// use fairline::{Wait, WaitQueue};
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// static READY: AtomicBool = AtomicBool::new(false);
/// static LINE: WaitQueue = WaitQueue::new();
///
/// std::thread::spawn(|| {
///     READY.store(true, Ordering::Relaxed);
///     LINE.wake_all();
/// });
/// LINE.wait_until(|| READY.load(Ordering::Relaxed).then_some(())).block();
/// ```
///
/// # Order
///
/// [`wake_first`](Self::wake_first) wakes whoever has waited longest. Nobody wakes spuriously.
///
/// # Cancellation
///
/// A request dropped after `wake_first` chose it passes the wake-up to the next of those who
/// were waiting at that time, if any.
pub struct WaitQueue {
    queue: Queue<WaitQueuePolicy>,
}

impl WaitQueue {
    /// An empty line.
    pub const fn new() -> Self {
        Self { queue: Queue::new(0, WaitQueuePolicy { next_ticket: 0 }) }
    }

    /// Waits to be woken. A wake-up from before the first poll is missed; to wait for a condition,
    /// use [`wait_until`](Self::wait_until).
    ///
    /// ```
    /// use fairline::WaitQueue;
    ///
    /// # fairline::block_on(async {
    /// let ticks = WaitQueue::new();
    /// let ((), has_woken) = futures::join!(ticks.wait(), async { ticks.wake_first() });
    /// assert!(has_woken);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// If `wake_first` had chosen a dropped request, the wake-up goes to the next of those who were
    /// waiting at that time.
    #[inline]
    #[track_caller]
    pub fn wait(&self) -> Woken<'_> {
        Woken::new(WaitFuture::new(WaitOp(self)))
    }

    /// Waits until `condition` returns a value.
    ///
    /// The condition is tried at once, again after joining the line, and after each wake-up. So if
    /// whoever makes it true wakes the line afterwards, that is never missed. A waiter that is
    /// woken in vain uses up the wake-up and joins again at the back.
    ///
    /// ```
    /// use fairline::WaitQueue;
    /// use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    ///
    /// # fairline::block_on(async {
    /// let (flushed, line) = (AtomicU64::new(0), WaitQueue::new());
    /// let durable = line.wait_until(|| Some(flushed.load(SeqCst)).filter(|&offset| offset >= 100));
    /// let (offset, _) = futures::join!(durable, async {
    ///     flushed.store(128, SeqCst);
    ///     line.wake_all()
    /// });
    /// assert_eq!(offset, 128);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// A dropped request has taken no value from `condition`. If `wake_first` had chosen it, the
    /// wake-up goes to the next of those who were waiting at that time.
    #[inline]
    #[track_caller]
    pub fn wait_until<T, F: FnMut() -> Option<T>>(&self, condition: F) -> WaitUntil<'_, T, F> {
        WaitUntil::new(self.until(condition))
    }

    /// [`wait_until`](Self::wait_until) for a condition whose type has a name.
    #[inline]
    #[track_caller]
    pub(crate) fn until<C: Condition>(&self, condition: C) -> WaitUntilFuture<'_, C> {
        WaitFuture::new(WaitUntilOp { wait_queue: self, condition })
    }

    /// Wakes the first in line. Returns `false` if nobody was waiting.
    ///
    /// ```
    /// use fairline::WaitQueue;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let idle = WaitQueue::new();
    /// assert!(!idle.wake_first()); // No worker is idle, so the caller might start one.
    ///
    /// let mut worker = pin!(idle.wait());
    /// assert!(futures::poll!(&mut worker).is_pending());
    /// assert!(idle.wake_first());
    /// worker.await;
    /// # });
    /// ```
    pub fn wake_first(&self) -> bool {
        let mut queue = self.queue.lock();
        let next_ticket = queue.next_ticket;
        queue.grant_first(MAIN, |waiter| waiter.passes_on_below = Some(next_ticket))
    }

    /// Wakes everyone who is in line now, and says how many that was.
    ///
    /// ```
    /// use fairline::WaitQueue;
    ///
    /// # fairline::block_on(async {
    /// let frame = WaitQueue::new();
    /// let ((), (), woken) = futures::join!(frame.wait(), frame.wait(), async { frame.wake_all() });
    /// assert_eq!(woken, 2);
    /// # });
    /// ```
    pub fn wake_all(&self) -> usize {
        let mut queue = self.queue.lock();
        queue.state = (queue.state + 1) & MAX_STATE;
        queue.grant_all(MAIN)
    }

    /// Whether anyone is in line.
    ///
    /// ```
    /// use fairline::WaitQueue;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let listeners = WaitQueue::new();
    /// assert!(!listeners.has_waiters()); // Nobody needs an update yet.
    /// let mut listener = pin!(listeners.wait());
    /// assert!(futures::poll!(&mut listener).is_pending());
    /// assert!(listeners.has_waiters());
    /// # });
    /// ```
    pub fn has_waiters(&self) -> bool {
        self.waiting() > 0
    }

    /// How many requests are in line and not yet woken.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl Default for WaitQueue {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for WaitQueue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::lock::debug_waiting("WaitQueue", self.waiting(), f)
    }
}

/// The state counts calls of `wake_all`.
pub(crate) struct WaitQueuePolicy {
    /// How many have joined so far.
    next_ticket: u64,
}

#[derive(Default)]
pub(crate) struct WaitQueueWaiter {
    ticket: u64,
    /// Once it is woken: if it is cancelled, only a ticket below this inherits the wake-up.
    passes_on_below: Option<u64>,
    /// The state when it first joined.
    generation: Option<usize>,
}

impl Policy for WaitQueuePolicy {
    type WaiterData = WaitQueueWaiter;
    type Lists = OneList;

    #[inline]
    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut WaitQueueWaiter) -> Placement {
        // One that the watchdog took out of line may have missed a `wake_all` since.
        let missed = *waiter.generation.get_or_insert(queue.state) != queue.state;
        if missed {
            return Placement::Granted;
        }
        waiter.ticket = queue.next_ticket;
        queue.next_ticket += 1;
        Placement::Back(MAIN)
    }

    fn refund(queue: &mut QueueGuard<'_, Self>, waiter: &mut WaitQueueWaiter) {
        if let Some(next_ticket) = waiter.passes_on_below.take() {
            let was_waiting = |next: &WaitQueueWaiter| next.ticket < next_ticket;
            queue.grant_first_where(MAIN, was_waiting, |next| {
                next.passes_on_below = Some(next_ticket)
            });
        }
    }
}

impl Traced<WaitQueueWaiter> for WaitQueuePolicy {
    const NAME: &'static str = "WaitQueue";

    fn holds_resource(waiter: &WaitQueueWaiter) -> bool {
        waiter.passes_on_below.is_some()
    }

    /// A rescue passes the wake-up to whoever waits now.
    fn before_revoke(waiter: &mut WaitQueueWaiter) {
        waiter.passes_on_below = Some(u64::MAX);
    }
}

request! {
    /// The request made by [`WaitQueue::wait`].
    pub struct Woken<'a>(WaitFuture<WaitQueuePolicy, WaitOp<'a>>);
    type Output = ();
    type Returned = ();
}

struct WaitOp<'a>(&'a WaitQueue);

// SAFETY: it always returns the queue of the one object that it borrows.
#[allow(unsafe_code)]
unsafe impl Operation<WaitQueuePolicy> for WaitOp<'_> {
    type Output = ();
    type Returned = ();

    fn queue(&self) -> &Queue<WaitQueuePolicy> {
        &self.0.queue
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> WaitQueueWaiter {
        WaitQueueWaiter::default()
    }

    fn complete(&mut self, _: Grant<'_, WaitQueueWaiter>) -> Option<()> {
        Some(())
    }

    fn timed_out(&mut self) {}
}

request! {
    /// The request made by [`WaitQueue::wait_until`].
    pub struct WaitUntil<'a, T, F>(WaitUntilFuture<'a, F>) where [F: FnMut() -> Option<T>];
    type Output = T;
    type Returned = ();
}

/// Something to wait for. Whoever makes it hold wakes the line afterwards.
pub(crate) trait Condition {
    type Output;

    /// A condition that has to block for its answer gives up at `deadline`.
    fn check(&mut self, deadline: Deadline) -> Option<Self::Output>;

    /// See [`Operation::uses_budget`].
    #[inline]
    fn uses_budget(&self) -> bool {
        false
    }

    /// See [`Operation::readiness`].
    fn readiness(&self) -> Readiness {
        Readiness::Exempt
    }
}

impl<T, F: FnMut() -> Option<T>> Condition for F {
    type Output = T;

    #[inline]
    fn check(&mut self, _: Deadline) -> Option<T> {
        self()
    }
}

pub(crate) type WaitUntilFuture<'a, C> = WaitFuture<WaitQueuePolicy, WaitUntilOp<'a, C>>;

pub(crate) struct WaitUntilOp<'a, C> {
    wait_queue: &'a WaitQueue,
    condition: C,
}

// SAFETY: it always returns the queue of the one object that it borrows.
#[allow(unsafe_code)]
unsafe impl<C: Condition> Operation<WaitQueuePolicy> for WaitUntilOp<'_, C> {
    type Output = C::Output;
    type Returned = ();

    fn queue(&self) -> &Queue<WaitQueuePolicy> {
        &self.wait_queue.queue
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<C::Output> {
        self.condition.check(requester.caller.deadline)
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> WaitQueueWaiter {
        WaitQueueWaiter::default()
    }

    fn before_sleep(&mut self, requester: Requester<'_>) -> Option<C::Output> {
        self.condition.check(requester.caller.deadline)
    }

    fn complete(
        &mut self,
        Grant { requester, .. }: Grant<'_, WaitQueueWaiter>,
    ) -> Option<C::Output> {
        self.condition.check(requester.caller.deadline)
    }

    #[inline]
    fn uses_budget(&self, _: &C::Output) -> bool {
        self.condition.uses_budget()
    }

    fn readiness(&self) -> Readiness {
        self.condition.readiness()
    }

    fn timed_out(&mut self) {}
}
