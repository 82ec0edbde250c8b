//! The receiving end.

use alloc::sync::Arc;
use core::{fmt, mem};

use super::Shared;
use super::error::{RecvError, TryRecvError};
use super::ring::{BroadcastPolicy, Missing, Position};
use crate::coordination::receiver_count::ReceiverCount;
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::sys::panic::drop_each;
#[cfg(feature = "std")]
use crate::wait::Wait;
use crate::wait::{Deadline, request};

/// Receives every message sent after it was made, unless it falls too far behind.
pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
    next: Position,
}

impl<T> Receiver<T> {
    #[track_caller]
    pub(super) fn new(shared: &Arc<Shared<T>>) -> Self {
        let next = shared.ring.add_receiver();
        shared.receivers.increment();
        Self { shared: shared.clone(), next }
    }

    /// How many messages this receiver has not had. Above the capacity, it has lagged.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (events, behind) = broadcast::channel(16);
    /// (0..3).for_each(|event| _ = events.send(event));
    /// assert_eq!(behind.len(), 3);
    /// ```
    pub fn len(&self) -> usize {
        usize::try_from(self.shared.ring.next() - self.next).unwrap_or(usize::MAX)
    }

    /// Whether this receiver has had every message.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether every sender is gone. Messages may be left.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (events, mut rx) = broadcast::channel(16);
    /// events.send("last").unwrap();
    /// drop(events);
    /// assert!(rx.is_closed());
    /// assert_eq!(rx.try_recv(), Ok("last"));
    /// ```
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.sender_strong_count() == 0
    }

    /// How many [`Sender`](super::Sender)s there are.
    #[inline]
    pub fn sender_strong_count(&self) -> usize {
        self.shared.strong_count()
    }

    /// How many [`WeakSender`](super::WeakSender)s there are.
    pub fn sender_weak_count(&self) -> usize {
        self.shared.weak_count()
    }

    /// Whether `other` receives from the same channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// The same as [`Sender::waiting`](super::Sender::waiting).
    pub fn waiting(&self) -> usize {
        self.shared.waiting()
    }

    /// Moves on to the oldest message that is left, and returns how many that skips.
    #[cold]
    fn catch_up(&mut self) -> u64 {
        let oldest = self.shared.ring.oldest(self.shared.ring.next());
        oldest - mem::replace(&mut self.next, oldest)
    }
}

