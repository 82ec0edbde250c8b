//! The life of a request: try, join, wait, claim. Every primitive's future is a [`Seat`].

use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, Waker, ready};

use futures_core::FusedFuture;

use super::{Caller, Priority, Sealed, Timed, TimedOut, Wait};
use crate::queue::{Operation, Policy, Seat, Signal, Who};
use crate::sys::budget::{self, Spent};

/// About a microsecond: what it costs to be woken and scheduled instead.
const TASK_SPIN_PAUSES: u32 = 32;

impl<P: Policy, O: Operation<P>> Seat<P, O> {
    #[inline]
    fn who(&self, caller: Caller<'_>) -> Who {
        Who::new(self.site, self.priority, caller.task())
    }

    #[inline(always)]
    fn join_as(self: Pin<&mut Self>, caller: Caller<'_>) {
        if self.is_outside() {
            let who = self.who(caller);
            self.join(who, caller.task().is_none(), None);
        }
    }

    #[inline(always)]
    pub(super) fn poll_unbudgeted(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let who = self.who(caller);
        match self.as_mut().try_now(who) {
            Some(output) => Poll::Ready(output),
            None => self.poll_out_of_line(caller),
        }
    }

    /// This signature and the next keep the fast path in registers: a `Caller` would be built in
    /// memory there too, and a returned result would share its place with this one.
    #[cold]
    #[inline(never)]
    fn poll_slowly(self: Pin<&mut Self>, waker: &Waker, unit: Spent, result: &mut Poll<O::Output>) {
        *result = self.poll_in_line(Caller::Task(waker));
        if result.is_ready() {
            unit.keep();
        }
    }

    /// Takes a place in line before the task yields, so that yielding costs it nothing.
    #[cold]
    #[inline(never)]
    fn poll_over_budget(mut self: Pin<&mut Self>, waker: &Waker, result: &mut Poll<O::Output>) {
        let caller = Caller::Task(waker);
        if !self.operation().may_yield() || budget::is_single_try(waker) {
            *result = self.poll_unbudgeted(caller);
            return;
        }
        self.as_mut().join_as(caller);
        if !P::SLEEP_IS_A_YIELD || self.pause(caller, 0).is_ready() {
            budget::wake_after_yield(waker);
        }
    }

    #[cold]
    #[inline(never)]
    fn poll_out_of_line(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        self.poll_in_line(caller)
    }

    /// Inlined, so that the copy for tasks has none of the threads' branches.
    #[inline(always)]
    fn poll_in_line(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        if self.is_finished() {
            return Poll::Ready(
                self.operation().repeat().expect("a request was polled after it completed"),
            );
        }
        if let Some(waker) = caller.task().filter(|_| self.joins_asleep()) {
            let who = self.who(caller);
            self.as_mut().join(who, false, Some(waker));
            if let Some(output) = self.as_mut().advance(caller) {
                return Poll::Ready(output);
            }
            self.check_in(who);
            if self.as_mut().signal().is_some_and(Signal::is_asleep) {
                return Poll::Pending;
            }
        }
        let caller = caller.started();
        // One spin a poll, or a stream of grants that it refuses could keep a task here.
        let mut task_spin = TASK_SPIN_PAUSES;
        loop {
            self.as_mut().join_as(caller);
            if let Some(output) = self.as_mut().advance(caller) {
                return Poll::Ready(output);
            }
            ready!(self.as_mut().pause(caller, mem::take(&mut task_spin)));
        }
    }

    /// Whether a task is about to join with no prospect of spinning. It then saves an atomic
    /// operation by having its waker in place.
    #[inline]
    fn joins_asleep(&self) -> bool {
        self.is_outside() && (P::TASKS_JOIN_ASLEEP || self.operation().queue().seems_crowded())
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
        let look_again = match caller {
            Caller::Task(waker) => {
                (task_spin > 0 && signal.spin_if_next(task_spin)) || !signal.sleep(waker)
            }
            #[cfg(feature = "std")]
            Caller::Thread(deadline) => super::patience::wait(signal, deadline.instant()),
        };
        if look_again { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Joins the line without a waker. Returns whether the request has completed.
    pub(crate) fn enable(mut self: Pin<&mut Self>) -> bool {
        self.as_mut().join_as(Caller::Task(Waker::noop()));
        self.is_finished() || self.try_claim().is_some()
    }

    /// Claims a grant if there is one, and leaves the waker alone if not.
    pub(crate) fn try_claim(self: Pin<&mut Self>) -> Option<O::Output> {
        self.advance(Caller::Task(Waker::noop()))
    }
}

impl<P: Policy, O: Operation<P>> Sealed for Seat<P, O> {}

impl<P: Policy, O: Operation<P>> Wait for Seat<P, O> {
    type Returned = O::Returned;

    #[inline(always)]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let Some(waker) = caller.task() else { return self.poll_unbudgeted(caller) };
        let (who, mut result) = (self.who(caller), Poll::Pending);
        match budget::spend() {
            Some(unit) => match self.as_mut().try_now(who) {
                Some(output) => {
                    unit.keep();
                    return Poll::Ready(output);
                }
                None => self.poll_slowly(waker, unit, &mut result),
            },
            None => self.poll_over_budget(waker, &mut result),
        }
        result
    }

    fn poll_expire(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        loop {
            if let Some(output) = self.as_mut().advance(caller) {
                return Poll::Ready(Ok(output));
            }
            // An operation that refused its grant settles up with the policy by joining again.
            self.as_mut().join_as(caller);
            if self.as_mut().withdraw() {
                self.as_mut().finish();
                return Poll::Ready(Err(TimedOut::new(self.operation_mut().give_back())));
            }
            ready!(self.as_mut().pause(caller.unhurried(), 0));
        }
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
        self.poll_as(Caller::Task(cx.waker()))
    }
}

impl<P: Policy, O: Operation<P>> FusedFuture for Seat<P, O> {
    fn is_terminated(&self) -> bool {
        self.is_finished()
    }
}
