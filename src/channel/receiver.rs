//! The receiving end.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::{FusedStream, Stream};

use super::handles::Place;
use super::observers::observers;
use super::policy::{Refusal, Side};
use super::recv_many::{Batch, First};
use super::{Next, Recv, RecvMany, Shared, TryRecvError, WeakReceiver};
use crate::queue::trace::Site;
use crate::wait::Map;

/// The receiving end of a [channel](super). Each message goes to one receiver.
///
/// As a [`Stream`] the handle itself waits, and dropping a pending `next()` does not end that. So it is
/// [only woken](super#streams-and-sinks), and other handles can still have the message.
pub struct Receiver<T> {
    pub(crate) shared: Arc<Shared<T>>,
    place: Place,
    has_ended: bool,
}

impl<T> Receiver<T> {
    /// A handle that the channel's count of receivers already includes.
    pub(super) fn counted(shared: Arc<Shared<T>>) -> Self {
        Self { shared, place: Place::default(), has_ended: false }
    }

    /// Waits for a message.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, inbox) = channel::unbounded();
    /// (1..=4).for_each(|job| jobs.try_send(job).unwrap());
    /// drop(jobs);
    ///
    /// let worker = async || {
    ///     let mut sum = 0;
    ///     while let Ok(job) = inbox.recv().await {
    ///         sum += job;
    ///     }
    ///     sum
    /// };
    /// let (first, second) = futures::join!(worker(), worker());
    /// assert_eq!(first + second, 10); // Each job went to one worker.
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// Once the channel is closed and no message is left.
    ///
    /// # Cancel safety
    ///
    /// A dropped or timed-out request has taken nothing. A message that it was granted goes to the
    /// next in line.
    #[inline]
    #[track_caller]
    pub fn recv(&self) -> Recv<'_, T> {
        Recv::new(Site::caller(), &self.shared)
    }

    /// Short for `recv().block()`, under async-channel's name.
    ///
    /// ```
    /// use fairline::channel;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, inbox) = channel::bounded(8);
    /// let worker = thread::spawn(move || inbox.recv_blocking());
    /// jobs.send("from a task").await.unwrap();
    /// assert_eq!(worker.join().unwrap(), Ok("from a task"));
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// Once the channel is closed and no message is left.
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn recv_blocking(&self) -> Result<T, super::RecvError> {
        crate::Wait::block(self.recv())
    }

    /// Waits for a message, then appends it and up to `limit - 1` more that are there to `buffer`.
    ///
    /// Returns how many it appended: 0 only if `limit` is 0, or the channel is closed and empty.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// # fairline::block_on(async {
    /// let (rows, inbox) = channel::unbounded();
    /// (1..=5).for_each(|row| rows.try_send(row).unwrap());
    /// let mut batch = Vec::new();
    /// assert_eq!(inbox.recv_many(&mut batch, 3).await, 3); // One insert for three rows.
    /// assert_eq!(batch, [1, 2, 3]);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// A dropped or timed-out request has taken nothing. A message that it was granted goes to the
    /// next in line.
    #[inline]
    #[track_caller]
    pub fn recv_many<'a>(&'a self, buffer: &'a mut Vec<T>, limit: usize) -> RecvMany<'a, T> {
        let first = First::Request { recv: self.recv() };
        RecvMany::new(Map::new(first, Batch { shared: &self.shared, buffer, limit }))
    }

    /// Takes a message if there is one that no earlier receiver is owed.
    ///
    /// On a rendezvous it can take that of a blocked thread, but not that of a waiting task, which
    /// keeps its message until it is polled. The same goes for a `recv` with a zero timeout.
    ///
    /// ```
    /// use fairline::channel::TryRecvError;
    /// use fairline::channel;
    ///
    /// let (keys, input) = channel::unbounded();
    /// assert_eq!(input.try_recv(), Err(TryRecvError::Empty)); // Go on with the frame.
    /// keys.try_send('q').unwrap();
    /// assert_eq!(input.try_recv(), Ok('q'));
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryRecvError::Empty`] if it would have to wait, and [`TryRecvError::Disconnected`] once
    /// the channel is closed and no message is left.
    #[inline]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.shared.try_recv().map_err(|refusal| match refusal {
            Refusal::WouldBlock => TryRecvError::Empty,
            Refusal::Closed => TryRecvError::Disconnected,
        })
    }

    /// The messages that can be had without waiting.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// let (keys, input) = channel::unbounded();
    /// "hi".chars().for_each(|key| keys.try_send(key).unwrap());
    /// assert_eq!(String::from_iter(input.try_iter()), "hi");
    /// ```
    pub fn try_iter(&self) -> impl Iterator<Item = T> {
        core::iter::from_fn(|| self.try_recv().ok())
    }

    /// Polls for a message, as the [`Stream`] does. `None` means closed and empty.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, mut inbox) = channel::unbounded();
    /// jobs.try_send(7).unwrap();
    /// assert_eq!(std::future::poll_fn(|cx| inbox.poll_recv(cx)).await, Some(7));
    /// # });
    /// ```
    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<T>> {
        self.shared.poll_recv(&mut self.place, cx.waker())
    }

    /// Like `recv`, with the handle itself waiting.
    #[inline]
    pub(crate) fn recv_as_handle(&mut self) -> Next<'_, T> {
        Next::new(&self.shared, &mut self.place)
    }

    /// Like `recv_many`, with the handle itself waiting.
    #[inline]
    pub(crate) fn recv_many_as_handle<'a>(
        &'a mut self,
        buffer: &'a mut Vec<T>,
        limit: usize,
    ) -> RecvMany<'a, T> {
        let first = First::Handle { next: Next::new(&self.shared, &mut self.place) };
        RecvMany::new(Map::new(first, Batch { shared: &self.shared, buffer, limit }))
    }

    /// A handle that does not keep the channel open.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// let (jobs, inbox) = channel::unbounded::<u32>();
    /// let spare = inbox.downgrade(); // A pool can start another worker while one is left.
    /// assert!(spare.upgrade().is_some());
    /// drop(inbox);
    /// assert!(jobs.is_closed() && spare.upgrade().is_none());
    /// ```
    pub fn downgrade(&self) -> WeakReceiver<T> {
        WeakReceiver::new(&self.shared)
    }

    observers!(Side::Receivers, "rx", "tx");
}

impl<T> Stream for Receiver<T> {
    type Item = T;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        let polled = this.poll_recv(cx);
        this.has_ended = matches!(polled, Poll::Ready(None));
        polled
    }
}

impl<T> FusedStream for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        let shared = Arc::clone(&self.shared);
        shared.receivers.add_strong();
        Self::counted(shared)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.shared.stop_receiving(&mut self.place);
        self.shared.drop_receiver();
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Receiver", f)
    }
}
