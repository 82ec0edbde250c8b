//! A [`Sender`] as a [`Sink`], which waits as a handle that leaves its waker.

use core::pin::Pin;
use core::task::{Context, Poll, Waker, ready};

use futures_sink::Sink;

use super::handles::Place;
use super::policy::{FULL, HANDLE_WOKEN, Refusal};
use super::{SendError, Sender, Shared};
use crate::queue::Requester;
use crate::sys::coop;
use crate::sys::panic::discard;
use crate::wait::Caller;

#[derive(Default)]
pub(super) struct SinkState {
    place: Place,
    /// `poll_ready` has succeeded since the last `start_send`.
    is_ready: bool,
}

impl<T> Shared<T> {
    /// Waits until the sink has had its turn at a free slot, or the channel is closed.
    fn poll_turn(&self, place: &mut Place, waker: &Waker) -> Poll<()> {
        let state = self.queue.last_state();
        if state & HANDLE_WOKEN == 0 && place.will_wake(waker) {
            return Poll::Pending;
        }
        if state & FULL == 0 && Caller::task(waker).out_of_budget().is_some() {
            coop::yield_now(waker);
            return Poll::Pending;
        }
        if place.ticket.is_some() || self.try_take_slots(1, |_| ()).is_err() {
            let (waker, mut queue) = (waker.clone(), self.lock());
            let (ticket, old) = (place.ticket, queue.sinks.remove(place));
            let has_been_woken = ticket.is_some() && old.is_none();
            if !has_been_woken && queue.check_slots(1) == Err(Refusal::WouldBlock) {
                let ticket = ticket.unwrap_or_else(|| queue.next_ticket());
                queue.sinks.insert(place, ticket, waker);
                drop(queue);
                discard(old);
                return Poll::Pending;
            }
            drop(queue);
            discard(old);
            discard(Some(waker));
        }
        coop::consume();
        Poll::Ready(())
    }

    /// Takes a sink out of line.
    pub(super) fn stop_sending(&self, sink: &mut SinkState) {
        if sink.place.ticket.is_some() {
            let waker = self.lock().sinks.remove(&mut sink.place);
            discard(waker);
        }
    }
}

impl<T> Sink<T> for Sender<T> {
    type Error = SendError<()>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let Self { shared, sink } = self.get_mut();
        let sink = sink.get_or_insert_default();
        if !sink.is_ready && !shared.is_closed() {
            ready!(shared.poll_turn(&mut sink.place, cx.waker()));
            sink.is_ready = true;
        }
        Poll::Ready(if shared.is_closed() { Err(SendError(())) } else { Ok(()) })
    }

    /// # Panics
    ///
    /// If `poll_ready` has not succeeded since the last send.
    fn start_send(self: Pin<&mut Self>, message: T) -> Result<(), Self::Error> {
        let Self { shared, sink } = self.get_mut();
        let is_ready = sink.as_mut().is_some_and(|sink| core::mem::take(&mut sink.is_ready));
        assert!(is_ready, "start_send was called before poll_ready succeeded");
        let mut message = Some(message);
        {
            let mut queue = shared.queue.lock();
            if queue.is_closed {
                return Err(SendError(()));
            }
            queue.buffer.push(&mut message);
        }
        shared.queue.trace_served(Requester::current());
        Ok(())
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        // Swapping in a dead channel's handle spares every send a check.
        (*self.get_mut(), _) = super::bounded(0);
        Poll::Ready(Ok(()))
    }
}
