//! The methods that both ends have.

/// `$side` is the end. The examples call it `$handle`.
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
            self.shared.close(self.shared.queue.lock());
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
            self.shared.is_closed()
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

        /// How many requests and handles wait at this end, and have not been granted or woken.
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
