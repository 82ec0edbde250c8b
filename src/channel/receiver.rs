//! The receiving end.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::pin::Pin;
use core::sync::atomic::AtomicUsize;
use core::task::{Context, Poll};

use futures_core::{FusedStream, Stream};

use super::policy::{ChannelPolicy, RECEIVERS};
use super::poller::Poller;
use super::receive::{Batch, Receiving};
use super::shared::observers;
use super::{End, Recv, RecvMany, Shared, TryRecvError};
use crate::queue::WaitFuture;
use crate::wait::{Convert, Map};

/// The receiving end of a [channel](super). Each message goes to one receiver.
///
/// As a [`Stream`] the handle itself stands in line, and dropping a pending `next()` does not take
/// it out. It may then be granted a message that other handles cannot have until this one receives
/// or is dropped. Where several receivers select, use [`recv`](Self::recv).
pub struct Receiver<T> {
    pub(super) shared: Arc<Shared<T>>,
    stream: Poller<ChannelPolicy<T>, Receiving<Arc<Shared<T>>>>,
    stream_ended: bool,
    /// Higher than that of its rivals when [`recv_any`](super::recv_any) last chose this handle.
    pub(super) last_chosen: AtomicUsize,
}

impl<T> Receiver<T> {
    /// A handle that the channel's count of receivers already includes.
    pub(super) fn counted(shared: Arc<Shared<T>>) -> Self {
        Self {
            shared,
            stream: Poller::new(),
            stream_ended: false,
            last_chosen: AtomicUsize::new(0),
        }
    }

    /// Waits for a message. Fails once the channel is closed and none is left.
    ///
    /// A dropped or timed-out request has taken nothing.
    #[inline]
    #[track_caller]
    pub fn recv(&self) -> Recv<'_, T> {
        Recv::new(WaitFuture::new(Receiving(self)))
    }

    /// Waits for a message, then appends it and up to `limit - 1` more that are there to `buffer`.
    ///
    /// Returns how many it appended: 0 only if `limit` is 0, or the channel is closed and empty.
    #[inline]
    #[track_caller]
    pub fn recv_many<'a>(&'a self, buffer: &'a mut Vec<T>, limit: usize) -> RecvMany<'a, T> {
        RecvMany::new(Map::new(self.recv(), Batch { receiver: self, buffer, limit }))
    }

    /// Takes a message if there is one that no earlier receiver is owed.
    ///
    /// On a rendezvous it can take that of a blocked thread, but not that of a waiting task, which
    /// keeps its message until it is polled. The same goes for a `recv` with a zero timeout.
    #[inline]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        match self.stream.try_finish() {
            Some(claimed) => claimed.map_err(|_| TryRecvError::Disconnected),
            None => self.shared.lock().try_recv(),
        }
    }

    /// The messages that can be had without waiting.
    pub fn try_iter(&self) -> impl Iterator<Item = T> {
        core::iter::from_fn(|| self.try_recv().ok())
    }

    /// Polls for a message, as the [`Stream`] does. `None` means closed and empty.
    #[track_caller]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let site = crate::queue::trace::Site::caller();
        let request = || WaitFuture::at(site, Receiving(Arc::clone(&self.shared)));
        self.stream.poll(cx, request).map(Result::ok)
    }

    #[track_caller]
    pub(crate) fn poll_recv_many(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut Vec<T>,
        limit: usize,
    ) -> Poll<usize> {
        if limit == 0 {
            return Poll::Ready(0);
        }
        let first = self.poll_recv(cx).map(|first| first.ok_or(super::RecvError));
        first.map(|first| Batch { receiver: self, buffer, limit }.convert(first))
    }

    observers!(RECEIVERS);
}

impl<T> End for Receiver<T> {
    type Message = T;
    type Returned = ();

    #[inline]
    fn shared(&self) -> &Shared<T> {
        &self.shared
    }

    fn into_returned(self) {}

    #[inline]
    fn make_way(&self) {
        self.stream.cancel();
    }
}

impl<T> Stream for Receiver<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        let polled = this.poll_recv(cx);
        this.stream_ended = matches!(polled, Poll::Ready(None));
        polled
    }
}

impl<T> FusedStream for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.stream_ended
    }
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        let shared = Arc::clone(&self.shared);
        shared.lock().receivers += 1;
        Self::counted(shared)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.make_way();
        let mut queue = self.shared.lock();
        queue.receivers -= 1;
        if queue.receivers == 0 {
            let unwanted = queue.abandon();
            self.shared.close(queue);
            crate::sys::panic::drop_each(unwanted);
        }
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Receiver", f)
    }
}
