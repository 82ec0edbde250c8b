//! Notifications that are remembered, one at most, when nobody waits.

use alloc::sync::Arc;
use core::ops::Deref;
use core::pin::Pin;
use core::{fmt, mem};

use crate::queue::trace::Traced;
use crate::queue::{
    Grant, MAIN, MAX_STATE, OneList, Operation, Placement, Policy, Queue, QueueGuard, Requester,
    WaitFuture,
};
use crate::wait::request;

/// The state's lowest bit: a notification is stored. The rest counts calls of `notify_waiters`.
const STORED: usize = 1;
const ONE_GENERATION: usize = 2;

/// Tells a task or thread that something happened.
///
/// ```
/// use fairline::{Notify, Wait};
///
/// static WORK: Notify = Notify::new();
///
/// let worker = std::thread::spawn(|| WORK.notified().block());
/// WORK.notify_one(); // Stored if the worker is not waiting yet.
/// worker.join().unwrap();
/// ```
///
/// # Order
///
/// [`notify_one`](Self::notify_one) picks whoever has waited longest.
///
/// # Cancellation
///
/// A request dropped after it was picked passes the notification on, or stores it.
pub struct Notify {
    queue: Queue<NotifyPolicy>,
}

impl Notify {
    /// A `Notify` with nothing stored.
    ///
    /// ```
    /// use fairline::{Notify, Wait};
    /// use std::time::Duration;
    ///
    /// static CHANGED: Notify = Notify::new();
    ///
    /// assert!(CHANGED.notified().block_timeout(Duration::ZERO).is_err());
    /// ```
    pub const fn new() -> Self {
        Self { queue: Queue::new(0, NotifyPolicy) }
    }

    /// The same as [`new`](Self::new), under tokio's name.
    pub const fn const_new() -> Self {
        Self::new()
    }

    /// Waits for a notification, or takes the stored one.
    ///
    /// The request hears [`notify_waiters`](Self::notify_waiters) from now on, even before it is
    /// polled. It joins the line for `notify_one` when polled or [enabled](Notified::enable).
    ///
    /// ```
    /// use fairline::{Mutex, Notify};
    ///
    /// # fairline::block_on(async {
    /// let (jobs, added) = (Mutex::new(Vec::new()), Notify::new());
    /// let worker = async {
    ///     loop {
    ///         if let Some(job) = jobs.lock().await.pop() {
    ///             break job;
    ///         }
    ///         added.notified().await;
    ///     }
    /// };
    /// let producer = async {
    ///     jobs.lock().await.push(7);
    ///     added.notify_one();
    /// };
    /// assert_eq!(futures::join!(worker, producer).0, 7);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place. If `notify_one` or `notify_last` had picked it, the
    /// notification goes to the next in line, or is stored.
    #[inline]
    #[track_caller]
    pub fn notified(&self) -> Notified<'_> {
        Notified::new(WaitFuture::new(NotifiedOp::new(self)))
    }

    /// Like [`notified`](Self::notified), with a request that keeps the `Notify` alive.
    ///
    /// ```
    /// use fairline::{Notify, Wait};
    /// use std::{sync::Arc, thread};
    ///
    /// let stop = Arc::new(Notify::new());
    /// let stopped = Arc::clone(&stop).notified_owned(); // It hears from now on.
    /// let worker = thread::spawn(|| stopped.block());
    /// stop.notify_waiters();
    /// worker.join().unwrap();
    /// ```
    ///
    /// # Cancel safety
    ///
    /// As for [`notified`](Self::notified).
    #[inline]
    #[track_caller]
    pub fn notified_owned(self: Arc<Self>) -> OwnedNotified {
        OwnedNotified::new(WaitFuture::new(NotifiedOp::new(self)))
    }

    /// Notifies the first in line, or stores the notification if nobody waits.
    ///
    /// ```
    /// use fairline::Notify;
    /// use futures::FutureExt;
    ///
    /// let dirty = Notify::new();
    /// dirty.notify_one();
    /// dirty.notify_one(); // One is stored at most, so a burst of changes makes one flush.
    /// assert!(dirty.notified().now_or_never().is_some());
    /// assert!(dirty.notified().now_or_never().is_none());
    /// ```
    #[inline]
    pub fn notify_one(&self) {
        self.notify(Strategy::Fifo);
    }

    /// Notifies the last in line, or stores the notification if nobody waits.
    ///
    /// ```
    /// use fairline::Notify;
    /// use std::pin::pin;
    ///
    /// let work = Notify::new();
    /// let (mut cold, mut warm) = (pin!(work.notified()), pin!(work.notified()));
    /// cold.as_mut().enable();
    /// warm.as_mut().enable();
    /// work.notify_last(); // The worker that ran last has the warmest cache.
    /// assert!(warm.enable() && !cold.enable());
    /// ```
    #[inline]
    pub fn notify_last(&self) {
        self.notify(Strategy::Lifo);
    }

    /// Notifies every request that exists now. Stores nothing.
    ///
    /// ```
    /// use fairline::Notify;
    /// use futures::FutureExt;
    ///
    /// # fairline::block_on(async {
    /// let reloaded = Notify::new();
    /// let (first, second) = (reloaded.notified(), reloaded.notified());
    /// reloaded.notify_waiters();
    /// futures::join!(first, second);
    /// assert!(reloaded.notified().now_or_never().is_none());
    /// # });
    /// ```
    pub fn notify_waiters(&self) {
        let mut queue = self.queue.lock();
        queue.state = (queue.state + ONE_GENERATION) & MAX_STATE;
        queue.grant_all(MAIN);
    }

    /// How many requests are in line and not yet notified.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }

    #[inline]
    fn notify(&self, strategy: Strategy) {
        if !self.queue.try_update(|state| Some(state | STORED)) {
            strategy.notify(&mut self.queue.lock());
        }
    }
}

