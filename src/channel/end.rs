//! What the sending and the receiving handles have in common.

use alloc::sync::Arc;

use super::Shared;
use super::action::Action;
use super::policy::{Newcomer, Refusal};
use super::waiter::SENDERS;
use crate::queue::Requester;

/// A handle, or a reference to one, through which a request reaches its channel.
pub(crate) trait End {
    type Message;
    /// What is worth handing back of it after a timeout.
    type Returned;

    fn shared(&self) -> &Shared<Self::Message>;

    fn into_returned(self) -> Self::Returned;

    /// The ticket of its own `Stream` or `Sink`, whose offer must not hold back its other methods.
    fn own_ticket(&self) -> Option<u32> {
        None
    }

    /// Does `action` if that needs no waiting.
    #[inline(always)]
    #[track_caller]
    fn try_now<A: Action>(
        &self,
        action: A,
        message: &mut Option<Self::Message>,
    ) -> Result<(), Refusal> {
        let outcome = match self.shared().try_once(action, message, || Newcomer {
            own_ticket: self.own_ticket(),
            may_pause: false,
        }) {
            Err(Refusal::WouldBlock) => self.shared().try_with_other_end(action, message),
            outcome => outcome,
        };
        if outcome.is_ok() && A::SIDE == SENDERS {
            self.shared().queue(SENDERS).trace_served(Requester::current());
        }
        outcome
    }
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
    fn own_ticket(&self) -> Option<u32> {
        E::own_ticket(self)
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

/// The methods that both ends have. `$side` is that end. The examples call it `$handle`.
macro_rules! observers {
    ($side:expr, $handle:literal, $other:literal) => {
        /// Closes the channel for all handles. Messages already in it can still be received.
        ///
        /// ```
        /// use fairline::channel;
        ///
        /// let (tx, rx) = channel::unbounded();
        /// tx.try_send("accepted").unwrap();
        #[doc = concat!($handle, ".close();")]
        /// assert!(tx.try_send("too late").is_err());
        /// assert_eq!(Vec::from_iter(rx), ["accepted"]);
        /// ```
        pub fn close(&self) {
            self.shared.close(self.shared.lock(super::waiter::SENDERS));
        }

        /// Whether the channel is closed. It may still hold messages.
        ///
        /// ```
        /// use fairline::channel;
        ///
        /// let (tx, rx) = channel::unbounded::<u32>();
        #[doc = concat!("drop(", $other, ");")]
        #[doc = concat!("assert!(", $handle, ".is_closed());")]
        /// ```
        pub fn is_closed(&self) -> bool {
            self.shared.closing.is_set()
        }

        /// Waits until the channel is closed. It may still hold messages.
        ///
        /// ```
        /// use fairline::channel;
        ///
        /// # fairline::block_on(async {
        /// let (tx, rx) = channel::unbounded::<u32>();
        #[doc = concat!("std::thread::spawn(move || drop(", $other, "));")]
        #[doc = concat!($handle, ".closed().await; // The other end has gone, so this one can stop.")]
        /// # });
        /// ```
        ///
        /// # Cancel safety
        ///
        /// Waiting takes nothing, so dropping the request affects nobody.
        #[track_caller]
        pub fn closed(&self) -> super::Closed<'_> {
            self.shared.closing.wait()
        }

        /// How many messages the channel holds.
        ///
        /// ```
        /// use fairline::channel;
        ///
        /// let (tx, rx) = channel::unbounded();
        /// (0..3).for_each(|job| tx.try_send(job).unwrap());
        #[doc = concat!("assert_eq!(", $handle, ".len(), 3); // The backlog, for a dashboard.")]
        /// ```
        pub fn len(&self) -> usize {
            self.shared.len()
        }

        /// Whether the channel holds no message.
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Whether the channel holds as many messages as its capacity. Reserved slots do not count.
        /// A rendezvous is always full, and an unbounded channel never is.
        ///
        /// ```
        /// use fairline::channel;
        ///
        /// let (tx, rx) = channel::bounded(1);
        /// tx.try_send("job").unwrap();
        #[doc = concat!("assert!(", $handle, ".is_full()); // It may be time for another worker.")]
        /// ```
        pub fn is_full(&self) -> bool {
            self.capacity().is_some_and(|capacity| self.len() >= capacity)
        }

        /// The capacity that the channel was made with, or `None` if it is unbounded.
        pub fn capacity(&self) -> Option<usize> {
            self.shared.capacity
        }

        /// How many requests are in this end's line and not yet granted.
        pub fn waiting(&self) -> usize {
            self.shared.waiting($side)
        }

        /// How many senders there are, not counting weak ones.
        pub fn sender_count(&self) -> usize {
            self.shared.senders.strong()
        }

        /// How many receivers there are, not counting weak ones.
        pub fn receiver_count(&self) -> usize {
            self.shared.receivers.strong()
        }

        /// Whether both handles belong to one channel.
        pub fn same_channel(&self, other: &Self) -> bool {
            Arc::ptr_eq(&self.shared, &other.shared)
        }
    };
}

pub(super) use observers;
