//! The sending ends.

use core::fmt;

use super::error::{SendError, TrySendError};
use super::{OwnedPermit, Permit, PermitIterator, ReserveMany, ReserveOwned};
use crate::channel::{self, Closed, End, Reserve, ReserveOp, SendRequest, Shared, Slots};

/// The sending end of a bounded [`channel`](super::channel).
pub struct Sender<T>(pub(super) channel::Sender<T>);

/// The sending end of an [`unbounded_channel`](super::unbounded_channel).
pub struct UnboundedSender<T>(pub(super) channel::Sender<T>);

impl<T> Sender<T> {
    /// Waits for a slot and sends.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// # fairline::block_on(async {
    /// let (commands, mut actor) = mpsc::channel(8);
    /// commands.send("start").await.unwrap();
    /// assert_eq!(actor.recv().await, Some("start"));
    ///
    /// drop(actor);
    /// assert_eq!(commands.send("stop").await.unwrap_err().0, "stop");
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
        self.0.send(message)
    }

    /// Sends if there is a slot and no other sender waits.
    ///
    /// ```
    /// use fairline::mpsc::error::TrySendError;
    /// use fairline::mpsc;
    ///
    /// let (metrics, _collector) = mpsc::channel(1);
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
        self.0.try_send(message)
    }

    /// Short for `send(message).block()`.
    ///
    /// ```
    /// use fairline::mpsc;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (lines, mut inbox) = mpsc::channel(8);
    /// thread::spawn(move || lines.blocking_send("from a thread"));
    /// assert_eq!(inbox.recv().await, Some("from a thread"));
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds the message.
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_send(&self, message: T) -> Result<(), SendError<T>> {
        crate::Wait::block(self.send(message))
    }

    /// Waits for a slot and keeps it, so that a later send can neither wait nor fail.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// # fairline::block_on(async {
    /// let (reports, mut inbox) = mpsc::channel(1);
    /// let slot = reports.reserve().await.unwrap();
    /// slot.send("built only once there was room");
    /// assert!(inbox.recv().await.is_some());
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
        self.0.reserve()
    }

    /// Waits for `n` slots at once.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// # fairline::block_on(async {
    /// let (frames, inbox) = mpsc::channel(4);
    /// let slots = frames.reserve_many(2).await.unwrap(); // Both frames fit, or neither is sent.
    /// slots.zip(["header", "body"]).for_each(|(slot, frame)| slot.send(frame));
    /// assert_eq!(inbox.len(), 2);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed, or `n` exceeds its capacity.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place in line. Any room that it was granted goes to the
    /// next sender.
    #[track_caller]
    pub fn reserve_many(&self, n: usize) -> ReserveMany<'_, T> {
        ReserveMany::new(ReserveOp::request(&self.0, n))
    }

    /// Like [`reserve`](Self::reserve), with a permit that owns the sender.
    ///
    /// ```
    /// use fairline::mpsc;
    /// use std::thread;
    ///
    /// # fairline::block_on(async {
    /// let (results, mut inbox) = mpsc::channel(1);
    /// let slot = results.reserve_owned().await.unwrap();
    /// thread::spawn(move || slot.send(6 * 7)); // The thread never has to wait.
    /// assert_eq!(inbox.recv().await, Some(42));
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
    /// next sender. It drops the sender too, which a timeout hands back.
    #[track_caller]
    pub fn reserve_owned(self) -> ReserveOwned<T> {
        ReserveOwned::new(ReserveOp::request(self, 1))
    }

    /// Keeps a slot if there is one and no other sender waits.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (frames, _screen) = mpsc::channel(1);
    /// frames.try_reserve().unwrap().send("first frame");
    /// assert!(frames.try_reserve().is_err()); // Do not render one that would not fit.
    /// ```
    ///
    /// # Errors
    ///
    /// [`TrySendError::Full`] if it would have to wait, and [`TrySendError::Closed`] if the channel
    /// is closed.
    #[track_caller]
    pub fn try_reserve(&self) -> Result<Permit<'_, T>, TrySendError<()>> {
        self.0.try_reserve()
    }

    /// Keeps `n` slots if there are that many and no other sender waits.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (frames, _inbox) = mpsc::channel::<&str>(3);
    /// let _slots = frames.try_reserve_many(2).unwrap();
    /// assert!(frames.try_reserve_many(2).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// [`TrySendError::Full`] if it would have to wait, and [`TrySendError::Closed`] if the channel
    /// is closed.
    #[track_caller]
    pub fn try_reserve_many(&self, n: usize) -> Result<PermitIterator<'_, T>, TrySendError<()>> {
        Slots::try_new(&self.0, n).map(PermitIterator::from).map_err(|refusal| refusal.0)
    }

    /// Like [`try_reserve`](Self::try_reserve), with a permit that owns the sender.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (results, _inbox) = mpsc::channel::<u32>(1);
    /// let _slot = results.clone().try_reserve_owned().unwrap();
    /// let results = results.try_reserve_owned().unwrap_err().into_inner();
    /// assert_eq!(results.capacity(), 0);
    /// ```
    ///
    /// # Errors
    ///
    /// [`TrySendError::Full`] if it would have to wait, and [`TrySendError::Closed`] if the channel
    /// is closed. Both hold the sender.
    #[track_caller]
    pub fn try_reserve_owned(self) -> Result<OwnedPermit<T>, TrySendError<Self>> {
        let slot = Slots::try_new(self, 1);
        slot.map(OwnedPermit::from).map_err(|(refusal, sender)| refusal.holding(sender))
    }

    /// Sends without waiting. If the channel is full, the oldest message makes room and is
    /// returned. See [`channel::Sender::force_send`].
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (positions, mut display) = mpsc::channel(1);
    /// assert_eq!([1, 2].map(|it| positions.force_send(it)), [Ok(None), Ok(Some(1))]);
    /// assert_eq!(display.try_recv(), Ok(2));
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds the message.
    #[track_caller]
    pub fn force_send(&self, message: T) -> Result<Option<T>, SendError<T>> {
        self.0.force_send(message)
    }

    /// Whether the channel holds as many messages as its capacity. Reserved slots do not count.
    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// How many slots a newcomer could take now.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (jobs, _inbox) = mpsc::channel(8);
    /// jobs.try_send("job").unwrap();
    /// let _slot = jobs.try_reserve().unwrap();
    /// assert_eq!(jobs.capacity(), 6);
    /// ```
    pub fn capacity(&self) -> usize {
        self.0.shared.vacancies()
    }

    /// The capacity that the channel was made with.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (jobs, _inbox) = mpsc::channel(8);
    /// jobs.try_send("job").unwrap();
    /// assert_eq!(jobs.max_capacity() - jobs.capacity(), 1); // The backlog.
    /// ```
    pub fn max_capacity(&self) -> usize {
        self.0.shared.max_capacity()
    }

    /// How many senders are in line and not yet granted.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

