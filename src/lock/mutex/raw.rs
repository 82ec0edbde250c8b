//! A mutex without its data: the policy, locking and unlocking.
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr::NonNull;

use crate::guard::{AsRawLock, ExclusiveMode, Handle, Mode, RawGuard};
use crate::lock::TryLockError;
use crate::queue::combine::Job;
use crate::queue::trace::{HoldKind, HolderTrace, Status, Traced};
use crate::queue::{
    Grant, MAIN, OneList, Operation, Policy, Queue, QueueGuard, Readiness, Requester, WaitFuture,
};

// The queue's state.
pub(super) const UNLOCKED: usize = 0;
pub(super) const LOCKED: usize = 1;

#[derive(Default)]
pub(crate) struct MutexPolicy;

/// What a waiter is waiting for.
pub(crate) enum MutexWaiter {
    Lock,
    /// The lock, or that the holder runs this closure for it. See `run`.
    Run(Job<MutexPolicy>),
    /// The result of its closure, which the holder has taken.
    RunResult,
    /// A notification, after which it waits for the lock. See `condvar`.
    Notification(NonNull<()>),
}

impl MutexWaiter {
    /// Whether its grant is the lock, and not the result of its closure.
    fn is_granted_the_lock(&self) -> bool {
        !matches!(self, Self::RunResult)
    }
}

// SAFETY: `condvar` follows the pointer only under its internal lock, to data that is `Send`.
unsafe impl Send for MutexWaiter {}

impl Policy for MutexPolicy {
    type WaiterData = MutexWaiter;
    type Lists = OneList;

    const CAN_BYPASS: bool = true;

    #[inline]
    fn needs_serving(queue: &QueueGuard<'_, Self>) -> bool {
        queue.state == UNLOCKED && queue.waiting() > 0
    }

    #[inline]
    fn serve(queue: &mut QueueGuard<'_, Self>) {
        queue.serve_first(MAIN, |state, _| acquire(state), |_| ());
    }

    fn refund(queue: &mut QueueGuard<'_, Self>, waiter: &mut MutexWaiter) {
        if waiter.is_granted_the_lock() {
            queue.state = UNLOCKED;
        }
    }
}

impl Traced<MutexWaiter> for MutexPolicy {
    const NAME: &'static str = "Mutex";

    fn waiting_status(waiter: &MutexWaiter, _: usize) -> Status {
        if matches!(waiter, MutexWaiter::Notification(_)) { Status::Idle } else { Status::Blocked }
    }

    fn holds_resource(waiter: &MutexWaiter) -> bool {
        waiter.is_granted_the_lock()
    }
}

#[inline]
fn acquire(state: usize) -> Option<usize> {
    (state == UNLOCKED).then_some(LOCKED)
}

pub(crate) struct RawMutex {
    pub(crate) queue: Queue<MutexPolicy>,
}

impl RawMutex {
    pub(crate) const fn new(bypass_limit: u16) -> Self {
        Self { queue: Queue::new(UNLOCKED, MutexPolicy).with_bypass(bypass_limit) }
    }

    /// Waits for the mutex behind `lock`, and makes a `G` of the guard.
    #[inline]
    #[track_caller]
    pub(crate) fn lock<H: Handle<Exclusive>, G: From<RawGuard<H, Exclusive>>>(
        lock: H,
    ) -> LockFuture<H, G> {
        WaitFuture::new(LockOp { lock: Some(lock), output: PhantomData })
    }

    #[inline]
    #[track_caller]
    pub(crate) fn try_lock<H: Handle<Exclusive>>(
        lock: H,
    ) -> Result<RawGuard<H, Exclusive>, TryLockError> {
        let queue = &lock.raw().queue;
        if !queue.try_swap(UNLOCKED, LOCKED) && !queue.moved().unwrap_or(queue).try_acquire(acquire)
        {
            return Err(TryLockError::BUSY);
        }
        // SAFETY: we have just locked it.
        Ok(unsafe { Self::guard(lock, Requester::current()) })
    }