impl<T: Clone> Receiver<T> {
    /// Waits for the next message.
    ///
    /// ```
    /// use fairline::broadcast::error::RecvError;
    /// use fairline::broadcast;
    ///
    /// # fairline::block_on(async {
    /// let (prices, mut ticker) = broadcast::channel(2);
    /// (1..=3).for_each(|price| _ = prices.send(price));
    /// drop(prices);
    ///
    /// let mut seen = Vec::new();
    /// loop {
    ///     match ticker.recv().await {
    ///         Ok(price) => seen.push(price),
    ///         Err(RecvError::Lagged(missed)) => assert_eq!(missed, 1),
    ///         Err(RecvError::Closed) => break,
    ///     }
    /// }
    /// assert_eq!(seen, [2, 3]);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// [`RecvError::Lagged`] if messages were pushed out unread, and [`RecvError::Closed`] once
    /// every sender is gone and no message is left.
    ///
    /// # Cancel safety
    ///
    /// A dropped request has received nothing.
    #[inline]
    #[track_caller]
    pub fn recv(&mut self) -> Recv<'_, T> {
        Recv::new(WaitFuture::new(RecvOp(self)))
    }

    /// Takes the next message if it is there.
    ///
    /// ```
    /// use fairline::broadcast::error::TryRecvError;
    /// use fairline::broadcast;
    ///
    /// let (events, mut rx) = broadcast::channel(16);
    /// assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    /// events.send("resize").unwrap();
    /// assert_eq!(rx.try_recv(), Ok("resize"));
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryRecvError::Empty`] if there is none yet, and otherwise as for [`recv`](Self::recv).
    #[inline]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        self.try_recv_until(Deadline::Never)
    }

    /// `deadline` limits the wait for another receiver's clone, after which this reports `Empty`.
    #[inline]
    fn try_recv_until(&mut self, deadline: Deadline) -> Result<T, TryRecvError> {
        // Read first, so that "closed" cannot hide a last message sent in between.
        let is_closed = self.is_closed();
        self.shared.ring.take(&mut self.next, deadline).map_err(|missing| match missing {
            Missing::Overwritten => TryRecvError::Lagged(self.catch_up()),
            Missing::NotSent if is_closed => TryRecvError::Closed,
            Missing::NotSent | Missing::TimedOut => TryRecvError::Empty,
        })
    }

    /// Short for `recv().block()`.
    ///
    /// ```
    /// use fairline::broadcast;
    /// use std::thread;
    ///
    /// let (events, mut rx) = broadcast::channel(16);
    /// let logger = thread::spawn(move || rx.blocking_recv());
    /// events.send("login").unwrap();
    /// assert_eq!(logger.join().unwrap(), Ok("login"));
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`recv`](Self::recv).
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_recv(&mut self) -> Result<T, RecvError> {
        self.recv().block()
    }

    /// The same as [`Sender::subscribe`](super::Sender::subscribe): the new receiver does not get
    /// the messages that this one has yet to read.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (events, backlog) = broadcast::channel(16);
    /// events.send("old").unwrap();
    /// let mut live = backlog.resubscribe();
    /// events.send("new").unwrap();
    /// assert_eq!(live.try_recv(), Ok("new"));
    /// ```
    ///
    /// # Panics
    ///
    /// If there are `u32::MAX` receivers already.
    #[track_caller]
    pub fn resubscribe(&self) -> Self {
        Self::new(&self.shared)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        /// The count drops last, also after a panic, so that `closed` finds the messages gone.
        struct DecrementOnDrop<'a>(&'a ReceiverCount);

        impl Drop for DecrementOnDrop<'_> {
            fn drop(&mut self) {
                self.0.decrement();
            }
        }

        let (ring, _decrement) = (&self.shared.ring, DecrementOnDrop(&self.shared.receivers));
        let end = ring.remove_receiver();
        let unread = self.next.max(ring.oldest(end))..end;
        drop_each(unread.filter_map(|position| ring.skip(position)));
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("broadcast::Receiver")
    }
}

request! {
    /// The request made by [`Receiver::recv`].
    pub struct Recv<'a, T>(WaitFuture<BroadcastPolicy, RecvOp<'a, T>>) where [T: Clone];
    type Output = Result<T, RecvError>;
    type Returned = ();
}

struct RecvOp<'a, T>(&'a mut Receiver<T>);

// SAFETY: the receiver that it borrows never changes its channel.
#[allow(unsafe_code)]
unsafe impl<T: Clone> Operation<BroadcastPolicy> for RecvOp<'_, T> {
    type Output = Result<T, RecvError>;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<BroadcastPolicy> {
        self.0.shared.ring.queue()
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<Self::Output> {
        match self.0.try_recv_until(requester.caller.deadline) {
            Ok(message) => Some(Ok(message)),
            Err(TryRecvError::Lagged(missed)) => Some(Err(RecvError::Lagged(missed))),
            Err(TryRecvError::Closed) => Some(Err(RecvError::Closed)),
            Err(TryRecvError::Empty) => None,
        }
    }

    #[inline]
    fn waiter_data(&mut self, _: Requester<'_>) -> Position {
        self.0.next
    }

    #[inline]
    fn complete(&mut self, Grant { requester, .. }: Grant<'_, Position>) -> Option<Self::Output> {
        self.try_complete(requester)
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::ready_if(self.0.is_closed() || !self.0.is_empty())
    }

    fn timed_out(&mut self) {}
}
