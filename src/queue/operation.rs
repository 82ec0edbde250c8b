//! What a waiting method tells [`WaitFuture`](super::WaitFuture).

use super::trace::Requester;
use super::{Policy, Queue, QueueGuard};

/// One waiting method of a primitive, such as `Mutex::lock`.
///
/// The queue calls only `queue` under its internal lock, so the other methods may run user code.
/// The value does not move while its request is in line.
///
/// # Safety
/// From the first call of `waiter_data` until there is an output, `queue` must return the same queue, and
/// `lock_queue` must lock the one whose list holds the waiter, or is to. The waiter's links and data are
/// protected by that lock alone.
pub(crate) unsafe trait Operation<P: Policy> {
    type Output;
    /// What a timeout hands back.
    type Returned;

    /// Whether a thread that has just joined parks at once, because its wait is likely to be long.
    #[cfg(feature = "std")]
    const PARKS_AT_ONCE: bool = false;

    /// The queue that grants this request.
    fn queue(&self) -> &Queue<P>;

    /// Locks the queue that the waiter is in, or is to join. Only `requeue` makes that another.
    #[inline]
    fn lock_queue(&self) -> QueueGuard<'_, P> {
        self.queue().lock()
    }

    /// The fast path, which may spin briefly. It may fail for any reason.
    #[inline]
    fn try_complete(&mut self, _requester: Requester<'_>) -> Option<Self::Output> {
        None
    }

    /// What to ask the policy for.
    fn waiter_data(&mut self, requester: Requester<'_>) -> P::WaiterData;

    /// Runs once the waiter is in line, before each sleep. An output ends the wait. `Condvar`
    /// unlocks its mutex here, and a signal checks its condition again so as to miss no change.
    #[inline]
    fn before_sleep(&mut self, _requester: Requester<'_>) -> Option<Self::Output> {
        None
    }

    /// Whether other threads can go on with this one's work, so that it loses nothing by yielding for long.
    #[cfg(feature = "std")]
    #[inline]
    fn has_rivals(&self) -> bool {
        false
    }

    /// When a blocked thread must call `before_sleep` again, though nobody has woken it.
    #[cfg(feature = "std")]
    #[inline]
    fn wakes_at(&self) -> crate::wait::Deadline {
        crate::wait::Deadline::Never
    }

    /// Turns a grant into the output, or returns `None` to join the line again. There is no refund
    /// in that case: the operation keeps the grant, and gives it back when it is next admitted.
    fn complete(&mut self, grant: Grant<'_, P::WaiterData>) -> Option<Self::Output>;

    /// Receives the data of a waiter that was cancelled or timed out.
    #[inline]
    fn cancelled(&mut self, _data: P::WaiterData) {}

    /// Ends a request that timed out.
    fn timed_out(&mut self) -> Self::Returned;

    /// What a poll after completion returns. `None` makes it a panic.
    fn output_again(&self) -> Option<Self::Output> {
        None
    }

    /// Whether this output costs a unit of tokio's budget, as it does with tokio's own type.
    #[inline]
    fn uses_budget(&self, _output: &Self::Output) -> bool {
        false
    }

    /// Asked only when a task is out of tokio's budget.
    fn readiness(&self) -> Readiness {
        Readiness::Exempt
    }
}

/// Proof that the queue has granted a request. Only the queue can make one.
pub(crate) struct Grant<'a, D> {
    pub(crate) data: D,
    pub(crate) requester: Requester<'a>,
    pub(super) _private: (),
}

/// What a new request would meet, which decides what a task does when it is out of budget.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Readiness {
    /// Its result costs no budget, so it goes ahead.
    Exempt,
    /// It could be served now, so it yields before it takes anything.
    Ready,
    /// It has to wait anyway, so it joins the line.
    Blocked,
}

impl Readiness {
    pub(crate) fn ready_if(is_ready: bool) -> Self {
        if is_ready { Self::Ready } else { Self::Blocked }
    }
}
