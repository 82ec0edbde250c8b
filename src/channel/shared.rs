//! What the handles of one channel share.

use alloc::sync::Arc;
use core::fmt;

use super::closed::CloseFlag;
use super::policy::ChannelPolicy;
use crate::queue::{Queue, QueueGuard};

pub(crate) struct Shared<T> {
    pub(super) queue: Queue<ChannelPolicy<T>>,
    pub(super) capacity: Option<usize>,
    pub(super) closing: CloseFlag,
}

impl<T> Shared<T> {
    pub(super) fn new(capacity: Option<usize>) -> Self {
        let queue = Queue::new(0, ChannelPolicy::new(capacity.unwrap_or(usize::MAX)));
        let shared = Self { queue, capacity, closing: CloseFlag::new() };
        if crate::sys::LOOM {
            // Registers it with loom before another thread can.
            shared.queue.waiting();
        }
        shared
    }

    #[inline]
    pub(super) fn lock(&self) -> QueueGuard<'_, ChannelPolicy<T>> {
        self.queue.lock()
    }

    /// Closes the channel, whose lock `queue` is.
    pub(super) fn close(&self, mut queue: QueueGuard<'_, ChannelPolicy<T>>) {
        queue.close();
        self.closing.set();
        drop(queue);
        self.closing.wake_waiters();
    }

    /// How many slots a newcomer could take.
    pub(crate) fn vacancies(&self) -> usize {
        self.lock().vacancies()
    }

    pub(crate) fn max_capacity(&self) -> usize {
        self.capacity.unwrap_or(usize::MAX)
    }

    pub(crate) fn sender_count(&self) -> usize {
        self.lock().senders
    }

    pub(crate) fn weak_sender_count(&self) -> usize {
        self.lock().weak_senders
    }

    pub(crate) fn debug(&self, handle: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let queue = self.lock();
        let (len, closed) = (queue.buffer.len(), queue.closed);
        drop(queue);
        f.debug_struct(handle)
            .field("len", &len)
            .field("capacity", &self.capacity)
            .field("closed", &closed)
            .finish()
    }
}

/// A handle, or a reference to one, through which a request reaches its channel.
pub(crate) trait End {
    type Message;
    /// What is worth handing back of it after a timeout.
    type Returned;

    fn shared(&self) -> &Shared<Self::Message>;

    fn into_returned(self) -> Self::Returned;

    /// Clears the handle's `Stream` or `Sink` out of the line, or the request would wait behind it.
    fn make_way(&self) {}
}

impl<E: End> End for &E {
    type Message = E::Message;
    type Returned = ();

    #[inline]
    fn shared(&self) -> &Shared<E::Message> {
        E::shared(self)
    }

    fn into_returned(self) {}

    #[inline]
    fn make_way(&self) {
        E::make_way(self);
    }
}

impl<T> End for Arc<Shared<T>> {
    type Message = T;
    type Returned = ();

    #[inline]
    fn shared(&self) -> &Shared<T> {
        self
    }

    fn into_returned(self) {}
}

/// The methods that both ends have. `$line` is that end's line.
macro_rules! observers {
    ($line:expr) => {
        /// Closes the channel for all handles. Messages already in it can still be received.
        pub fn close(&self) {
            self.shared.close(self.shared.lock());
        }

        /// Whether the channel is closed. It may still hold messages.
        pub fn is_closed(&self) -> bool {
            self.shared.lock().closed
        }

        /// Waits until the channel is closed. It may still hold messages.
        #[track_caller]
        pub fn closed(&self) -> super::Closed<'_> {
            self.shared.closing.wait()
        }

        /// How many messages the channel holds.
        pub fn len(&self) -> usize {
            self.shared.lock().buffer.len()
        }

        /// Whether the channel holds no message.
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// The capacity that the channel was made with, or `None` if it is unbounded.
        pub fn capacity(&self) -> Option<usize> {
            self.shared.capacity
        }

        /// How many requests are in this end's line and not yet granted.
        pub fn waiting(&self) -> usize {
            self.shared.lock().iter($line).count()
        }

        /// How many senders there are, not counting weak ones.
        pub fn sender_count(&self) -> usize {
            self.shared.sender_count()
        }

        /// How many receivers there are.
        pub fn receiver_count(&self) -> usize {
            self.shared.lock().receivers
        }

        /// Whether both handles belong to one channel.
        pub fn same_channel(&self, other: &Self) -> bool {
            Arc::ptr_eq(&self.shared, &other.shared)
        }
    };
}

pub(super) use observers;
