//! Why a message was not sent or received.

use core::error::Error;
use core::fmt;

use super::policy::Refusal;

/// The channel is closed. This holds the message that was not sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SendError<T>(pub T);

impl<T> SendError<T> {
    /// Takes the message back.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, _) = channel::bounded(1);
    /// let unsent = jobs.send("job").await.unwrap_err().into_inner();
    /// assert_eq!(unsent, "job");
    /// # });
    /// ```
    pub fn into_inner(self) -> T {
        self.0
    }
}

/// Why a `try_send` or `try_reserve` failed. This holds the message that was not sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TrySendError<T> {
    /// There is no room, or other senders are already waiting for it.
    Full(T),
    /// The channel is closed.
    Closed(T),
}

impl<T> TrySendError<T> {
    #[inline]
    pub(super) fn new(refusal: Refusal, message: T) -> Self {
        match refusal {
            Refusal::WouldBlock => Self::Full(message),
            Refusal::Closed => Self::Closed(message),
        }
    }

    /// Takes the message back.
    ///
    /// ```
    /// use fairline::channel;
    ///
    /// let ((first, _busy), (second, idle)) = (channel::bounded(0), channel::bounded(1));
    /// first.try_send("job").or_else(|full| second.try_send(full.into_inner())).unwrap();
    /// assert_eq!(idle.try_recv(), Ok("job"));
    /// ```
    pub fn into_inner(self) -> T {
        let (Self::Full(message) | Self::Closed(message)) = self;
        message
    }
}

impl TrySendError<()> {
    pub(crate) fn holding<T>(self, message: T) -> TrySendError<T> {
        match self {
            Self::Full(()) => TrySendError::Full(message),
            Self::Closed(()) => TrySendError::Closed(message),
        }
    }
}

impl<T> From<SendError<T>> for TrySendError<T> {
    fn from(error: SendError<T>) -> Self {
        Self::Closed(error.0)
    }
}

/// The channel is closed and has no message left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecvError;

/// Why a `try_recv` failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TryRecvError {
    /// There is no message, or those there are belong to receivers who came earlier.
    Empty,
    /// The channel is closed and has no message left.
    Disconnected,
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SendError").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for TrySendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("channel closed")
    }
}

impl<T> fmt::Display for TrySendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "no available capacity",
            Self::Closed(_) => "channel closed",
        })
    }
}

impl fmt::Display for RecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TryRecvError::Disconnected.fmt(f)
    }
}

impl fmt::Display for TryRecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "receiving on an empty channel",
            Self::Disconnected => "receiving on a closed channel",
        })
    }
}

impl<T> Error for SendError<T> {}
impl<T> Error for TrySendError<T> {}
impl Error for RecvError {}
impl Error for TryRecvError {}
