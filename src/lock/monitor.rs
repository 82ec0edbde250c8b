//! A mutex that waits for conditions by itself.
//!
//! Each waiter tests its own condition, holding the lock, and passes the lock on if it fails. The
//! last holder cannot do that for them: a condition may borrow from a request that has been forgotten.
#![allow(unsafe_code)]

use core::{fmt, mem};

use super::TryLockError;
use crate::cell::LockCell;
use crate::guard::{ExclusiveMode, Mode, RawGuard, WriteAccess, derefs, impl_protects};
use crate::queue::trace::{HoldKind, HolderTrace, Status, Traced};
use crate::queue::{
    Grant, Operation, Placement, Policy, Queue, QueueGuard, Readiness, Requester, TwoLists,
    WaitFuture,
};
use crate::wait::request;

// The queue's state.
const UNLOCKED: usize = 0;
const LOCKED: usize = 1;

/// Waiters who have not seen the data as it is now.
const UNTESTED: usize = 0;
/// Waiters whose condition is false of the data as it is now. All came before the untested.
const FAILED: usize = 1;

/// Data that parties enter one at a time, each when its own condition holds. Nobody has to notify.
///
/// ```
/// use fairline::{Monitor, Wait};
///
/// static STOCK: Monitor<u32> = Monitor::new(0);
///
/// let buyer = std::thread::spawn(|| *STOCK.when(|&stock| stock >= 3).block() -= 3);
/// fairline::block_on(async { *STOCK.enter().await += 5 });
/// buyer.join().unwrap();
/// assert_eq!(*STOCK.enter().block(), 2);
/// ```
///
/// # Order
///
/// Of those whose condition holds, the earliest enters. After every exit the waiters are woken in
/// turn to test their conditions, so an exit costs a wake-up for each one that is still false.
///
/// # Cancellation
///
/// Dropping a request gives up its place, and its turn goes to the next.
pub struct Monitor<T: ?Sized> {
    raw: RawMonitor,
    data: LockCell<T, false>,
}

impl<T> Monitor<T> {
    /// An empty monitor around `value`.
    pub const fn new(value: T) -> Self {
        Self { raw: RawMonitor(Queue::new(UNLOCKED, MonitorPolicy)), data: LockCell::new(value) }
    }

    /// Consumes the monitor and returns the data.
    ///
    /// ```
    /// use fairline::{Monitor, Wait};
    ///
    /// let stock = Monitor::new(0);
    /// *stock.enter().block() += 5;
    /// assert_eq!(stock.into_inner(), 5);
    /// ```
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> Monitor<T> {
    /// Waits to enter.
    ///
    /// ```
    /// use fairline::Monitor;
    ///
    /// # fairline::block_on(async {
    /// let stock = Monitor::new(0);
    /// let buyer = async { *stock.when(|&stock| stock > 0).await -= 1 };
    /// futures::join!(buyer, async { *stock.enter().await += 5 }); // Leaving wakes the buyer.
    /// assert_eq!(stock.into_inner(), 4);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line, and its turn goes to the next.
    #[track_caller]
    pub fn enter(&self) -> Enter<'_, T> {
        Enter::new(WaitFuture::new(EnterOp {
            monitor: self,
            condition: |_| true,
            still_holds_lock: false,
        }))
    }

