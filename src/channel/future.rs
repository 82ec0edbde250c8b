//! One wait at either end of a channel.
//!
//! The message is never inside this future. Each call borrows the place where its caller keeps it, so
//! a large one is not copied from frame to frame, and a `recv` future has no room for one.
#![allow(unsafe_code)]

use core::mem;
use core::pin::Pin;
use core::ptr::NonNull;
use core::task::{Poll, ready};

use futures_core::FusedFuture;

use super::End;
use super::action::Action;
use super::buffer::Interest;
use super::policy::{ChannelPolicy, Newcomer, Refusal};
use super::waiter::{Answer, ChannelWaiter, Mailbox, Progress, RECEIVERS, SENDERS, Want};
use crate::queue::trace::Site;
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::sys::{Backoff, LOOM, spin_loop};
use crate::wait::{Caller, Deadline, Priority, Wait};

/// A thread tries this often before it joins the line, which takes two or three microseconds. That
/// gains 20% in the benchmark "channel, 1 thread to 8 threads", and more at a capacity of 1.
const TRIES_BEFORE_JOINING: u32 = 32;

type Inner<E, A> = WaitFuture<ChannelPolicy<<E as End>::Message>, ChannelOp<E, A>>;

pin_project_lite::pin_project! {
    /// Its polls return whether the action was done. If not, the channel is closed.
    pub(crate) struct ChannelFuture<E: End, A: Action> {
        #[pin]
        future: Inner<E, A>,
        has_timed_out: bool,
    }
}

impl<E: End, A: Action> ChannelFuture<E, A> {
    #[inline]
    pub(super) fn new(site: Site, end: E, action: A) -> Self {
        let operation =
            ChannelOp { end: Some(end), action, message: None, progress: Progress::default() };
        Self { future: WaitFuture::at(site, operation), has_timed_out: false }
    }

    /// Like [`Wait::poll_as`].
    #[inline(always)]
    pub(super) fn poll(
        self: Pin<&mut Self>,
        caller: Caller<'_>,
        message: &mut Option<E::Message>,
    ) -> Poll<bool> {
        let this = self.project();
        let mut loan = Loan::new(this.future, caller, message);
        let polled = loan.future.as_mut().poll_as(caller);
        if polled.is_ready() || caller.waker.is_some() {
            return polled;
        }
        // A thread's time is up. Its waiter points to `message`, so it must leave within this call.
        let Poll::Ready(Ok(is_done)) =
            loan.future.as_mut().poll_expire(caller.with_deadline(Deadline::Never))
        else {
            *this.has_timed_out = true;
            return Poll::Pending;
        };
        Poll::Ready(is_done)
    }

    /// Like [`Wait::poll_expire`]. `None` is a timeout.
    pub(super) fn poll_expire(
        self: Pin<&mut Self>,
        caller: Caller<'_>,
        message: &mut Option<E::Message>,
    ) -> Poll<Option<bool>> {
        let this = self.project();
        if mem::take(this.has_timed_out) {
            return Poll::Ready(None);
        }
        Poll::Ready(
            ready!(Loan::new(this.future, caller, message).future.as_mut().poll_expire(caller))
                .ok(),
        )
    }

    /// Takes the handle out of a request that has finished.
    #[inline]
    pub(super) fn take_end(self: Pin<&mut Self>) -> E {
        assert!(self.is_terminated());
        // SAFETY: the request is not in line, and the operation itself stays in place.
        unsafe { self.project().future.operation_mut() }.end.take().expect("a request ends once")
    }

    /// If the request has finished, makes it a new one from the code at `site`.
    #[inline]
    pub(super) fn restart(self: Pin<&mut Self>, site: Site) {
        self.project().future.restart(site);
    }

    pub(super) fn action(&self) -> A {
        self.future.operation().action
    }

    pub(super) fn own_ticket(&self) -> Option<u32> {
        self.future.operation().progress.ticket
    }

    #[inline]
    pub(super) fn set_priority(&mut self, priority: Priority) {
        self.future.set_priority(priority);
    }

    #[inline]
    pub(super) fn is_terminated(&self) -> bool {
        self.future.is_terminated()
    }
}

/// Lends a request its caller's message for one call.
struct Loan<'a, E: End, A: Action> {
    future: Pin<&'a mut Inner<E, A>>,
    is_thread: bool,
}

impl<'a, E: End, A: Action> Loan<'a, E, A> {
    #[inline(always)]
    fn new(
        mut future: Pin<&'a mut Inner<E, A>>,
        caller: Caller<'_>,
        message: &'a mut Option<E::Message>,
    ) -> Self {
        // SAFETY: only this field changes.
        unsafe { future.as_mut().operation_mut() }.message = Some(MessagePtr(message.into()));
        Self { future, is_thread: caller.waker.is_none() }
    }
}

impl<E: End, A: Action> Drop for Loan<'_, E, A> {
    /// A thread's request has finished by now, unless the call is unwinding.
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_thread {
            self.future.as_mut().abort();
        }
    }
}

/// The message of the current [`Loan`]. It dangles between calls.
struct MessagePtr<T>(NonNull<Option<T>>);

// SAFETY: between calls, which is when a future can change threads or be shared, it is not used.
unsafe impl<T> Send for MessagePtr<T> {}
// SAFETY: as for `Send`.
unsafe impl<T> Sync for MessagePtr<T> {}

struct ChannelOp<E: End, A: Action> {
    /// `None` once a finished request has given it away.
    end: Option<E>,
    action: A,
    message: Option<MessagePtr<E::Message>>,
    progress: Progress,
}

