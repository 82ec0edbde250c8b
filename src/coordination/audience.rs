//! The receivers of a `broadcast` or `watch` channel, as its senders see them.

use super::wait_queue::{Awaiting, Condition, WaitQueue};
use crate::queue::Readiness;
use crate::sys::AtomicUsize;
use crate::sys::Ordering::{AcqRel, Acquire, Relaxed};
use crate::wait::request;

/// A count of receivers, and the senders that wait for it to reach zero.
pub(crate) struct Audience {
    size: AtomicUsize,
    emptied: WaitQueue,
}

impl Audience {
    pub(crate) const fn new() -> Self {
        Self { size: AtomicUsize::new(0), emptied: WaitQueue::new() }
    }

    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.size.load(Acquire)
    }

    /// Each member holds an `Arc`, whose own check keeps the count from wrapping.
    pub(crate) fn join(&self) {
        self.size.fetch_add(1, Relaxed);
    }

    pub(crate) fn leave(&self) {
        if self.size.fetch_sub(1, AcqRel) == 1 {
            self.emptied.wake_all();
        }
    }

    /// Tokio charges its budget for the `closed` of `watch`, and not for that of `broadcast`.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(crate) fn closed(&self, uses_budget: bool) -> Closed<'_> {
        Closed::new(self.emptied.until(Empty { audience: self, uses_budget }))
    }

    pub(crate) fn waiting(&self) -> usize {
        self.emptied.waiting()
    }
}

request! {
    /// The request made by [`broadcast::Sender::closed`](crate::broadcast::Sender::closed) and
    /// [`watch::Sender::closed`](crate::watch::Sender::closed).
    pub struct Closed<'a>(Awaiting<'a, Empty<'a>>);
    type Output = ();
    type Returned = ();
}

struct Empty<'a> {
    audience: &'a Audience,
    uses_budget: bool,
}

impl Condition for Empty<'_> {
    type Output = ();

    fn check(&mut self) -> Option<()> {
        (self.audience.size() == 0).then_some(())
    }

    fn uses_budget(&self) -> bool {
        self.uses_budget
    }

    fn readiness(&self) -> Readiness {
        if self.uses_budget {
            Readiness::blocked_if(self.audience.size() > 0)
        } else {
            Readiness::Exempt
        }
    }
}