impl<T> UnboundedSender<T> {
    /// Sends without waiting.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (events, mut inbox) = mpsc::unbounded_channel();
    /// events.send("click").unwrap();
    /// inbox.close();
    /// assert_eq!(events.send("scroll").unwrap_err().0, "scroll");
    /// ```
    ///
    /// # Errors
    ///
    /// If the channel is closed. The error holds the message.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.try_send(message).map_err(|closed| SendError(closed.into_inner()))
    }
}

impl<T> End for Sender<T> {
    type Message = T;
    type Returned = Self;

    fn shared(&self) -> &Shared<T> {
        &self.0.shared
    }

    fn into_returned(self) -> Self {
        self
    }
}

/// What both kinds of sender have, and their weak handles. The examples call `$open`.
macro_rules! sender {
    ($sender:ident, $weak:ident, $open:literal) => {
        #[doc = concat!("A handle that can become a [`", stringify!($sender), "`] for as long as another one exists.")]
        pub struct $weak<T>(channel::WeakSender<T>);

        impl<T> $sender<T> {
            /// Waits until the receiver is closed or dropped.
            ///
            /// ```
            /// use std::thread;
            ///
            /// # fairline::block_on(async {
            #[doc = concat!("let (updates, client) = fairline::mpsc::", $open, ";")]
            /// thread::spawn(move || drop(client));
            /// updates.closed().await; // The client has gone, so stop working for it.
            /// # });
            /// ```
            ///
            /// # Cancel safety
            ///
            /// Waiting takes nothing, so dropping the request affects nobody.
            #[track_caller]
            pub fn closed(&self) -> Closed<'_> {
                self.0.closed()
            }

            /// Whether the receiver is closed or dropped.
            ///
            /// ```
            #[doc = concat!("let (updates, client) = fairline::mpsc::", $open, ";")]
            /// let mut subscribers = vec![updates];
            /// drop(client);
            /// subscribers.retain(|updates| !updates.is_closed());
            /// assert!(subscribers.is_empty());
            /// ```
            pub fn is_closed(&self) -> bool {
                self.0.is_closed()
            }

            /// Whether both senders belong to one channel.
            ///
            /// ```
            #[doc = concat!("let (updates, _client) = fairline::mpsc::", $open, ";")]
            /// let mut subscribers = vec![updates.clone()];
            /// subscribers.retain(|other| !other.same_channel(&updates)); // Unsubscribe.
            /// assert!(subscribers.is_empty());
            /// ```
            pub fn same_channel(&self, other: &Self) -> bool {
                self.0.same_channel(&other.0)
            }

            /// A handle that does not keep the channel open.
            ///
            /// ```
            #[doc = concat!("let (mailbox, inbox) = fairline::mpsc::", $open, ";")]
            /// let _own_address = mailbox.downgrade(); // An actor can keep this and still stop.
            /// drop(mailbox);
            /// assert!(inbox.is_closed());
            /// ```
            #[must_use = "the sender itself is left as it is"]
            pub fn downgrade(&self) -> $weak<T> {
                $weak(self.0.downgrade())
            }

            /// How many senders there are, not counting weak ones.
            pub fn strong_count(&self) -> usize {
                self.0.sender_count()
            }

            /// How many weak senders there are.
            pub fn weak_count(&self) -> usize {
                self.0.shared.senders.weak()
            }
        }

        impl<T> $weak<T> {
            /// A sender, unless the last one has been dropped.
            ///
            /// ```
            #[doc = concat!("let (mailbox, _inbox) = fairline::mpsc::", $open, ";")]
            /// let own_address = mailbox.downgrade();
            /// assert!(own_address.upgrade().is_some());
            /// drop(mailbox);
            /// assert!(own_address.upgrade().is_none());
            /// ```
            pub fn upgrade(&self) -> Option<$sender<T>> {
                self.0.upgrade().map($sender)
            }

            /// How many senders there are, not counting weak ones.
            pub fn strong_count(&self) -> usize {
                self.0.strong_count()
            }

            /// How many weak senders there are.
            pub fn weak_count(&self) -> usize {
                self.0.weak_count()
            }
        }

        sender!(@handle $sender);
        sender!(@handle $weak);
    };
    (@handle $name:ident) => {
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

sender!(Sender, WeakSender, "channel::<u32>(8)");
sender!(UnboundedSender, WeakUnboundedSender, "unbounded_channel::<u32>()");
