//! A request that does its work before it yields for the budget.

use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::{Caller, Priority, Sealed, Timed, Wait};
use crate::queue::{Operation, Policy, Seat};

pin_project_lite::pin_project! {
    /// For an output that holds nothing back from others. A plain seat would yield with its grant
    /// in hand, and everyone who came meanwhile would line up behind it.
    pub(crate) struct Eager<S, R> {
        #[pin]
        seat: S,
        kept: Option<R>,
    }
}

impl<S, R> Eager<S, R> {
    #[inline]
    pub(crate) fn new(seat: S) -> Self {
        Self { seat, kept: None }
    }
}

impl<S, R> Sealed for Eager<S, R> {}

impl<P: Policy, O: Operation<P>> Wait for Eager<Seat<P, O>, O::Output> {
    type Returned = O::Returned;

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let this = self.project();
        if this.kept.is_none() {
            *this.kept = Some(ready!(this.seat.poll_unbudgeted(caller)));
        }
        let hand_out = || this.kept.take().map_or(Poll::Pending, Poll::Ready);
        caller.within_budget(hand_out).unwrap_or(Poll::Pending)
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let this = self.project();
        match this.kept.take() {
            Some(output) => Poll::Ready(Ok(output)),
            None => this.seat.poll_expire(caller),
        }
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.seat.set_priority(priority);
    }
}

impl<P: Policy, O: Operation<P>> Future for Eager<Seat<P, O>, O::Output> {
    type Output = O::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<O::Output> {
        self.poll_as(Caller::Task(cx.waker()))
    }
}

impl<P: Policy, O: Operation<P>> FusedFuture for Eager<Seat<P, O>, O::Output> {
    fn is_terminated(&self) -> bool {
        self.seat.is_finished() && self.kept.is_none()
    }
}
