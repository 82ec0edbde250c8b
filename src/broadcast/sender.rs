//! The sending end.

use alloc::sync::Arc;
use core::fmt;

use super::error::SendError;
use super::ring::Ring;
use super::{Closed, Receiver, Shared};
use crate::coordination::receiver_count::ReceiverCount;
use crate::sys::AtomicUsize;
use crate::sys::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// Sends to every receiver. The channel closes when the last clone is dropped.
pub struct Sender<T> {
    shared: Arc<Shared<T>>,
}

impl<T> Sender<T> {
    /// Like [`channel`](super::channel), with no receiver yet.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let room = broadcast::Sender::new(16);
    /// let mut member = room.subscribe();
    /// room.send("hello").unwrap();
    /// assert_eq!(member.try_recv(), Ok("hello"));
    /// ```
    ///
    /// # Panics
    ///
    /// As for [`channel`](super::channel).
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        let shared = Shared {
            ring: Ring::new(capacity),
            receivers: ReceiverCount::new(),
            senders: AtomicUsize::new(1),
            weak_senders: AtomicUsize::new(0),
        };
        Self { shared: Arc::new(shared) }
    }

    /// Sends `message` and returns how many receivers there are, or hands it back if there is none.
    ///
    /// It never waits for room: in a full channel it pushes out the oldest message. Only if that
    /// one is being cloned does it hold up the thread, until the clone is made.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (room, member) = broadcast::channel(16);
    /// assert_eq!(room.send("hello"), Ok(1));
    /// drop(member);
    /// assert_eq!(room.send("anyone?").unwrap_err().0, "anyone?");
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no receiver. The error holds the message.
    #[inline]
    pub fn send(&self, message: T) -> Result<usize, SendError<T>> {
        let mut message = Some(message);
        match (self.shared.ring.push(&mut message), message) {
            (0, Some(unsent)) => Err(SendError(unsent)),
            (receivers, _overwritten) => Ok(receivers),
        }
    }

    /// Makes a receiver of the messages sent from now on.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (room, _first) = broadcast::channel(16);
    /// room.send("before").unwrap();
    /// let mut latecomer = room.subscribe();
    /// room.send("after").unwrap();
    /// assert_eq!(latecomer.try_recv(), Ok("after"));
    /// ```
    ///
    /// # Panics
    ///
    /// If there are `u32::MAX` receivers already.
    #[track_caller]
    pub fn subscribe(&self) -> Receiver<T> {
        Receiver::new(&self.shared)
    }

    /// Makes a handle that does not keep the channel open.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (room, member) = broadcast::channel::<&str>(16);
    /// let directory_entry = room.downgrade();
    /// drop(room);
    /// assert!(member.is_closed() && directory_entry.upgrade().is_none());
    /// ```
    #[must_use = "this sender stays as it is"]
    pub fn downgrade(&self) -> WeakSender<T> {
        WeakSender::new(&self.shared)
    }

    /// Waits until there is no receiver. It goes on waiting if a new one subscribes before it wakes.
    ///
    /// ```
    /// use fairline::broadcast;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (feed, viewer) = broadcast::channel::<u32>(16);
    /// thread::spawn(move || drop(viewer));
    /// feed.closed().await; // The last viewer has left, so the feed can stop.
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody.
    #[track_caller]
    pub fn closed(&self) -> Closed<'_> {
        self.shared.receivers.closed(false)
    }

    /// How many messages the channel keeps for receivers that have not had them.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (events, mut fast) = broadcast::channel(16);
    /// let _slow = events.subscribe();
    /// events.send(1).unwrap();
    /// fast.try_recv().unwrap();
    /// assert_eq!(events.len(), 1); // This is how far behind the slowest is.
    /// ```
    pub fn len(&self) -> usize {
        self.shared.ring.len()
    }

    /// Whether every receiver has had every message.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many receivers there are.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (room, _first) = broadcast::channel::<&str>(16);
    /// let _second = room.subscribe();
    /// assert_eq!(room.receiver_count(), 2);
    /// ```
    pub fn receiver_count(&self) -> usize {
        self.shared.receivers.get()
    }

    /// How many senders there are.
    pub fn strong_count(&self) -> usize {
        self.shared.strong_count()
    }

    /// How many [`WeakSender`]s there are.
    pub fn weak_count(&self) -> usize {
        self.shared.weak_count()
    }

    /// Whether `other` sends to the same channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// How many are waiting on the channel: for a message, in [`closed`](Self::closed), or for
    /// another receiver's clone.
    pub fn waiting(&self) -> usize {
        self.shared.waiting()
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.shared.senders.fetch_add(1, Relaxed);
        Self { shared: self.shared.clone() }
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        if self.shared.senders.fetch_sub(1, AcqRel) == 1 {
            self.shared.ring.close();
        }
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("broadcast::Sender")
    }
}

/// A sender that does not keep the channel open, and must be upgraded to send.
pub struct WeakSender<T> {
    shared: Arc<Shared<T>>,
}

impl<T> WeakSender<T> {
    fn new(shared: &Arc<Shared<T>>) -> Self {
        shared.weak_senders.fetch_add(1, Relaxed);
        Self { shared: shared.clone() }
    }

    /// A sender, unless all are gone.
    ///
    /// ```
    /// use fairline::broadcast;
    ///
    /// let (room, mut member) = broadcast::channel(16);
    /// let directory_entry = room.downgrade();
    /// directory_entry.upgrade().unwrap().send("hello").unwrap();
    /// assert_eq!(member.try_recv(), Ok("hello"));
    /// ```
    #[must_use]
    pub fn upgrade(&self) -> Option<Sender<T>> {
        let senders = &self.shared.senders;
        let mut seen = senders.load(Acquire);
        while seen > 0 {
            match senders.compare_exchange_weak(seen, seen + 1, Relaxed, Acquire) {
                Ok(_) => return Some(Sender { shared: self.shared.clone() }),
                Err(latest) => seen = latest,
            }
        }
        None
    }

    /// How many [`Sender`]s there are.
    pub fn strong_count(&self) -> usize {
        self.shared.strong_count()
    }

    /// How many weak senders there are.
    pub fn weak_count(&self) -> usize {
        self.shared.weak_count()
    }
}

impl<T> Clone for WeakSender<T> {
    fn clone(&self) -> Self {
        Self::new(&self.shared)
    }
}

impl<T> Drop for WeakSender<T> {
    fn drop(&mut self) {
        self.shared.weak_senders.fetch_sub(1, Release);
    }
}

impl<T> fmt::Debug for WeakSender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("broadcast::WeakSender")
    }
}
