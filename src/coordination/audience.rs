//! The receivers of a `broadcast` or `watch` channel, as its senders see them.

use super::wait_queue::{Awaiting, Condition, WaitQueue};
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

    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(crate) fn closed(&self) -> Closed<'_> {
        Closed::new(self.emptied.until(Empty(self)))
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

struct Empty<'a>(&'a Audience);

impl Condition for Empty<'_> {
    type Output = ();

    fn check(&mut self) -> Option<()> {
        (self.0.size() == 0).then_some(())
    }
}
