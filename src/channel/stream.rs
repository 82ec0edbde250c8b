//! Waiting to receive, as a handle that leaves its waker.

use core::panic::{RefUnwindSafe, UnwindSafe};
use core::pin::Pin;
use core::task::{Poll, Waker};

use futures_core::FusedFuture;

use super::Shared;
use super::handles::Place;
use super::policy::{EMPTY, HANDLE_WOKEN, NEWCOMER, Refusal};
use crate::sys::coop;
use crate::sys::panic::discard;
use crate::wait::{Caller, Priority, Timed, TimedOut, Wait, impl_future};

impl<T> Shared<T> {
    /// Takes a message for the handle that has `place`, or leaves `waker` there.
    #[inline(always)]
    pub(super) fn poll_recv(&self, place: &mut Place, waker: &Waker) -> Poll<Option<T>> {
        let state = self.queue.last_state();
        if state & HANDLE_WOKEN == 0 && place.will_wake(waker) {
            return Poll::Pending;
        }
        if Caller::task(waker).out_of_budget().is_some() && self.can_recv() {
            coop::yield_now(waker);
            return Poll::Pending;
        }
        let mut message = None;
        let has_answer = place.ticket.is_none()
            && self.try_recv_into(&mut message, false) != Err(Refusal::WouldBlock);
        if has_answer || self.recv_or_register(place, waker, &mut message) {
            coop::consume();
            return Poll::Ready(message);
        }
        Poll::Pending
    }

    /// Returns whether the handle has its answer, which is no `message` if the channel has ended.
    #[inline(always)]
    fn recv_or_register(&self, place: &mut Place, waker: &Waker, message: &mut Option<T>) -> bool {
        // A waker's `clone` is user code, so it cannot be left until we have locked and know.
        let mut spare = (self.queue.last_state() & EMPTY != 0).then(|| waker.clone());
        loop {
            let mut queue = self.lock();
            let outcome = queue.check_message(place.ticket.unwrap_or(NEWCOMER));
            if outcome != Err(Refusal::WouldBlock) {
                let old = queue.streams.remove(place);
                queue.buffer.pop_into(message);
                drop(queue);
                discard(old);
                discard(spare);
                return true;
            }
            if let Some(waker) = spare {
                let ticket = place.ticket.unwrap_or_else(|| queue.next_ticket());
                let old = queue.streams.remove(place);
                queue.streams.insert(place, ticket, waker);
                drop(queue);
                discard(old);
                return false;
            }
            drop(queue);
            spare = Some(waker.clone());
        }
    }

    /// Takes a handle out of line.
    #[inline]
    pub(super) fn stop_receiving(&self, place: &mut Place) {
        if place.ticket.is_some() {
            let waker = self.lock().streams.remove(place);
            discard(waker);
        }
    }
}

/// A handle's next message. Dropping it leaves the handle's waker in place, as tokio's `recv` does.
pub(crate) struct Next<'a, T> {
    shared: &'a Shared<T>,
    place: &'a mut Place,
    is_done: bool,
}

impl<'a, T> Next<'a, T> {
    #[inline]
    pub(super) fn new(shared: &'a Shared<T>, place: &'a mut Place) -> Self {
        Self { shared, place, is_done: false }
    }
}

impl<T> Wait for Next<'_, T> {
    type Returned = ();

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Option<T>> {
        let Self { shared, place, is_done } = self.get_mut();
        assert!(!*is_done, "a request was polled after it completed");
        let polled = caller.drive(|waker| shared.poll_recv(place, waker));
        *is_done = polled.is_ready();
        polled
    }

    fn poll_expire(self: Pin<&mut Self>, _: Caller<'_>) -> Poll<Timed<Self>> {
        let Self { shared, place, is_done } = self.get_mut();
        *is_done = true;
        shared.stop_receiving(place);
        Poll::Ready(match shared.try_recv() {
            Err(Refusal::WouldBlock) => Err(TimedOut::new(())),
            outcome => Ok(outcome.ok()),
        })
    }

    /// A thread cannot go away while it blocks, so it makes a request, whose message is moved for it.
    #[cfg(feature = "std")]
    #[inline(always)]
    fn block_until(self, deadline: crate::wait::Deadline) -> Timed<Self> {
        self.shared.stop_receiving(self.place);
        let site = crate::queue::trace::Site::caller();
        super::Recv::new(site, self.shared).block_until(deadline).map(Result::ok)
    }

    fn set_priority(&mut self, _: Priority) {}
}

impl_future!(impl[T] Next<'_, T> => Option<T>);

impl<T> FusedFuture for Next<'_, T> {
    fn is_terminated(&self) -> bool {
        self.is_done
    }
}

// No user code runs while a place is half changed.
impl<T> UnwindSafe for Next<'_, T> {}
impl<T> RefUnwindSafe for Next<'_, T> {}
