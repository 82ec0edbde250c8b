//! Channels with one receiver, shaped like tokio's. A thin front on [`channel`](mod@crate::channel),
//! with the same order and the same safety under cancellation.
//!
//! ```
//! use fairline::mpsc;
//!
//! let (lines, mut log) = mpsc::channel(8);
//! std::thread::spawn(move || lines.blocking_send("ready").unwrap());
//! fairline::block_on(async {
//!     assert_eq!(log.recv().await, Some("ready"));
//!     assert_eq!(log.recv().await, None);
//! });
//! ```

pub mod error;
mod permit;
mod receiver;
mod sender;
mod stream;
#[cfg(feature = "timer")]
mod timeout;

pub use permit::{OwnedPermit, PermitIterator, ReserveMany, ReserveOwned};
pub use receiver::{Receiver, Recv, UnboundedReceiver};
pub use sender::{Sender, UnboundedSender, WeakSender, WeakUnboundedSender};
pub use stream::{ReceiverStream, SenderSink, UnboundedReceiverStream};
#[cfg(feature = "timer")]
pub use timeout::SendTimeout;

pub use crate::channel::{Closed, Permit, RecvMany, Reserve, SendRequest, recv_any};

/// A channel whose senders wait while it holds `buffer` messages. Each [sink](SenderSink) may add one more.
///
/// ```
/// use fairline::mpsc;
/// use std::thread;
///
/// # fairline::block_on(async {
/// let (results, mut inbox) = mpsc::channel(8);
/// for (id, results) in [results.clone(), results].into_iter().enumerate() {
///     thread::spawn(move || results.blocking_send(id));
/// }
/// let mut count = 0;
/// while inbox.recv().await.is_some() {
///     count += 1;
/// }
/// assert_eq!(count, 2);
/// # });
/// ```
///
/// # Panics
///
/// If `buffer` is 0. For a rendezvous, use [`channel::bounded`](crate::channel::bounded).
#[track_caller]
pub fn channel<T>(buffer: usize) -> (Sender<T>, Receiver<T>) {
    assert!(buffer > 0, "mpsc bounded channel requires buffer > 0");
    let (sender, receiver) = crate::channel::bounded(buffer);
    (Sender(sender), Receiver(receiver))
}

/// A channel whose senders never wait.
///
/// ```
/// use fairline::mpsc;
///
/// # fairline::block_on(async {
/// let (events, mut inbox) = mpsc::unbounded_channel();
/// let callback = move |event| events.send(event).unwrap(); // It cannot await.
/// callback("click");
/// assert_eq!(inbox.recv().await, Some("click"));
/// # });
/// ```
pub fn unbounded_channel<T>() -> (UnboundedSender<T>, UnboundedReceiver<T>) {
    let (sender, receiver) = crate::channel::unbounded();
    (UnboundedSender(sender), UnboundedReceiver(receiver))
}
