//! A send with its time limit built in.

use core::time::Duration;

use super::Sender;
use super::error::{SendError, SendTimeoutError};
use crate::channel::SendRequest;
use crate::wait::{Convert, Map, TimedOut, Timeout, Wait, request};

impl<T> Sender<T> {
    /// `send(message).timeout(timeout)`, with the two errors made one.
    ///
    /// ```
    /// use fairline::mpsc::error::SendTimeoutError;
    /// use fairline::mpsc;
    /// use std::time::Duration;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, _inbox) = mpsc::channel(1);
    /// jobs.send("first").await.unwrap();
    /// let late = jobs.send_timeout("second", Duration::from_millis(1)).await;
    /// assert_eq!(late, Err(SendTimeoutError::Timeout("second")));
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out or the channel is closed. The error holds the message.
    ///
    /// # Cancel safety
    ///
    /// A dropped request has sent nothing, and drops its message.
    #[track_caller]
    pub fn send_timeout(&self, message: T, timeout: Duration) -> SendTimeout<'_, T> {
        SendTimeout::new(Map::new(self.send(message).timeout(timeout), OneError))
    }
}

request! {
    /// The request made by [`Sender::send_timeout`].
    pub struct SendTimeout<'a, T>(Map<Timeout<SendRequest<'a, T>>, OneError>);
    type Output = Result<(), SendTimeoutError<T>>;
    type Returned = T;
}

struct OneError;

impl<T> Convert<Result<Result<(), SendError<T>>, TimedOut<T>>> for OneError {
    type Output = Result<(), SendTimeoutError<T>>;

    fn convert(&mut self, timed: Result<Result<(), SendError<T>>, TimedOut<T>>) -> Self::Output {
        let sent = timed.map_err(|late| SendTimeoutError::Timeout(late.into_inner()))?;
        sent.map_err(|closed| SendTimeoutError::Closed(closed.0))
    }
}
