//! A time limit on a request.

use core::mem;
use core::pin::Pin;
use core::task::{Poll, Waker, ready};

use futures_core::FusedFuture;

use super::sleep::Sleep;
use super::{Caller, Deadline, Priority, Timed, Wait, impl_future};
use crate::sys::coop;

pin_project_lite::pin_project! {
    /// A request with a time limit, from [`Wait::timeout`] or [`Wait::deadline`].
    #[must_use = "a request does nothing until it is awaited or blocked on"]
    #[derive(Debug)]
    pub struct Timeout<W> {
        #[pin]
        request: W,
        sleep: Sleep,
        has_yielded: bool,
        expired: bool,
    }
}

impl<W> Timeout<W> {
    #[inline]
    pub(super) fn new(request: W, deadline: Deadline) -> Self {
        Self { request, sleep: Sleep::Idle(deadline), has_yielded: false, expired: false }
    }

    /// Ready once the time is up.
    #[cold]
    fn poll_elapsed(self: Pin<&mut Self>, waker: Option<&Waker>, out_of_budget: bool) -> Poll<()> {
        let this = self.project();
        match waker {
            _ if *this.expired => {}
            None if this.sleep.deadline().has_passed() => {}
            Some(waker) if this.sleep.poll_elapsed(waker) => {
                // Timing out takes budget, or a loop over a past deadline would never yield. It
                // yields only once, since other futures may use up every new budget first.
                if out_of_budget && !mem::replace(this.has_yielded, true) {
                    coop::yield_now(waker);
                    return Poll::Pending;
                }
                coop::consume();
            }
            _ => return Poll::Pending,
        }
        *this.expired = true;
        Poll::Ready(())
    }
}

impl<W: Wait> Wait for Timeout<W> {
    type Returned = W::Returned;

    #[inline(always)]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<W>> {
        let this = self.as_mut().project();
        // Asked first: a request that uses up the budget in every poll must still time out.
        let out_of_budget = caller.out_of_budget().is_some();
        if !*this.expired {
            if caller.waker.is_none() {
                this.sleep.start();
            }
            let limited = caller.with_deadline(caller.deadline.min(this.sleep.deadline()));
            if let Poll::Ready(output) = this.request.poll_as(limited) {
                return Poll::Ready(Ok(output));
            }
        }
        ready!(self.as_mut().poll_elapsed(caller.waker, out_of_budget));
        self.project().request.poll_expire(caller)
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        self.project().request.poll_expire(caller).map_ok(Ok)
    }

    fn set_priority(&mut self, priority: Priority) {
        self.request.set_priority(priority);
    }
}

impl_future!(impl[W: Wait] Timeout<W> => Result<W::Output, super::TimedOut<W::Returned>>);

impl<W: Wait + FusedFuture> FusedFuture for Timeout<W> {
    fn is_terminated(&self) -> bool {
        self.request.is_terminated()
    }
}
