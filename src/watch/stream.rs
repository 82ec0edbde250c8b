//! A [`Receiver`] as a [`Stream`].

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::Stream;

use super::Receiver;
use crate::wait::unfold::{BoxStream, unfold};

impl<T: Clone + Send + Sync + 'static> Receiver<T> {
    /// Turns this into a stream of the current value, and then of each change that it sees, until no sender is left.
    ///
    /// ```
    /// let (state, watcher) = fairline::watch::channel("starting");
    /// let mut states = futures::executor::block_on_stream(watcher.into_stream());
    /// assert_eq!(states.next(), Some("starting"));
    /// state.send("loading").and(state.send("ready")).unwrap();
    /// drop(state);
    /// assert!(states.eq(["ready"]));
    /// ```
    pub fn into_stream(mut self) -> WatchStream<T> {
        self.mark_changed();
        self.into_changes()
    }

    /// The same as [`into_stream`](Self::into_stream), but without the current value if this receiver has seen it.
    pub fn into_changes(self) -> WatchStream<T> {
        WatchStream(unfold(next(self), next))
    }
}

async fn next<T: Clone>(mut receiver: Receiver<T>) -> Option<(T, Receiver<T>)> {
    receiver.changed().await.ok()?;
    let value = receiver.borrow_and_update().clone();
    Some((value, receiver))
}

/// The stream made by [`Receiver::into_stream`]. Dropping a pending `next()` loses nothing.
#[must_use = "a stream does nothing until it is polled"]
pub struct WatchStream<T>(BoxStream<T>);

impl<T> Stream for WatchStream<T> {
    type Item = T;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        self.0.as_mut().poll_next(cx)
    }
}

impl<T> fmt::Debug for WatchStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WatchStream").finish_non_exhaustive()
    }
}
