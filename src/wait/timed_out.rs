//! The error of every timed wait.

use core::fmt;

/// A request was not served in time. It holds whatever the request was given, such as a message.
///
/// Where that is a guard, or otherwise unfit for a boxed error, convert to `std::io::Error` first:
/// `.map_err(io::Error::from)?` drops it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TimedOut<T = ()>(T);

impl<T> TimedOut<T> {
    pub(crate) fn new(returned: T) -> Self {
        Self(returned)
    }

    /// Takes back what the request was given.
    ///
    /// ```
    /// use fairline::{Wait, oneshot};
    /// use std::time::Duration;
    ///
    /// let (reply, answer) = oneshot::channel();
    /// let answer = answer.block_timeout(Duration::ZERO).unwrap_err().into_inner();
    /// reply.send(42).unwrap();
    /// assert_eq!(answer.block(), Ok(42));
    /// ```
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> fmt::Debug for TimedOut<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TimedOut")
    }
}

impl<T> fmt::Display for TimedOut<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("timed out waiting in line")
    }
}

impl<T> core::error::Error for TimedOut<T> {}

#[cfg(feature = "std")]
impl<T> From<TimedOut<T>> for std::io::Error {
    fn from(_: TimedOut<T>) -> Self {
        Self::new(std::io::ErrorKind::TimedOut, TimedOut(()))
    }
}