impl<E: End, A: Action> ChannelOp<E, A> {
    #[inline]
    fn end(&self) -> &E {
        self.end.as_ref().expect("a request keeps its handle until it has finished")
    }

    /// Only the methods that a poll calls may ask for this.
    #[inline]
    fn mailbox(&self) -> Mailbox<E::Message> {
        let MessagePtr(place) = self.message.as_ref().expect("every poll lends a message");
        // SAFETY: every poll is inside a `Loan`. The operation uses its mailbox only while its waiter
        // is out of line, and a waiter that has one leaves the line before the loan ends.
        unsafe { Mailbox::new(*place) }
    }

    /// Whether it asks for more slots than there can ever be.
    #[inline]
    fn is_impossible(&self) -> bool {
        self.action.units() > self.end().shared().max_capacity().max(1)
    }

    /// Whether the action was done, or `None` if the request has to wait.
    #[inline(always)]
    fn finished(&self, outcome: Result<(), Refusal>, requester: Requester<'_>) -> Option<bool> {
        match outcome {
            Ok(()) if A::SIDE == SENDERS => self.queue().trace_served(requester),
            Err(Refusal::Closed) => self.queue().trace_refused(requester),
            _ => {}
        }
        (outcome != Err(Refusal::WouldBlock)).then_some(outcome.is_ok())
    }

    #[cold]
    fn give_back(&self) {
        self.queue().lock().take_back(A::SIDE, self.action.units(), self.progress.answer);
    }

    /// The rest of the fast path, after a first refusal.
    #[inline(never)]
    fn try_harder(&self, caller: Caller<'_>) -> Result<(), Refusal> {
        let (shared, mut mailbox) = (self.end().shared(), self.mailbox());
        if self.is_impossible() {
            return Err(Refusal::Closed);
        }
        let may_spin =
            caller.waker.is_none() && shared.capacity != Some(0) && self.queue().has_short_waits();
        if !LOOM && may_spin && !caller.deadline.has_passed() {
            for _ in 0..TRIES_BEFORE_JOINING {
                (0..2).for_each(|_| spin_loop());
                match shared.try_once(self.action, mailbox.get(), Newcomer::default) {
                    Err(Refusal::WouldBlock) => {}
                    outcome => return outcome,
                }
            }
        }
        shared.try_with_other_end(self.action, mailbox.get())
    }
}

impl<E: End, A: Action> Operation<ChannelPolicy<E::Message>> for ChannelOp<E, A> {
    type Output = bool;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<ChannelPolicy<E::Message>> {
        self.end().shared().queue(A::SIDE)
    }

    #[inline(always)]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<bool> {
        if self.progress.answer != Answer::Nothing {
            // A panic kept it from joining again, which is how it gives that back.
            return None;
        }
        let end = self.end();
        let newcomer = || Newcomer { own_ticket: end.own_ticket(), may_pause: true };
        let outcome = match end.shared().try_once(self.action, self.mailbox().get(), newcomer) {
            Err(Refusal::WouldBlock) => self.try_harder(requester.caller),
            outcome => outcome,
        };
        self.finished(outcome, requester)
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> ChannelWaiter<E::Message> {
        let want = match requester.caller.waker {
            _ if A::IS_POLLED => Want::Offer,
            // One that joins again may be doing so only to leave, and so must be able to.
            None if A::TRANSFERS && self.progress.ticket.is_none() => Want::Handoff(self.mailbox()),
            _ => Want::Promise(self.action.units()),
        };
        let progress = self.progress;
        self.progress.answer = Answer::Nothing;
        ChannelWaiter { side: A::SIDE, want, progress }
    }

    #[inline]
    fn complete(&mut self, grant: Grant<'_, ChannelWaiter<E::Message>>) -> Option<bool> {
        let (end, mut progress) = (self.end(), grant.data.progress);
        let shared = end.shared();
        let outcome = match progress.answer {
            Answer::Nothing => Err(Refusal::Closed),
            Answer::Handoff { is_relay } => {
                if is_relay {
                    shared.lock(A::SIDE).end_relay(A::SIDE);
                }
                if shared.has_interest(1 - A::SIDE, Interest::Waiting) {
                    shared.serve_other_end(A::SIDE);
                }
                Ok(())
            }
            _ => shared.apply_if(self.action, self.mailbox().get(), |queue| {
                queue.redeem(A::SIDE, self.action.units(), &mut progress, || end.own_ticket())
            }),
        };
        let output = self.finished(outcome, grant.requester);
        self.progress = if output.is_none() { progress } else { Progress::default() };
        if output.is_none() && grant.requester.caller.waker.is_none() {
            // The handle whose offer is in the way may need this core.
            Backoff::yield_now();
        }
        output
    }

    #[inline]
    fn uses_budget(&self, &is_done: &bool) -> bool {
        is_done || A::SIDE == RECEIVERS
    }

    fn readiness(&self) -> Readiness {
        let units = self.action.units();
        match self.queue().lock().peek(A::SIDE, units) {
            _ if units == 0 || self.is_impossible() => Readiness::Exempt,
            Err(Refusal::Closed) if A::SIDE == SENDERS => Readiness::Exempt,
            outcome => Readiness::ready_if(outcome != Err(Refusal::WouldBlock)),
        }
    }

    fn timed_out(&mut self) {}
}

/// A request keeps a promise that it could not redeem until it joins again, which a panic can prevent.
impl<E: End, A: Action> Drop for ChannelOp<E, A> {
    #[inline]
    fn drop(&mut self) {
        if self.progress.answer != Answer::Nothing {
            self.give_back();
        }
    }
}
