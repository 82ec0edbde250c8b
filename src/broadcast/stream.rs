//! A [`Receiver`] as a [`Stream`].

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::Stream;

use super::Receiver;
use super::error::{Lagged, RecvError};
use crate::wait::unfold::{BoxStream, unfold};

impl<T: Clone + Send + 'static> Receiver<T> {
    /// Turns this into a stream, which reports missed messages as [`Lagged`] and ends when the channel is closed.
    ///
    /// ```
    /// use fairline::broadcast::{self, error::Lagged};
    ///
    /// let (news, reader) = broadcast::channel(1);
    /// news.send("old").and(news.send("new")).unwrap();
    /// drop(news);
    /// let items = futures::executor::block_on_stream(reader.into_stream());
    /// assert!(items.eq([Err(Lagged(1)), Ok("new")]));
    /// ```
    pub fn into_stream(self) -> BroadcastStream<T> {
        BroadcastStream(unfold(next(self), next))
    }
}

async fn next<T: Clone>(mut receiver: Receiver<T>) -> Option<(Result<T, Lagged>, Receiver<T>)> {
    match receiver.recv().await {
        Ok(message) => Some((Ok(message), receiver)),
        Err(RecvError::Lagged(missed)) => Some((Err(Lagged(missed)), receiver)),
        Err(RecvError::Closed) => None,
    }
}

/// The stream made by [`Receiver::into_stream`]. Dropping a pending `next()` loses nothing.
#[must_use = "a stream does nothing until it is polled"]
pub struct BroadcastStream<T>(BoxStream<Result<T, Lagged>>);

impl<T> Stream for BroadcastStream<T> {
    type Item = Result<T, Lagged>;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.as_mut().poll_next(cx)
    }
}

impl<T> fmt::Debug for BroadcastStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BroadcastStream").finish_non_exhaustive()
    }
}