    #[inline]
    pub(super) fn try_lock_fast(&self, requester: Requester<'_>) -> bool {
        self.queue.try_swap(UNLOCKED, LOCKED) || self.try_lock_again(requester)
    }

    /// The first try also fails on a mutex whose queue a `Condvar` has moved, or whose line may be passed.
    #[inline(never)]
    fn try_lock_again(&self, requester: Requester<'_>) -> bool {
        let moved = self.queue.moved();
        moved.is_some_and(|queue| queue.try_swap(UNLOCKED, LOCKED))
            || moved.unwrap_or(&self.queue).try_bypass(requester, acquire)
    }

    /// # Safety
    /// The mutex must have just been locked for `requester`.
    #[inline]
    pub(super) unsafe fn guard<H: Handle<Exclusive>>(
        lock: H,
        requester: Requester<'_>,
    ) -> RawGuard<H, Exclusive> {
        let trace = lock.raw().queue.trace_acquire(requester, HoldKind::Lock);
        // SAFETY: the caller holds the mutex.
        unsafe { RawGuard::new(lock, trace) }
    }

    /// Dropping the queue's guard runs `serve`, which hands the mutex to the first waiter.
    #[inline(never)]
    fn unlock_slow(&self) {
        let moved = self.queue.moved();
        let queue = moved.unwrap_or(&self.queue);
        let is_released = moved.is_some() && queue.try_swap(LOCKED, UNLOCKED)
            || queue.try_release(|_, is_awake| is_awake.then_some(UNLOCKED));
        if !is_released {
            queue.lock().state = UNLOCKED;
        }
    }

    pub(super) fn readiness(&self) -> Readiness {
        Readiness::ready_if(self.queue.lock().can_acquire(acquire))
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.queue.state() == LOCKED
    }

    pub(crate) fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl AsRawLock for RawMutex {
    type Raw = Self;

    #[inline]
    fn raw(&self) -> &Self {
        self
    }
}

/// The one way to hold a mutex.
pub(crate) struct Exclusive;

// SAFETY: the state goes from `UNLOCKED` to `LOCKED` for one holder at a time.
unsafe impl Mode for Exclusive {
    type Raw = RawMutex;

    #[inline]
    unsafe fn unlock(raw: &RawMutex, trace: &mut HolderTrace) {
        raw.queue.trace_release(trace);
        if !raw.queue.try_swap(LOCKED, UNLOCKED) {
            raw.unlock_slow();
        }
    }
}

// SAFETY: as for `Mode`.
unsafe impl ExclusiveMode for Exclusive {}

pub(crate) type LockFuture<H, G> = WaitFuture<MutexPolicy, LockOp<H, G>>;

pub(crate) struct LockOp<H, G> {
    /// It moves into the guard.
    lock: Option<H>,
    output: PhantomData<fn() -> G>,
}

// SAFETY: it keeps the same `Handle` until it has an output.
unsafe impl<H: Handle<Exclusive>, G: From<RawGuard<H, Exclusive>>> Operation<MutexPolicy>
    for LockOp<H, G>
{
    type Output = G;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<MutexPolicy> {
        &self.lock.as_ref().expect("a request keeps its lock until granted").raw().queue
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<G> {
        let lock = self.lock.take_if(|lock| lock.raw().try_lock_fast(requester))?;
        // SAFETY: we have just locked it.
        Some(unsafe { RawMutex::guard(lock, requester) }.into())
    }

    #[inline]
    fn waiter_data(&mut self, _: Requester<'_>) -> MutexWaiter {
        MutexWaiter::Lock
    }

    #[inline]
    fn complete(&mut self, grant: Grant<'_, MutexWaiter>) -> Option<G> {
        // SAFETY: `serve` locked the mutex for us when it granted.
        Some(unsafe { RawMutex::guard(self.lock.take()?, grant.requester) }.into())
    }

    fn timed_out(&mut self) {}

    #[inline]
    fn uses_budget(&self, _: &G) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        self.lock.as_ref().map_or(Readiness::Ready, |lock| lock.raw().readiness())
    }
}
