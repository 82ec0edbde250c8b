//! Channels shaped like [`std::sync::mpsc`], with std's own error types.
//!
//! ```
//! use fairline_sync::mpsc; // was: use std::sync::mpsc;
//!
//! let (squares, inbox) = mpsc::sync_channel(2);
//! std::thread::spawn(move || (1..=3).try_for_each(|n| squares.send(n * n)));
//! assert_eq!(Vec::from_iter(inbox), [1, 4, 9]);
//! ```
//!
//! Blocked senders get slots in the order they asked, and `try_send` passes none of them. A receive
//! that times out has taken nothing.

pub use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};
use std::time::{Duration, Instant};
use std::{fmt, panic};

pub use fairline::channel::{IntoIter, Iter};
use fairline::{TimedOut, Wait, channel};

/// A channel whose senders never wait.
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = channel::unbounded();
    (Sender(sender), Receiver(receiver))
}

/// A channel that holds up to `bound` messages. With 0, each send waits for a receive.
pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let (sender, receiver) = channel::bounded(bound);
    (SyncSender(sender), Receiver(receiver))
}

/// The sending end of a [`channel()`].
pub struct Sender<T>(channel::Sender<T>);

impl<T> Sender<T> {
    /// Sends without waiting. If the receiver is gone, the error holds the message.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.try_send(message).map_err(|closed| SendError(closed.into_inner()))
    }
}

/// The sending end of a [`sync_channel`].
pub struct SyncSender<T>(channel::Sender<T>);

impl<T> SyncSender<T> {
    /// Waits for a slot and sends. If the receiver goes first, the error holds the message.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.send(message).block().map_err(|closed| SendError(closed.0))
    }

    /// Sends if there is a slot and no other sender waits.
    #[inline]
    #[track_caller]
    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        self.0.try_send(message).map_err(|refusal| match refusal {
            channel::TrySendError::Full(message) => TrySendError::Full(message),
            channel::TrySendError::Closed(message) => TrySendError::Disconnected(message),
        })
    }

    /// How many senders are waiting for a slot.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

/// The receiving end. Unlike std's it is `Sync`: threads that share it are served in order.
pub struct Receiver<T>(channel::Receiver<T>);

impl<T> Receiver<T> {
    /// Waits for a message. Fails once every sender is gone and no message is left.
    #[inline]
    #[track_caller]
    pub fn recv(&self) -> Result<T, RecvError> {
        self.0.recv().block().map_err(|_| RecvError)
    }

    /// Takes a message if that needs no waiting.
    #[inline]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.0.try_recv().map_err(|refusal| match refusal {
            channel::TryRecvError::Empty => TryRecvError::Empty,
            channel::TryRecvError::Disconnected => TryRecvError::Disconnected,
        })
    }

    /// Waits at most `timeout` for a message.
    #[track_caller]
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        received(self.0.recv().block_timeout(timeout))
    }

    /// Waits for a message until `deadline` at the latest.
    #[track_caller]
    pub fn recv_deadline(&self, deadline: Instant) -> Result<T, RecvTimeoutError> {
        received(self.0.recv().block_deadline(deadline))
    }

    /// Every message, waiting for each, until the senders are gone.
    pub fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }

    /// The messages that can be had without waiting.
    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self)
    }

    /// How many threads are waiting for a message.
    pub fn waiting(&self) -> usize {
        self.0.waiting()
    }
}

fn received<T>(
    outcome: Result<Result<T, channel::RecvError>, TimedOut>,
) -> Result<T, RecvTimeoutError> {
    outcome.map_err(|_| RecvTimeoutError::Timeout)?.map_err(|_| RecvTimeoutError::Disconnected)
}

/// The iterator made by [`Receiver::try_iter`].
#[derive(Debug)]
pub struct TryIter<'a, T>(&'a Receiver<T>);

impl<T> Iterator for TryIter<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.try_recv().ok()
    }
}

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        self.0.into_iter()
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Clone for SyncSender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// What std's handles are whatever their message is.
macro_rules! handles {
    ($($handle:ident),*) => {$(
        impl<T> panic::UnwindSafe for $handle<T> {}
        impl<T> panic::RefUnwindSafe for $handle<T> {}

        impl<T> fmt::Debug for $handle<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($handle)).finish_non_exhaustive()
            }
        }
    )*};
}

handles!(Sender, SyncSender, Receiver);
