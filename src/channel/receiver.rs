//! The receiving end.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::{FusedStream, Stream};

use super::action::{PollPop, Pop};
use super::end::observers;
use super::policy::Refusal;
use super::poller::Poller;
use super::receive::Batch;
use super::waiter::RECEIVERS;
use super::{End, Recv, RecvMany, Shared, TryRecvError, WeakReceiver};
use crate::queue::trace::Site;
use crate::wait::{Convert, Map};

/// The receiving end of a [channel](super). Each message goes to one receiver.
///
/// As a [`Stream`] the handle itself stands in line, and dropping a pending `next()` does not take
/// it out. So a message is only [offered](super#streams-and-sinks) to it, and other handles can still
/// have that message.
pub struct Receiver<T> {
    pub(super) shared: Arc<Shared<T>>,
    /// Its flag says that the stream has ended.
    stream: Poller<T, PollPop>,
}

impl<T> Receiver<T> {
    /// A handle that the channel's count of receivers already includes.
    pub(super) fn counted(shared: Arc<Shared<T>>) -> Self {
        Self { shared, stream: Poller::new() }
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
        Recv::new(Site::caller(), self)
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
        RecvMany::new(Map::new(self.recv(), Batch { receiver: self, buffer, limit }))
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
        let mut message = None;
        match (self.try_now(Pop, &mut message), message) {
            (_, Some(message)) => Ok(message),
            (Err(Refusal::Closed), None) => Err(TryRecvError::Disconnected),
            (_, None) => Err(TryRecvError::Empty),
        }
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
    #[track_caller]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let mut message = None;
        ready!(self.stream.poll(&self.shared, PollPop, cx, &mut message));
        Poll::Ready(message)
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

    observers!(RECEIVERS, "rx", "tx");
}

impl<T> End for Receiver<T> {
    type Message = T;
    type Returned = ();

    #[inline]
    fn shared(&self) -> &Shared<T> {
        &self.shared
    }

    fn into_returned(self) {}

    fn own_ticket(&self) -> Option<u32> {
        self.stream.own_ticket()
    }
}

impl<T> Stream for Receiver<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        let polled = this.poll_recv(cx);
        this.stream.set_flag(matches!(polled, Poll::Ready(None)));
        polled
    }
}

impl<T> FusedStream for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.stream.flag()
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
        self.stream = Poller::new();
        if self.shared.receivers.remove_strong() {
            self.shared.abandon();
        }
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Receiver", f)
    }
}
