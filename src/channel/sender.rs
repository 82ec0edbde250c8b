//! The sending end.

use alloc::sync::Arc;
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_sink::Sink;

use super::policy::{ChannelPolicy, SENDERS};
use super::poller::Poller;
use super::send::Sending;
use super::shared::observers;
use super::{
    End, Permit, Reserve, Reserving, SendError, SendRequest, Shared, Slots, TrySendError,
    WeakSender,
};

type SinkSlot<T> = Slots<Arc<Shared<T>>>;
type SinkRequest<T> = Reserving<Arc<Shared<T>>, SinkSlot<T>>;

/// The sending end of a [channel](super).
///
/// As a [`Sink`] it reserves a slot in `poll_ready`. The handle keeps that slot, or its place in
/// line, until it sends, is closed as a sink or is dropped. A reserved slot is filled even if the
/// channel closes meanwhile, as with a [`Permit`].
///
/// Closing the sink disconnects this handle as dropping it would, and its later sends fail.
/// [`close`](Self::close) is another method, which closes the channel for all handles.
pub struct Sender<T> {
    pub(super) shared: Arc<Shared<T>>,
    sink: Poller<ChannelPolicy<T>, SinkRequest<T>>,
    sink_slot: Option<SinkSlot<T>>,
}

impl<T> Sender<T> {
    /// A handle that the channel's count of senders already includes.
    pub(super) fn counted(shared: Arc<Shared<T>>) -> Self {
        Self { shared, sink: Poller::new(), sink_slot: None }
    }

    /// Waits for a slot and sends. If the channel closes first, the error holds the message.
    ///
    /// A dropped request has sent nothing, and a timed-out one hands the message back.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> SendRequest<'_, T> {
        SendRequest::new(Sending::request(self, message))
    }

    /// Sends if there is a slot and no other sender waits.
    #[inline]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        let mut queue = self.shared.lock();
        match queue.check_vacancies(1) {
            Ok(()) => {
                queue.buffer.push_back(message);
                Ok(())
            }
            Err(refusal) => Err(refusal.holding(message)),
        }
    }

    /// Waits for a slot and keeps it, so that a later send can neither wait nor fail.
    #[inline]
    #[track_caller]
    pub fn reserve(&self) -> Reserve<'_, T> {
        Reserve::new(Reserving::request(self, 1))
    }

    /// Keeps a slot if there is one and no other sender waits.
    pub fn try_reserve(&self) -> Result<Permit<'_, T>, TrySendError<()>> {
        Slots::try_new(self, 1).map(Permit::from).map_err(|refusal| refusal.0)
    }

    /// A handle that does not keep the channel open.
    pub fn downgrade(&self) -> WeakSender<T> {
        WeakSender::new(&self.shared)
    }

    observers!(SENDERS);
}

impl<T> End for Sender<T> {
    type Message = T;
    type Returned = ();

    #[inline]
    fn shared(&self) -> &Shared<T> {
        &self.shared
    }

    fn into_returned(self) {}

    #[inline]
    fn make_way(&self) {
        self.sink.cancel();
    }
}

impl<T> Sink<T> for Sender<T> {
    type Error = SendError<()>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        let this = self.get_mut();
        if this.sink_slot.is_none() {
            let reserve = || Reserving::request(Arc::clone(&this.shared), 1);
            this.sink_slot = Some(ready!(this.sink.poll(cx, reserve))?);
        }
        Poll::Ready(Ok(()))
    }

    /// # Panics
    ///
    /// If `poll_ready` has not succeeded since the last send.
    fn start_send(self: Pin<&mut Self>, message: T) -> Result<(), Self::Error> {
        let slot = self.get_mut().sink_slot.take();
        slot.expect("start_send was called before poll_ready succeeded").send(message);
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

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        let shared = Arc::clone(&self.shared);
        shared.lock().senders += 1;
        Self::counted(shared)
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        self.make_way();
        self.sink_slot = None;
        let mut queue = self.shared.lock();
        queue.senders -= 1;
        if queue.senders == 0 {
            // A permit needs its sender, so any still counted were forgotten.
            queue.permits = 0;
            self.shared.close(queue);
        }
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Sender", f)
    }
}
