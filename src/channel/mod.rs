//! Many-to-many channels that are fair on both ends, and whose receives are cancel safe.
//!
//! Every handle serves tasks and threads alike, and can be cloned.
//!
//! ```
//! use fairline::{Wait, channel};
//!
//! let (jobs, inbox) = channel::bounded(16);
//! let worker = std::thread::spawn(move || inbox.iter().sum::<u32>());
//! fairline::block_on(async move {
//!     for job in 1..=4 {
//!         jobs.send(job).await.unwrap();
//!     }
//! });
//! assert_eq!(worker.join().unwrap(), 10);
//! ```
//!
//! # Order
//!
//! Senders get slots, and receivers get messages, in the order they asked. Messages leave in the
//! order they entered. A task moves its message when it is next polled, so tasks that were served
//! together move theirs in the order that the executor runs them.
//!
//! # Cancellation
//!
//! A message stays in the channel until a receive returns it, and with its sender until a send
//! returns. So a dropped receive has taken nothing, a dropped send has sent nothing, and whatever
//! either was granted goes to the next in line. A timed-out send hands its message back.
//!
//! # Streams and sinks
//!
//! A `Stream`, a `Sink` or a `poll_*` method keeps its place in line in the handle, which cannot tell
//! that its caller has gone. So its message or slot is only an offer. Anyone who would otherwise wait
//! may take it, and the handle keeps its place at the front. So an idle handle cannot block the channel.
//!
//! A handle that is polled and finds its offer taken is protected the next time: rivals are turned
//! away once, and four times as often after each further loss, up to 65,535 times. A request that is
//! turned away yields and tries again, and a `try_` call fails. So a handle that is polled within
//! `4^n` tries of its rivals loses at most `n + 1` times in a row.
//!
//! Each message wakes all the streams at the front of the line, since any of them may be idle. A
//! large pool of workers is faster with [`Receiver::recv`], which also keeps strict order.
//!
//! # Closing
//!
//! A channel closes when either end's last handle is dropped, or by `close`. Sends then fail.
//! Receivers first get every message that is left, and those of permits still held. If the last
//! receiver goes, the messages are dropped at once.
//!
//! # Waiting on several
//!
//! [`recv_any`] receives from whichever channel has a message. For any other mix, select over the
//! requests; a thread does so inside [`block_on`](crate::block_on).
//!
//! ```
//! use fairline::channel;
//!
//! let (results, _reader) = channel::bounded(0);
//! let (orders, inbox) = channel::unbounded();
//! orders.try_send("stop").unwrap();
//!
//! let order = fairline::block_on(async {
//!     futures::select! {
//!         _ = results.send(42) => None,
//!         order = inbox.recv() => order.ok(),
//!     }
//! });
//! assert_eq!(order, Some("stop"));
//! ```
//!
//! The losing `send` drops its message. To keep it, select on [`Sender::reserve`] instead. Do not
//! select on both ends of one rendezvous: the send would take its own receive for a partner.

mod action;
mod any;
mod auto_traits;
mod buffer;
mod closed;
mod count;
mod end;
mod error;
mod force;
mod future;
#[cfg(feature = "std")]
mod iter;
mod offers;
mod pacer;
mod permit;
mod policy;
mod poller;
mod receive;
mod receiver;
mod send;
mod sender;
mod shared;
mod waiter;
mod weak;

pub use any::{RecvAny, recv_any};
pub use closed::Closed;
pub(crate) use end::End;
pub use error::{RecvError, SendError, TryRecvError, TrySendError};
#[cfg(feature = "std")]
pub use iter::{IntoIter, Iter};
pub use permit::{Permit, Reserve};
pub(crate) use permit::{Reservation, Slots};
pub use receive::{Recv, RecvMany};
pub use receiver::Receiver;
pub use send::SendRequest;
pub use sender::Sender;
pub(crate) use shared::Shared;
pub use weak::{WeakReceiver, WeakSender};

/// A channel that holds up to `capacity` messages. Memory is taken as needed, so it may be huge.
///
/// With a capacity of 0 it is a rendezvous: a send completes only against a waiting receiver. If
/// that receiver then cancels, the message goes to the next one.
///
/// ```
/// use fairline::channel;
///
/// let (jobs, inbox) = channel::bounded(1);
/// jobs.try_send("first").unwrap();
/// assert!(jobs.try_send("second").is_err()); // A slow receiver holds the sender back.
/// assert_eq!(inbox.try_recv(), Ok("first"));
/// ```
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    open(Some(capacity))
}

/// A channel whose senders never wait. Its memory shrinks again after a burst.
///
/// ```
/// use fairline::channel;
///
/// let (lines, log) = channel::unbounded();
/// (0..1_000).for_each(|line| lines.try_send(line).unwrap());
/// assert_eq!(log.len(), 1_000);
/// ```
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    open(None)
}

fn open<T>(capacity: Option<usize>) -> (Sender<T>, Receiver<T>) {
    let shared = alloc::sync::Arc::new(Shared::new(capacity));
    (Sender::counted(shared.clone()), Receiver::counted(shared))
}
