//! The receivers of a `broadcast` or `watch` channel, as its senders see them.

use super::wait_queue::{Condition, WaitQueue, WaitUntilFuture};
use crate::queue::Readiness;
use crate::sys::AtomicUsize;
use crate::sys::Ordering::{AcqRel, Acquire, Relaxed};
use crate::wait::{Deadline, request};

/// A count of receivers, and the senders that wait for it to reach zero.
pub(crate) struct ReceiverCount {
    count: AtomicUsize,
    zero: WaitQueue,
}

impl ReceiverCount {
    pub(crate) const fn new() -> Self {
        Self { count: AtomicUsize::new(0), zero: WaitQueue::new() }
    }

    #[inline]
    pub(crate) fn get(&self) -> usize {
        self.count.load(Acquire)
    }

    /// Each receiver holds an `Arc`, whose own check keeps the count from wrapping.
    pub(crate) fn increment(&self) {
        self.count.fetch_add(1, Relaxed);
    }

    pub(crate) fn decrement(&self) {
        if self.count.fetch_sub(1, AcqRel) == 1 {
            self.zero.wake_all();
        }
    }

    /// Tokio charges its budget for the `closed` of `watch`, and not for that of `broadcast`.
    #[track_caller]
    pub(crate) fn closed(&self, uses_budget: bool) -> Closed<'_> {
        Closed::new(self.zero.until(IsZero { receivers: self, uses_budget }))
    }

    pub(crate) fn waiting(&self) -> usize {
        self.zero.waiting()
    }
}

request! {
    /// The request made by [`broadcast::Sender::closed`](crate::broadcast::Sender::closed) and
    /// [`watch::Sender::closed`](crate::watch::Sender::closed).
    pub struct Closed<'a>(WaitUntilFuture<'a, IsZero<'a>>);
    type Output = ();
    type Returned = ();
}

struct IsZero<'a> {
    receivers: &'a ReceiverCount,
    uses_budget: bool,
}

impl Condition for IsZero<'_> {
    type Output = ();

    fn check(&mut self, _: Deadline) -> Option<()> {
        (self.receivers.get() == 0).then_some(())
    }

    fn uses_budget(&self) -> bool {
        self.uses_budget
    }

    fn readiness(&self) -> Readiness {
        if self.uses_budget {
            Readiness::ready_if(self.receivers.get() == 0)
        } else {
            Readiness::Exempt
        }
    }
}