    /// Waits to enter with `condition` true. It should depend on the data alone, since it is tested
    /// again only after somebody has been inside.
    ///
    /// ```
    /// use fairline::Monitor;
    ///
    /// # fairline::block_on(async {
    /// let turn = Monitor::new(Vec::new());
    /// let step = async |number| turn.when(|done| done.len() == number).await.push(number);
    /// futures::join!(step(2), step(0), step(1));
    /// assert_eq!(turn.into_inner(), [0, 1, 2]);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line, and its turn goes to the next.
    #[track_caller]
    pub fn when<F: FnMut(&T) -> bool>(&self, condition: F) -> When<'_, T, F> {
        When::new(WaitFuture::new(EnterOp { monitor: self, condition, still_holds_lock: false }))
    }

    /// Enters if nobody is inside, which means that no waiter could be.
    ///
    /// ```
    /// use fairline::Monitor;
    ///
    /// let stock = Monitor::new(3);
    /// let inside = stock.try_enter().unwrap();
    /// assert!(stock.try_enter().is_err());
    /// assert_eq!(*inside, 3);
    /// ```
    ///
    /// # Errors
    ///
    /// If somebody is inside, or has its turn to test a condition.
    #[track_caller]
    pub fn try_enter(&self) -> Result<MonitorGuard<'_, T>, TryLockError> {
        if mem::replace(&mut self.raw.0.lock().state, LOCKED) == LOCKED {
            return Err(TryLockError::BUSY);
        }
        // SAFETY: we have just locked it.
        Ok(unsafe { self.guard(Requester::current()) })
    }

    /// # Safety
    /// The monitor must have just been locked for `requester`.
    unsafe fn guard(&self, requester: Requester<'_>) -> MonitorGuard<'_, T> {
        let trace = self.raw.0.trace_acquire(requester, HoldKind::Lock);
        // SAFETY: the caller holds the lock.
        MonitorGuard(WriteAccess::new(unsafe { RawGuard::new(self, trace) }))
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// How many requests are in line, not counting one whose turn it is to test its condition.
    ///
    /// ```
    /// use fairline::Monitor;
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let stock = Monitor::new(0);
    /// let mut buyer = pin!(stock.when(|&stock| stock > 0));
    /// assert!(futures::poll!(&mut buyer).is_pending());
    /// assert_eq!(stock.waiting(), 1); // It is time to order more.
    /// # });
    /// ```
    pub fn waiting(&self) -> usize {
        self.raw.0.waiting()
    }
}

impl<T: Default> Default for Monitor<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Monitor<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// The data is not shown: entering to read it would wake every waiter.
impl<T: ?Sized> fmt::Debug for Monitor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::lock::debug_waiting("Monitor", self.waiting(), f)
    }
}

/// Access to the data of a [`Monitor`]. Dropping it has the waiters test their conditions again.
#[must_use = "the monitor is left as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MonitorGuard<'a, T: ?Sized>(WriteAccess<&'a Monitor<T>, Exclusive, T>);

derefs!(impl[T: ?Sized] MonitorGuard<'_, T> => mut T);

// SAFETY: `data` is private, and is reached only through guards or `&mut self`.
impl_protects!(unsafe Monitor, RawMonitor);

pub(crate) struct RawMonitor(Queue<MonitorPolicy>);

struct MonitorPolicy;

struct MonitorWaiter {
    /// It comes from a failed test, and joining is what unlocks.
    still_holds_lock: bool,
}

impl Policy for MonitorPolicy {
    type WaiterData = MonitorWaiter;
    type Lists = TwoLists;

    fn admit(queue: &mut QueueGuard<'_, Self>, waiter: &mut MonitorWaiter) -> Placement {
        if !mem::take(&mut waiter.still_holds_lock) {
            return Placement::Back(UNTESTED);
        }
        queue.state = UNLOCKED;
        Placement::BackIgnoringPriority(FAILED)
    }

    #[inline]
    fn needs_serving(queue: &QueueGuard<'_, Self>) -> bool {
        queue.state == UNLOCKED && !queue.is_empty(UNTESTED)
    }

    #[inline(always)]
    fn serve(queue: &mut QueueGuard<'_, Self>) {
        if queue.state == UNLOCKED && queue.grant_first(UNTESTED, |_| ()) {
            queue.state = LOCKED;
        }
    }

    fn refund(queue: &mut QueueGuard<'_, Self>, _: &mut MonitorWaiter) {
        queue.state = UNLOCKED;
    }
}

impl Traced<MonitorWaiter> for MonitorPolicy {
    const NAME: &'static str = "Monitor";

    fn waiting_status(_: &MonitorWaiter, list: usize) -> Status {
        if list == FAILED { Status::Idle } else { Status::Blocked }
    }

    fn holds_resource(_: &MonitorWaiter) -> bool {
        true
    }
}

/// The one way to hold a monitor.
struct Exclusive;

// SAFETY: the state goes from `UNLOCKED` to `LOCKED` for one holder at a time.
unsafe impl Mode for Exclusive {
    type Raw = RawMonitor;

    unsafe fn unlock(RawMonitor(queue): &RawMonitor, trace: &mut HolderTrace) {
        queue.trace_release(trace);
        if !queue.try_swap(LOCKED, UNLOCKED) {
            let mut queue = queue.lock();
            queue.prepend(FAILED, UNTESTED);
            queue.state = UNLOCKED;
        }
    }
}

// SAFETY: as for `Mode`.
unsafe impl ExclusiveMode for Exclusive {}

/// The condition of `enter`.
type Always<T> = fn(&T) -> bool;

request! {
    /// The request made by [`Monitor::enter`].
    pub struct Enter<'a, T>(WaitFuture<MonitorPolicy, EnterOp<'a, T, Always<T>>>) where [T: ?Sized];
    type Output = MonitorGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`Monitor::when`].
    pub struct When<'a, T, F>(WaitFuture<MonitorPolicy, EnterOp<'a, T, F>>) where [T: ?Sized, F: FnMut(&T) -> bool];
    type Output = MonitorGuard<'a, T>;
    type Returned = ();
}

