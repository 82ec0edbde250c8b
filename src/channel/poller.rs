//! A place in line for poll-style methods, which have no future to keep it in.

use alloc::boxed::Box;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::pin::Pin;
use core::task::{Context, Poll};

use crate::lock::mutex::Mutex;
use crate::queue::{Operation, Policy, WaitFuture};
use crate::sys::AtomicBool;
use crate::sys::Ordering::{AcqRel, Relaxed};

type Boxed<P, O> = Pin<Box<WaitFuture<P, O>>>;

/// One boxed request, which is allocated once and then reused.
pub(super) struct Poller<P: Policy, O: Operation<P>> {
    /// Locked only by the handle's `&self` methods, and never waited for.
    future: Mutex<Option<Boxed<P, O>>>,
    /// The last poll did not complete, so the seat may be in line.
    pending: bool,
    /// Asks whoever has the seat locked to cancel it. Both sides swap, so one sees the other.
    unwanted: AtomicBool,
}

// A seat is whole at every point where user code runs.
impl<P: Policy, O: Operation<P>> UnwindSafe for Poller<P, O> {}
impl<P: Policy, O: Operation<P>> RefUnwindSafe for Poller<P, O> {}

impl<P: Policy, O: Operation<P>> Poller<P, O> {
    pub(super) const fn new() -> Self {
        Self { future: Mutex::new(None), pending: false, unwanted: AtomicBool::new(false) }
    }

    /// Polls the request in progress, or else the one that `request` makes.
    #[inline]
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        request: impl FnOnce() -> WaitFuture<P, O>,
    ) -> Poll<O::Output> {
        let future = match self.future.get_mut() {
            Some(future) => {
                if futures_core::FusedFuture::is_terminated(&**future) {
                    future.set(request());
                }
                future
            }
            none => none.insert(Box::pin(request())),
        };
        self.pending = true;
        self.unwanted.store(false, Relaxed);
        let polled = future.as_mut().poll(cx);
        self.pending = polled.is_pending();
        polled
    }

    /// Completes the request in progress if it has been granted.
    #[inline]
    pub(super) fn try_finish(&self) -> Option<O::Output> {
        let claimed = self.with_pending(WaitFuture::try_finish)?;
        if self.unwanted.swap(false, AcqRel) {
            self.cancel();
        }
        claimed
    }

    /// Cancels the request in progress.
    #[inline]
    pub(super) fn cancel(&self) {
        if self.pending {
            self.unwanted.swap(true, AcqRel);
            self.with_pending(WaitFuture::abort);
        }
    }

    #[inline]
    fn with_pending<R>(&self, act: impl FnOnce(Pin<&mut WaitFuture<P, O>>) -> R) -> Option<R> {
        let mut future = self.pending.then(|| self.future.try_lock().ok())??;
        future.as_mut().map(|future| act(future.as_mut()))
    }
}
