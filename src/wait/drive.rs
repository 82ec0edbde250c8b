//! The life of a request: try, join, wait, claim. Every primitive's future is a [`Seat`].

use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, Waker, ready};

use futures_core::FusedFuture;

use super::{Caller, Priority, Sealed, Timed, TimedOut, Wait};
use crate::queue::{Operation, Policy, Seat, Signal, Who};

/// About a microsecond: what it costs to be woken and scheduled instead.
const TASK_SPIN_PAUSES: u32 = 32;

impl<P: Policy, O: Operation<P>> Seat<P, O> {
    #[inline]
    fn who(&self, caller: Caller<'_>) -> Who {
        Who::new(self.site, self.priority, caller.task())
    }

    #[inline]
    fn join_as(self: Pin<&mut Self>, caller: Caller<'_>) {
        let who = self.who(caller);
        self.join(who, caller.task().is_none(), None);
    }

    #[inline(always)]
    fn poll_unbudgeted(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        if self.is_outside() {
            let who = self.who(caller);
            if let Some(output) = self.as_mut().operation_mut().try_now(who) {
                self.finish();
                return Poll::Ready(output);
            }
        }
        self.poll_in_line(caller)
    }

    #[cold]
    fn poll_in_line(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        if self.is_finished() {
            return Poll::Ready(
                self.operation().repeat().expect("a request was polled after it completed"),
            );
        }
        if let Some(waker) = caller.task().filter(|_| P::TASKS_JOIN_ASLEEP && self.is_outside()) {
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

    /// Claims a grant if there is one, and otherwise gives the operation its look before sleeping.
    #[inline]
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

    /// Takes a place in line before the task yields, so that yielding costs it nothing.
    #[cold]
    fn poll_over_budget(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        if !self.operation().may_yield() {
            return self.poll_unbudgeted(caller);
        }
        self.join_as(caller);
        Poll::Pending
    }
}

impl<P: Policy, O: Operation<P>> Sealed for Seat<P, O> {}

impl<P: Policy, O: Operation<P>> Wait for Seat<P, O> {
    type Returned = O::Returned;

    #[inline(always)]
    fn poll_as(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        // Left out of line, the closure would get `caller` through memory, which costs a stall.
        match caller.within_budget(
            #[inline(always)]
            || self.as_mut().poll_unbudgeted(caller),
        ) {
            Some(polled) => polled,
            None => self.poll_over_budget(caller),
        }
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
