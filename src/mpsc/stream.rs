//! The receivers as [`Stream`]s, and the bounded sender as a [`Sink`].

use core::fmt;
use core::pin::Pin;
use core::task::{Context, Poll};

use futures_core::Stream;
use futures_sink::Sink;

use super::error::SendError;
use super::{Receiver, Sender, UnboundedReceiver};
use crate::channel;

macro_rules! stream {
    ($name:ident, $receiver:ident, $example:literal) => {
        impl<T> $receiver<T> {
            /// Turns this into a stream of the messages, which ends when the channel is closed and empty.
            ///
            /// ```
            #[doc = $example]
            /// drop(tx);
            /// assert!(futures::executor::block_on_stream(rx.into_stream()).eq([7]));
            /// ```
            pub fn into_stream(self) -> $name<T> {
                $name(self)
            }
        }

        #[doc = concat!("The stream made by [`", stringify!($receiver), "::into_stream`].")]
        /// Dropping a pending `next()` loses nothing.
        #[must_use = "a stream does nothing until it is polled"]
        pub struct $name<T>($receiver<T>);

        impl<T> $name<T> {
            /// Gives the receiver back.
            pub fn into_inner(self) -> $receiver<T> {
                self.0
            }

            /// Refuses further sends. The stream goes on with what was sent.
            pub fn close(&mut self) {
                self.0.close();
            }
        }

        impl<T> Stream for $name<T> {
            type Item = T;

            #[inline]
            fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
                self.0.poll_recv(cx)
            }
        }

        impl<T> AsRef<$receiver<T>> for $name<T> {
            fn as_ref(&self) -> &$receiver<T> {
                &self.0
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }
    };
}

stream!(
    ReceiverStream,
    Receiver,
    "let (tx, rx) = fairline::mpsc::channel(8);\ntx.try_send(7).unwrap();"
);
stream!(
    UnboundedReceiverStream,
    UnboundedReceiver,
    "let (tx, rx) = fairline::mpsc::unbounded_channel();\ntx.send(7).unwrap();"
);

impl<T> Sender<T> {
    /// Turns this into a sink. Closing the sink drops this sender, and leaves the others alone.
    ///
    /// ```
    /// use futures::SinkExt;
    ///
    /// # fairline::block_on(async {
    /// let (tx, mut rx) = fairline::mpsc::channel(8);
    /// tx.into_sink().send(7).await.unwrap();
    /// assert_eq!(rx.recv().await, Some(7));
    /// # });
    /// ```
    pub fn into_sink(self) -> SenderSink<T> {
        SenderSink(self.0)
    }
}

/// The sink made by [`Sender::into_sink`].
///
/// It waits its turn for a slot, but reserves none, so that an idle sink holds up nobody. Each sink may therefore put
/// the channel one message over its capacity.
#[must_use = "a sink does nothing until it is polled"]
pub struct SenderSink<T>(channel::Sender<T>);

impl<T> Sink<T> for SenderSink<T> {
    type Error = SendError<()>;

    #[inline]
    fn poll_ready(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Pin::new(&mut self.0).poll_ready(cx)
    }

    /// # Panics
    ///
    /// If `poll_ready` has not succeeded since the last send.
    #[inline]
    fn start_send(mut self: Pin<&mut Self>, message: T) -> Result<(), Self::Error> {
        Pin::new(&mut self.0).start_send(message)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    fn poll_close(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Pin::new(&mut self.0).poll_close(cx)
    }
}

impl<T> Clone for SenderSink<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for SenderSink<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SenderSink").field(&self.0).finish()
    }
}
