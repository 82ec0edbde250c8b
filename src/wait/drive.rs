//! The life of a request: try, join, wait, claim. Every primitive's future is a [`Seat`].

use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, Waker, ready};

use futures_core::FusedFuture;

use super::{Caller, Deadline, Priority, Sealed, Timed, TimedOut, Wait};
use crate::queue::{Operation, Policy, Readiness, Seat, Who};
use crate::sys::budget;

/// About a microsecond: what it costs to be woken and scheduled instead.
const TASK_SPIN_PAUSES: u32 = 32;
/// A task yields after this many grants in one poll that did not end its wait.
const MAX_RETRIES: u32 = 2;

impl<P: Policy, O: Operation<P>> Seat<P, O> {
    #[inline]
    fn who(&self, caller: Caller<'_>) -> Who {
        Who::new(self.site, self.priority, caller.waker)
    }

    #[inline(always)]
    fn join_as(self: Pin<&mut Self>, caller: Caller<'_>) {
        if self.is_outside() {
            let who = self.who(caller);
            let asleep = P::TASKS_JOIN_ASLEEP || self.operation().queue().seems_crowded();
            self.join(who, caller.waker.is_none(), caller.waker.filter(|_| asleep));
        }
    }

    #[inline(always)]
    fn try_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Option<O::Output> {
        let who = self.who(caller);
        self.as_mut().operation_mut().set_deadline(caller.deadline);
        self.try_now(who)
    }

    /// This signature keeps the fast path in registers: a returned result would share its place
    /// with this one.
    #[cold]
    #[inline(never)]
    fn poll_slowly(
        mut self: Pin<&mut Self>,
        waker: Option<&Waker>,
        deadline: Deadline,
        has_tried: bool,
        result: &mut Poll<O::Output>,
    ) {
        if self.is_finished() {
            let output = self.operation().repeat();
            *result = Poll::Ready(output.expect("a request was polled after it completed"));
            return;
        }
        let caller = Caller { waker, deadline: deadline.started() };
        if let Some(waker) = waker.filter(|_| !has_tried && self.is_outside()) {
            match caller.out_of_budget().map_or(Readiness::Exempt, |_| self.operation().readiness())
            {
                Readiness::Exempt => {
                    *result = self.as_mut().try_as(caller).map_or(Poll::Pending, Poll::Ready)
                }
                Readiness::Blocked if !caller.deadline.has_passed() => {}
                _ => return budget::yield_now(waker),
            }
        }
        if result.is_pending() {
            *result = self.as_mut().poll_in_line(caller);
        }
        if matches!(result, Poll::Ready(output) if waker.is_some() && self.operation().uses_budget(output))
        {
            budget::consume();
        }
    }

    #[inline(always)]
    fn poll_in_line(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        self.as_mut().operation_mut().set_deadline(caller.deadline);
        // One spin a poll, or a stream of grants that it refuses could keep a task here.
        let (mut task_spin, mut retries) = (TASK_SPIN_PAUSES, 0);
        loop {
            self.as_mut().join_as(caller);
            if retries > 0
                && (caller.deadline.has_passed()
                    || caller.waker.is_some() && retries >= MAX_RETRIES)
            {
                return self.stop_retrying(caller);
            }
            if let Some(output) = self.as_mut().advance(caller) {
                return Poll::Ready(output);
            }
            if self.is_outside() {
                retries += 1;
            } else {
                ready!(self.as_mut().pause(caller, mem::take(&mut task_spin)));
            }
        }
    }

    /// Ends a poll that has joined again, without claiming another grant.
    #[cold]
    fn stop_retrying(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        if let Some(output) = self.as_mut().operation_mut().before_sleep() {
            self.finish();
            return Poll::Ready(output);
        }
        caller.waker.inspect(|waker| waker.wake_by_ref());
        Poll::Pending
    }

    /// Claims a grant if there is one, and otherwise gives the operation its look before sleeping.
    #[inline(always)]
    fn advance(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Option<O::Output> {
        let who = self.who(caller);
        let output = match self.as_mut().take_grant() {
            Some(ticket) => self.as_mut().operation_mut().claim(ticket, who),
            None => self.as_mut().operation_mut().before_sleep(),
        }?;
        self.finish();
        Some(output)
    }

    /// Waits until it is worth looking again.
    #[inline]
    fn pause(self: Pin<&mut Self>, caller: Caller<'_>, task_spin: u32) -> Poll<()> {
        self.check_in(self.who(caller));
        let Some(signal) = self.signal() else { return Poll::Ready(()) };
        let look_again = match caller.waker {
            Some(waker) => {
                // A spin stands in for a yield, so it takes budget, or two tasks could keep their workers.
                let may_spin = task_spin > 0 && !P::TASKS_JOIN_ASLEEP && budget::has_remaining();
                let spun = may_spin && signal.spin_if_next(task_spin);
                if spun {
                    budget::consume();
                }
                spun || !signal.sleep(waker)
            }
            #[cfg(feature = "std")]
            None => super::patience::wait(signal, caller.deadline.instant()),
            #[cfg(not(feature = "std"))]
            None => unreachable!("only `std` has blocking waits"),
        };
        if look_again { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Joins the line without a waker. Returns whether the request has completed.
    pub(crate) fn enable(mut self: Pin<&mut Self>) -> bool {
        let who = self.who(Caller::task(Waker::noop()));
        self.as_mut().join(who, false, None);
        self.is_finished() || self.try_claim().is_some()
    }

    /// Claims a grant if there is one, and leaves the waker alone if not.
    pub(crate) fn try_claim(self: Pin<&mut Self>) -> Option<O::Output> {
        self.advance(Caller::task(Waker::noop()))
    }
}

impl<P: Policy, O: Operation<P>> Sealed for Seat<P, O> {}

impl<P: Policy, O: Operation<P>> Wait for Seat<P, O> {
    type Returned = O::Returned;

    #[inline(always)]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let may_try = caller.waker.is_none() || budget::has_remaining();
        if may_try && let Some(output) = self.as_mut().try_as(caller) {
            if caller.waker.is_some() && self.operation().uses_budget(&output) {
                budget::consume();
            }
            return Poll::Ready(output);
        }
        let mut result = Poll::Pending;
        self.poll_slowly(caller.waker, caller.deadline, may_try, &mut result);
        result
    }

    fn poll_expire(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        // A request that yielded for the budget has yet to have its try.
        if let Some(output) = self.as_mut().try_as(caller.with_deadline(Deadline::NOW)) {
            return Poll::Ready(Ok(output));
        }
        self.as_mut().join_as(caller);
        loop {
            if let Some(output) = self.as_mut().advance(caller) {
                return Poll::Ready(Ok(output));
            }
            if self.is_outside() {
                // An operation that refused its grant settles up with the policy by joining again.
                self.as_mut().join_as(caller);
                break;
            }
            if self.as_mut().withdraw() {
                break;
            }
            ready!(self.as_mut().pause(caller.with_deadline(Deadline::Never), 0));
        }
        self.as_mut().finish();
        Poll::Ready(Err(TimedOut::new(self.operation_mut().give_back())))
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.priority = priority.0;
    }
}

impl<P: Policy, O: Operation<P>> Future for Seat<P, O> {
    type Output = O::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<O::Output> {
        self.poll_as(Caller::task(cx.waker()))
    }
}

impl<P: Policy, O: Operation<P>> FusedFuture for Seat<P, O> {
    fn is_terminated(&self) -> bool {
        self.is_finished()
    }
}
