//! The receiving ends.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Deref;
use core::task::{Context, Poll};

use super::error::TryRecvError;
use crate::channel::{self, Next, RecvMany};
use crate::wait::request;

/// The receiving end of a bounded [`channel`](super::channel).
pub struct Receiver<T>(pub(super) channel::Receiver<T>);

/// The receiving end of an [`unbounded_channel`](super::unbounded_channel).
pub struct UnboundedReceiver<T>(pub(super) channel::Receiver<T>);

impl<T> Receiver<T> {
    /// How many slots a new sender could take now.
    pub fn capacity(&self) -> usize {
        self.0.shared.vacancies()
    }

    /// The capacity that the channel was made with.
    pub fn max_capacity(&self) -> usize {
        self.0.shared.max_capacity()
    }
}

/// What both kinds of receiver have. Each example starts with `$example`.
macro_rules! receiver {
    ($name:ident, $example:literal) => {
        impl<T> $name<T> {
            /// Waits for a message. `None` means that the channel is closed and none is left.
            ///
            /// ```
            /// # fairline::block_on(async {
            #[doc = $example]
            /// drop(tx);
            /// let mut sum = 0;
            /// while let Some(number) = rx.recv().await {
            ///     sum += number;
            /// }
            /// assert_eq!(sum, 6);
            /// # });
            /// ```
            ///
            /// # Cancel safety
            ///
            /// A dropped or timed-out request has taken nothing. A dropped one leaves its waker, which the next
            /// message wakes.
            #[inline]
            #[track_caller]
            pub fn recv(&mut self) -> Recv<'_, T> {
                Recv::new(self.0.recv_as_handle())
            }

            /// Waits for a message, then appends it and up to `limit - 1` more that are there to
            /// `buffer`.
            ///
            /// Returns how many it appended: 0 only if `limit` is 0, or the channel is closed and
            /// empty.
            ///
            /// ```
            /// # fairline::block_on(async {
            #[doc = $example]
            /// let mut batch = Vec::new();
            /// assert_eq!(rx.recv_many(&mut batch, 2).await, 2);
            /// assert_eq!(batch, [1, 2]);
            /// # });
            /// ```
            ///
            /// # Cancel safety
            ///
            /// A dropped or timed-out request has taken nothing. A dropped one leaves its waker, which the next
            /// message wakes.
            #[inline]
            #[track_caller]
            pub fn recv_many<'a>(
                &'a mut self,
                buffer: &'a mut Vec<T>,
                limit: usize,
            ) -> RecvMany<'a, T> {
                self.0.recv_many_as_handle(buffer, limit)
            }

            /// Takes a message if there is one.
            ///
            /// ```
            #[doc = $example]
            /// let mut latest = None;
            /// while let Ok(number) = rx.try_recv() {
            ///     latest = Some(number);
            /// }
            /// assert_eq!(latest, Some(3));
            /// ```
            ///
            /// # Errors
            ///
            /// [`TryRecvError::Empty`] if it would have to wait, and [`TryRecvError::Disconnected`]
            /// once the channel is closed and no message is left.
            #[inline]
            pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
                self.0.try_recv()
            }

            /// Short for `recv().block()`.
            ///
            /// ```
            /// use std::thread;
            ///
            #[doc = $example]
            /// let worker = thread::spawn(move || rx.blocking_recv());
            /// assert_eq!(worker.join().unwrap(), Some(1));
            /// ```
            #[cfg(feature = "std")]
            #[inline]
            #[track_caller]
            pub fn blocking_recv(&mut self) -> Option<T> {
                crate::Wait::block(self.recv())
            }

            /// Short for `recv_many(buffer, limit).block()`.
            ///
            /// ```
            #[doc = $example]
            /// let mut batch = Vec::new();
            /// assert_eq!(rx.blocking_recv_many(&mut batch, 100), 3); // It does not wait for all 100.
            /// ```
            #[cfg(feature = "std")]
            #[track_caller]
            pub fn blocking_recv_many(&mut self, buffer: &mut Vec<T>, limit: usize) -> usize {
                crate::Wait::block(self.recv_many(buffer, limit))
            }

            /// [`recv`](Self::recv) for code that polls. Only the latest waker is woken.
            ///
            /// ```
            #[doc = $example]
            /// let stream = futures::stream::poll_fn(|cx| rx.poll_recv(cx));
            /// assert_eq!(futures::executor::block_on_stream(stream).next(), Some(1));
            /// ```
            #[inline]
            pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<T>> {
                self.0.poll_recv(cx)
            }

            /// [`recv_many`](Self::recv_many) for code that polls. Only the latest waker is woken.
            #[inline]
            pub fn poll_recv_many(
                &mut self,
                cx: &mut Context<'_>,
                buffer: &mut Vec<T>,
                limit: usize,
            ) -> Poll<usize> {
                core::pin::pin!(self.recv_many(buffer, limit)).poll(cx)
            }

            /// Refuses further sends. What was sent, or is sent with a permit, can be received.
            ///
            /// ```
            #[doc = $example]
            /// rx.close(); // Finish what was accepted, though a sender is still there.
            /// assert_eq!(std::iter::from_fn(|| rx.blocking_recv()).count(), 3);
            /// assert!(tx.is_closed());
            /// ```
            pub fn close(&mut self) {
                self.0.close();
            }

            /// Whether the channel was closed, or has no sender left. It may still hold messages.
            ///
            /// ```
            #[doc = $example]
            /// drop(tx);
            /// assert!(rx.is_closed());
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// ```
            pub fn is_closed(&self) -> bool {
                self.0.is_closed()
            }

            /// How many messages the channel holds.
            ///
            /// ```
            #[doc = $example]
            /// rx.try_recv().unwrap();
            /// assert_eq!(rx.len(), 2); // The backlog, for a dashboard.
            /// ```
            pub fn len(&self) -> usize {
                self.0.len()
            }

            /// Whether the channel holds no message.
            pub fn is_empty(&self) -> bool {
                self.0.is_empty()
            }

            /// How many senders there are, not counting weak ones.
            pub fn sender_strong_count(&self) -> usize {
                self.0.sender_count()
            }

            /// How many weak senders there are.
            pub fn sender_weak_count(&self) -> usize {
                self.0.shared.senders.weak()
            }

            /// 1 while it has a waker that the next message will wake, and otherwise 0.
            pub fn waiting(&self) -> usize {
                self.0.waiting()
            }
        }

        /// This lets [`recv_any`](channel::recv_any) take it.
        impl<T> Deref for $name<T> {
            type Target = channel::Receiver<T>;

            fn deref(&self) -> &channel::Receiver<T> {
                &self.0
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

receiver!(
    Receiver,
    "let (tx, mut rx) = fairline::mpsc::channel(8);\n(1..=3).for_each(|n| tx.try_send(n).unwrap());"
);
receiver!(
    UnboundedReceiver,
    "let (tx, mut rx) = fairline::mpsc::unbounded_channel();\n(1..=3).for_each(|n| tx.send(n).unwrap());"
);

request! {
    /// The request made by [`Receiver::recv`] and [`UnboundedReceiver::recv`].
    pub struct Recv<'a, T>(Next<'a, T>);
    type Output = Option<T>;
    type Returned = ();
}