struct EnterOp<'a, T: ?Sized, F> {
    monitor: &'a Monitor<T>,
    condition: F,
    still_holds_lock: bool,
}

impl<'a, T: ?Sized, F: FnMut(&T) -> bool> EnterOp<'a, T, F> {
    /// With the lock granted, tests the condition. After a failure the request joins again at once,
    /// and that releases the lock, so that no exit can slip in between.
    ///
    /// # Safety
    /// The monitor must have just been locked for `requester`.
    unsafe fn test(&mut self, requester: Requester<'_>) -> Option<MonitorGuard<'a, T>> {
        // SAFETY: the caller holds the lock.
        let guard = unsafe { self.monitor.guard(requester) };
        if (self.condition)(&guard) {
            return Some(guard);
        }
        self.monitor.raw.0.trace_release(&mut guard.0.into_raw().into_parts().1);
        self.still_holds_lock = true;
        None
    }
}

// SAFETY: it always returns the queue of the one object that it borrows.
unsafe impl<'a, T: ?Sized, F: FnMut(&T) -> bool> Operation<MonitorPolicy> for EnterOp<'a, T, F> {
    type Output = MonitorGuard<'a, T>;
    type Returned = ();

    fn queue(&self) -> &Queue<MonitorPolicy> {
        &self.monitor.raw.0
    }

    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        // SAFETY: we have just locked it.
        self.queue().try_swap(UNLOCKED, LOCKED).then(|| unsafe { self.test(requester) })?
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> MonitorWaiter {
        MonitorWaiter { still_holds_lock: mem::take(&mut self.still_holds_lock) }
    }

    fn complete(
        &mut self,
        Grant { requester, .. }: Grant<'_, MonitorWaiter>,
    ) -> Option<Self::Output> {
        // SAFETY: `serve` locked the monitor for us when it granted.
        unsafe { self.test(requester) }
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::ready_if(self.queue().lock().state == UNLOCKED)
    }

    fn timed_out(&mut self) {}
}

/// Between a failed test and joining again, a panic would otherwise leave the monitor locked.
impl<T: ?Sized, F> Drop for EnterOp<'_, T, F> {
    fn drop(&mut self) {
        if self.still_holds_lock {
            // SAFETY: a failed test leaves the lock with us until we join again.
            unsafe { Exclusive::unlock(&self.monitor.raw, &mut HolderTrace::default()) };
        }
    }
}
