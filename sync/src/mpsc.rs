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
///
/// ```
/// use fairline_sync::mpsc;
/// use std::thread;
///
/// let (results, inbox) = mpsc::channel();
/// for results in [results.clone(), results] {
///     thread::spawn(move || results.send(21));
/// }
/// assert_eq!(inbox.iter().sum::<u32>(), 42);
/// ```
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = channel::unbounded();
    (Sender(sender), Receiver(receiver))
}

/// A channel that holds up to `bound` messages. With 0, each send waits for a receive.
///
/// ```
/// use fairline_sync::mpsc;
/// use std::thread;
///
/// let (handoff, worker) = mpsc::sync_channel(0);
/// thread::spawn(move || handoff.send("job")); // This returns once the job is taken.
/// assert_eq!(worker.recv(), Ok("job"));
/// ```
pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let (sender, receiver) = channel::bounded(bound);
    (SyncSender(sender), Receiver(receiver))
}

/// The sending end of a [`channel()`].
pub struct Sender<T>(channel::Sender<T>);

impl<T> Sender<T> {
    /// Sends without waiting. If the receiver is gone, the error holds the message.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    ///
    /// let (lines, log) = mpsc::channel();
    /// drop(log);
    /// assert_eq!(lines.send("unread").unwrap_err().0, "unread");
    /// ```
    ///
    /// # Errors
    ///
    /// If the receiver is gone.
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
    ///
    /// ```
    /// use fairline_sync::mpsc;
    /// use std::thread;
    ///
    /// let (jobs, inbox) = mpsc::sync_channel(1);
    /// thread::spawn(move || (1..=3).try_for_each(|job| jobs.send(job))); // It keeps one ahead.
    /// assert_eq!(Vec::from_iter(inbox), [1, 2, 3]);
    /// ```
    ///
    /// # Errors
    ///
    /// If the receiver is gone.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.send(message).block().map_err(|closed| SendError(closed.0))
    }

    /// Sends if there is a slot and no other sender waits.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    ///
    /// let (metrics, _collector) = mpsc::sync_channel(1);
    /// assert_eq!(metrics.try_send(1), Ok(()));
    /// assert_eq!(metrics.try_send(2), Err(mpsc::TrySendError::Full(2)));
    /// ```
    ///
    /// # Errors
    ///
    /// [`TrySendError::Full`] if it would have to wait, and [`TrySendError::Disconnected`] if the
    /// receiver is gone. Both hold the message.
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
    /// Waits for a message.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    /// use std::thread;
    ///
    /// let (jobs, inbox) = mpsc::channel();
    /// thread::scope(|scope| {
    ///     let workers = [(); 2].map(|()| scope.spawn(|| inbox.recv().unwrap()));
    ///     (1..=2).for_each(|job| jobs.send(job).unwrap());
    ///     assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<u32>(), 3);
    /// });
    /// ```
    ///
    /// # Errors
    ///
    /// Once every sender is gone and no message is left.
    #[inline]
    #[track_caller]
    pub fn recv(&self) -> Result<T, RecvError> {
        self.0.recv().block().map_err(|_| RecvError)
    }

    /// Takes a message if that needs no waiting.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    ///
    /// let (keys, input) = mpsc::channel();
    /// assert_eq!(input.try_recv(), Err(mpsc::TryRecvError::Empty));
    /// keys.send('q').unwrap();
    /// assert_eq!(input.try_recv(), Ok('q'));
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryRecvError::Empty`] if it would have to wait, and [`TryRecvError::Disconnected`] once
    /// every sender is gone and no message is left.
    #[inline]
    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.0.try_recv().map_err(|refusal| match refusal {
            channel::TryRecvError::Empty => TryRecvError::Empty,
            channel::TryRecvError::Disconnected => TryRecvError::Disconnected,
        })
    }

    /// Waits at most `timeout` for a message.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    /// use std::time::Duration;
    ///
    /// let (_heartbeat, monitor) = mpsc::channel::<()>();
    /// let silence = monitor.recv_timeout(Duration::from_millis(1));
    /// assert_eq!(silence, Err(mpsc::RecvTimeoutError::Timeout));
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out, or every sender is gone and no message is left.
    #[track_caller]
    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        received(self.0.recv().block_timeout(timeout))
    }

    /// Waits for a message until `deadline` at the latest.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    /// use std::time::{Duration, Instant};
    ///
    /// let (samples, inbox) = mpsc::channel();
    /// samples.send(7).unwrap();
    /// let end = Instant::now() + Duration::from_millis(5);
    /// let batch = Vec::from_iter(std::iter::from_fn(|| inbox.recv_deadline(end).ok()));
    /// assert_eq!(batch, [7]);
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out, or every sender is gone and no message is left.
    #[track_caller]
    pub fn recv_deadline(&self, deadline: Instant) -> Result<T, RecvTimeoutError> {
        received(self.0.recv().block_deadline(deadline))
    }

    /// Every message, waiting for each, until the senders are gone.
    pub fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }

    /// The messages that can be had without waiting.
    ///
    /// ```
    /// use fairline_sync::mpsc;
    ///
    /// let (keys, input) = mpsc::channel();
    /// "hi".chars().for_each(|key| keys.send(key).unwrap());
    /// assert_eq!(String::from_iter(input.try_iter()), "hi");
    /// ```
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
