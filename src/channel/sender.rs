//! The sending end.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;

use super::observers::observers;
use super::policy::Side;
use super::send::SendOp;
use super::sink::SinkState;
use super::{
    Permit, Reserve, ReserveOp, SendError, SendRequest, Shared, Slots, TrySendError, WeakSender,
};
use crate::queue::Requester;

/// The sending end of a [channel](super).
///
/// As a [`Sink`](futures_sink::Sink), the handle waits for its turn at a free slot in `poll_ready`, but holds none, so
/// an idle sink never keeps a slot from other senders. If one of them fills the slot before
/// `start_send`, the message goes in all the same, and each sink may thus put the channel one message
/// over its capacity. `start_send` fails if the channel has closed.
///
/// Closing the sink never waits. It disconnects this handle as dropping it would, and its later sends
/// fail. [`close`](Self::close) is another method, which closes the channel for all handles.
pub struct Sender<T> {
    pub(crate) shared: Arc<Shared<T>>,
    /// It is allocated at the first `poll_ready`, which keeps other senders small.
    pub(super) sink: Option<Box<SinkState>>,
}

impl<T> Sender<T> {
    /// A handle that the channel's count of senders already includes.
    pub(super) fn counted(shared: Arc<Shared<T>>) -> Self {
        Self { shared, sink: None }
    }

    /// Waits for a slot and sends.
    ///
    /// ```
    /// use fairline::channel;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, inbox) = channel::bounded(1);
    /// let worker = thread::spawn(move || inbox.iter().sum::<u32>());
    /// for job in 1..=3 {
    ///     jobs.send(job).await.unwrap(); // It waits while the worker is behind.
    /// }
    /// drop(jobs);
    /// assert_eq!(worker.join().unwrap(), 6);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds the message.
    ///
    /// # Cancel safety
    ///
    /// A dropped request has sent nothing, and drops its message. To keep the message, use
    /// [`Wait::timeout`](crate::Wait::timeout), which hands it back, or select on
    /// [`reserve`](Self::reserve).
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> SendRequest<'_, T> {
        SendOp::request(&self.shared, message)
    }

    /// Short for `send(message).block()`, under async-channel's name.
    ///
    /// ```
    /// use fairline::channel;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (lines, inbox) = channel::bounded(8);
    /// thread::spawn(move || lines.send_blocking("from a thread"));
    /// assert_eq!(inbox.recv().await, Ok("from a thread"));
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds the message.
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn send_blocking(&self, message: T) -> Result<(), SendError<T>> {
        crate::Wait::block(self.send(message))
    }

    /// Sends if there is a slot and no other sender waits.
    ///
    /// ```
    /// use fairline::channel::TrySendError;
    /// use fairline::channel;
    ///
    /// let (metrics, _collector) = channel::bounded(1);
    /// assert_eq!(metrics.try_send(1), Ok(()));
    /// assert_eq!(metrics.try_send(2), Err(TrySendError::Full(2))); // Drop it, and do not wait.
    /// ```
    ///
    /// # Errors
    ///
    /// [`TrySendError::Full`] if it would have to wait, and [`TrySendError::Closed`] if the channel
    /// is closed. Both hold the message.
    #[inline]
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        let mut message = Some(message);
        let outcome = self.shared.try_take_slots(1, |channel| channel.buffer.push(&mut message));
        if let (Err(refusal), Some(message)) = (outcome, message) {
            return Err(TrySendError::new(refusal, message));
        }
        self.shared.queue.trace_served(Requester::current());
        Ok(())
    }

    /// Sends without waiting. If the channel is full, the oldest message makes room and is returned.
    ///
    /// It passes senders who wait. If no slot can take it, because permits hold them all or no receiver
    /// waits at a rendezvous, `message` itself is returned.
    ///
    /// ```
    /// let (readings, latest) = fairline::channel::bounded(2);
    /// assert_eq!([1, 2, 3].map(|it| readings.force_send(it)), [Ok(None), Ok(None), Ok(Some(1))]);
    /// assert_eq!(Vec::from_iter(latest.try_iter()), [2, 3]);
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds the message.
    #[track_caller]
    pub fn force_send(&self, message: T) -> Result<Option<T>, SendError<T>> {
        let mut message = Some(message);
        let outcome = self.shared.force_send(&mut message);
        outcome.map_err(|_| SendError(message.expect("a closed channel takes no message")))
    }

    /// Waits for a slot and keeps it, so that a later send can neither wait nor fail.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// # fairline::block_on(async {
    /// let (reports, inbox) = channel::bounded(1);
    /// let slot = reports.reserve().await.unwrap();
    /// slot.send("built only once there was room");
    /// assert_eq!(inbox.len(), 1);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. Any room that it was granted goes to the
    /// next sender.
    #[inline]
    #[track_caller]
    pub fn reserve(&self) -> Reserve<'_, T> {
        Reserve::new(ReserveOp::request(self, 1))
    }

    /// Keeps a slot if there is one and no other sender waits.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// let ((orders, _shop), (audit, _log)) = (channel::bounded(1), channel::bounded(1));
    /// // Send to both or to neither.
    /// if let (Ok(order), Ok(entry)) = (orders.try_reserve(), audit.try_reserve()) {
    ///     order.send("tea");
    ///     entry.send("ordered tea");
    /// }
    /// assert_eq!((orders.len(), audit.len()), (1, 1));
    /// ```
    ///
    /// # Errors
    ///
    /// [`TrySendError::Full`] if it would have to wait, and [`TrySendError::Closed`] if the channel
    /// is closed.
    #[track_caller]
    pub fn try_reserve(&self) -> Result<Permit<'_, T>, TrySendError<()>> {
        Slots::try_new(self, 1).map(Permit::from).map_err(|refusal| refusal.0)
    }

    /// A handle that does not keep the channel open.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// let (mailbox, inbox) = channel::unbounded::<&str>();
    /// let own_address = mailbox.downgrade(); // An actor can keep this and still stop.
    /// drop(mailbox);
    /// assert!(inbox.is_closed() && own_address.upgrade().is_none());
    /// ```
    pub fn downgrade(&self) -> WeakSender<T> {
        WeakSender::new(&self.shared)
    }

    observers!(Side::Senders, "tx", "rx");
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        let shared = Arc::clone(&self.shared);
        shared.senders.add_strong();
        Self::counted(shared)
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        if let Some(sink) = &mut self.sink {
            self.shared.stop_sending(sink);
        }
        self.shared.drop_sender();
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shared.debug("Sender", f)
    }
}
