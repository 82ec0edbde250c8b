//! Waiting for a channel to close.

use crate::coordination::wait_queue::{Condition, WaitQueue, WaitUntilFuture};
use crate::sys::AtomicBool;
use crate::sys::Ordering::{Acquire, Release};
use crate::wait::{Deadline, request};

/// Whether a channel is closed, and the requests waiting for that.
pub(super) struct CloseFlag {
    is_set: AtomicBool,
    waiters: WaitQueue,
}

impl CloseFlag {
    pub(super) fn new() -> Self {
        let flag = Self { is_set: AtomicBool::new(false), waiters: WaitQueue::new() };
        if crate::sys::LOOM {
            // Registers both with loom before another thread can.
            let _ = (flag.is_set(), flag.waiters.waiting());
        }
        flag
    }

    #[inline]
    pub(super) fn is_set(&self) -> bool {
        self.is_set.load(Acquire)
    }

    /// Sets the flag. It wakes nobody, so it may be called under a lock.
    pub(super) fn set(&self) {
        self.is_set.store(true, Release);
    }

    pub(super) fn wake_waiters(&self) {
        self.waiters.wake_all();
    }

    #[track_caller]
    pub(super) fn wait(&self) -> Closed<'_> {
        Closed::new(self.waiters.until(IsSet(self)))
    }
}

request! {
    /// The request made by [`Sender::closed`](super::Sender::closed) and
    /// [`Receiver::closed`](super::Receiver::closed).
    pub struct Closed<'a>(WaitUntilFuture<'a, IsSet<'a>>);
    type Output = ();
    type Returned = ();
}

struct IsSet<'a>(&'a CloseFlag);

impl Condition for IsSet<'_> {
    type Output = ();

    fn check(&mut self, _: Deadline) -> Option<()> {
        self.0.is_set().then_some(())
    }
}