impl Default for Notify {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::lock::debug_waiting("Notify", self.waiting(), f)
    }
}

#[derive(Clone, Copy)]
enum Strategy {
    Fifo,
    Lifo,
}

impl Strategy {
    fn notify(self, queue: &mut QueueGuard<'_, NotifyPolicy>) {
        let mark = |waiter: &mut NotifyWaiter| waiter.notified_by = Some(self);
        let delivered = match self {
            Self::Fifo => queue.grant_first(MAIN, mark),
            Self::Lifo => queue.grant_last(MAIN, mark),
        };
        if !delivered {
            queue.state |= STORED;
        }
    }
}

struct NotifyPolicy;

struct NotifyWaiter {
    generation: usize,
    notified_by: Option<Strategy>,
}

impl Policy for NotifyPolicy {
    type WaiterData = NotifyWaiter;
    type Lists = OneList;

    #[inline]
    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut NotifyWaiter) -> Placement {
        if queue.state & !STORED != waiter.generation {
            return Placement::Granted;
        }
        if mem::replace(&mut queue.state, waiter.generation) & STORED == 0 {
            return Placement::Back(MAIN);
        }
        waiter.notified_by = Some(Strategy::Fifo);
        Placement::Granted
    }

    fn refund(queue: &mut QueueGuard<'_, Self>, waiter: &mut NotifyWaiter) {
        if let Some(strategy) = waiter.notified_by.take() {
            strategy.notify(queue);
        }
    }
}

impl Traced<NotifyWaiter> for NotifyPolicy {
    const NAME: &'static str = "Notify";

    fn holds_resource(waiter: &NotifyWaiter) -> bool {
        waiter.notified_by.is_some()
    }
}

request! {
    /// The request made by [`Notify::notified`].
    pub struct Notified<'a>(WaitFuture<NotifyPolicy, NotifiedOp<&'a Notify>>);
    type Output = ();
    type Returned = ();
}

request! {
    /// The request made by [`Notify::notified_owned`].
    pub struct OwnedNotified(WaitFuture<NotifyPolicy, NotifiedOp<Arc<Notify>>>);
    type Output = ();
    type Returned = ();
}

impl Notified<'_> {
    /// Joins the line now, without waiting. Returns whether the request has been notified.
    ///
    /// Enable a request before checking for work, and no `notify_one` in between is missed.
    ///
    /// ```
    /// use fairline::Notify;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let added = Notify::new();
    /// let (mut first, mut second) = (pin!(added.notified()), pin!(added.notified()));
    /// first.as_mut().enable();
    /// second.as_mut().enable();
    /// added.notify_one();
    /// added.notify_one(); // With nobody in line, the two would have merged into one.
    /// futures::join!(first, second);
    /// # });
    /// ```
    pub fn enable(self: Pin<&mut Self>) -> bool {
        self.project().inner.enable()
    }
}

impl OwnedNotified {
    /// See [`Notified::enable`].
    pub fn enable(self: Pin<&mut Self>) -> bool {
        self.project().inner.enable()
    }
}

struct NotifiedOp<H> {
    notify: H,
    generation: usize,
}

impl<H: Deref<Target = Notify>> NotifiedOp<H> {
    #[inline]
    fn new(notify: H) -> Self {
        Self { generation: notify.queue.last_state() & !STORED, notify }
    }
}

// SAFETY: `H` is a reference or an `Arc`, which it never changes.
#[allow(unsafe_code)]
unsafe impl<H: Deref<Target = Notify>> Operation<NotifyPolicy> for NotifiedOp<H> {
    type Output = ();
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<NotifyPolicy> {
        &self.notify.queue
    }

    #[inline]
    fn try_complete(&mut self, _: Requester<'_>) -> Option<()> {
        let state = self.queue().last_state();
        let taken = || state & STORED != 0 && self.queue().try_swap(state, self.generation);
        (state & !STORED != self.generation || taken()).then_some(())
    }

    #[inline]
    fn waiter_data(&mut self, _: Requester<'_>) -> NotifyWaiter {
        NotifyWaiter { generation: self.generation, notified_by: None }
    }

    #[inline]
    fn complete(&mut self, _: Grant<'_, NotifyWaiter>) -> Option<()> {
        Some(())
    }

    fn timed_out(&mut self) {}

    fn output_again(&self) -> Option<()> {
        Some(())
    }
}
