//! The sending ends.

use core::fmt;

use super::error::{SendError, TrySendError};
use super::{OwnedPermit, Permit, PermitIterator, ReserveMany, ReserveOwned};
use crate::channel::{self, Closed, End, Reservation, Reserve, SendRequest, Shared, Slots};

/// The sending end of a bounded [`channel`](super::channel).
pub struct Sender<T>(pub(super) channel::Sender<T>);

/// The sending end of an [`unbounded_channel`](super::unbounded_channel).
pub struct UnboundedSender<T>(pub(super) channel::Sender<T>);

impl<T> Sender<T> {
    /// Waits for a slot and sends. If the channel closes first, the error holds the message.
    ///
    /// A dropped request has sent nothing, and a timed-out one hands the message back.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> SendRequest<'_, T> {
        self.0.send(message)
    }

    /// Sends if there is a slot and no other sender waits.
    #[inline]
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        self.0.try_send(message)
    }

    /// Short for `send(message).block()`.
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_send(&self, message: T) -> Result<(), SendError<T>> {
        crate::Wait::block(self.send(message))
    }

    /// Waits for a slot and keeps it, so that a later send can neither wait nor fail.
    #[inline]
    #[track_caller]
    pub fn reserve(&self) -> Reserve<'_, T> {
        self.0.reserve()
    }

    /// Waits for `n` slots at once. Fails at once if `n` exceeds the channel's capacity.
    #[track_caller]
    pub fn reserve_many(&self, n: usize) -> ReserveMany<'_, T> {
        ReserveMany::new(Reservation::new(&self.0, n))
    }

    /// Like [`reserve`](Self::reserve), with a permit that owns the sender. A timeout hands the
    /// sender back.
    #[track_caller]
    pub fn reserve_owned(self) -> ReserveOwned<T> {
        ReserveOwned::new(Reservation::new(self, 1))
    }

    /// Keeps a slot if there is one and no other sender waits.
    #[track_caller]
    pub fn try_reserve(&self) -> Result<Permit<'_, T>, TrySendError<()>> {
        self.0.try_reserve()
    }

    /// Keeps `n` slots if there are that many and no other sender waits.
    #[track_caller]
    pub fn try_reserve_many(&self, n: usize) -> Result<PermitIterator<'_, T>, TrySendError<()>> {
        Slots::try_new(&self.0, n).map(PermitIterator::from).map_err(|refusal| refusal.0)
    }

    /// Like [`try_reserve`](Self::try_reserve), with a permit that owns the sender.
    #[track_caller]
    pub fn try_reserve_owned(self) -> Result<OwnedPermit<T>, TrySendError<Self>> {
        let slot = Slots::try_new(self, 1);
        slot.map(OwnedPermit::from).map_err(|(refusal, sender)| refusal.holding(sender))
    }

    /// See [`channel::Sender::force_send`].
    #[track_caller]
    pub fn force_send(&self, message: T) -> Result<Option<T>, SendError<T>> {
        self.0.force_send(message)
    }

    /// Whether the channel holds as many messages as its capacity. Reserved slots do not count.
    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// How many slots a newcomer could take now.
    pub fn capacity(&self) -> usize {
        self.0.shared().vacancies()
    }

    /// The capacity that the channel was made with.
    pub fn max_capacity(&self) -> usize {
        self.0.shared().max_capacity()
    }

    /// How many senders are in line and not yet granted.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

impl<T> UnboundedSender<T> {
    /// Sends without waiting. If the channel is closed, the error holds the message.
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
        self.0.shared()
    }

    fn into_returned(self) -> Self {
        self
    }
}

/// What both kinds of sender have, and their weak twins.
macro_rules! sender {
    ($sender:ident, $weak:ident) => {
        #[doc = concat!("A handle that can become a [`", stringify!($sender), "`] for as long as another one exists.")]
        pub struct $weak<T>(channel::WeakSender<T>);

        impl<T> $sender<T> {
            /// Waits until the receiver is closed or dropped.
            #[track_caller]
            pub fn closed(&self) -> Closed<'_> {
                self.0.closed()
            }

            /// Whether the receiver is closed or dropped.
            pub fn is_closed(&self) -> bool {
                self.0.is_closed()
            }

            /// Whether both senders belong to one channel.
            pub fn same_channel(&self, other: &Self) -> bool {
                self.0.same_channel(&other.0)
            }

            /// A handle that does not keep the channel open.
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
                self.0.shared().senders.weak()
            }
        }

        impl<T> $weak<T> {
            /// A sender, unless the last one has been dropped.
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

sender!(Sender, WeakSender);
sender!(UnboundedSender, WeakUnboundedSender);
