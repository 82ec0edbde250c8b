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
//! A `Stream`, a `Sink` or a `poll_*` method waits in its handle, which cannot tell that its caller has
//! gone. So nothing is set aside for it: it is woken when its turn comes, and an idle handle delays nobody.
//!
//! - A `Stream` gets the message if it runs before a rival does. Otherwise it keeps its place, and it may
//!   lose any number of times.
//! - A `Sink` is ready once it has been woken, even if a rival has filled the slot. So each sink may put
//!   the channel one message over its capacity.
//!
//! Each message or slot wakes all the handles at the front of the line, since any of them may be idle. A
//! large pool of workers is faster with [`Receiver::recv`], which also keeps strict order.
//!
//! # Closing
//!
//! A channel closes when either end's last handle is dropped, or by `close`. Sends then fail.
//! Receivers first get every message that is left, and those of permits still held. If the last
//! receiver goes, the messages are dropped at once.
//!
//! # Memory
//!
//! A new channel takes under 1,000 bytes. Its buffer grows in pieces of up to 128 messages and 64 KiB, or of one
//! larger message, and all but the last are freed as it drains.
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

mod any;
mod auto_traits;
mod buffer;
mod closed;
mod count;
mod error;
mod handles;
mod handoff;
#[cfg(feature = "std")]
mod iter;
mod observers;
mod permit;
mod policy;
mod read_ahead;
mod receive;
mod receiver;
mod recv_many;
mod send;
mod sender;
mod shared;
mod sink;
mod slots;
mod stream;
mod weak;

pub use any::{RecvAny, recv_any};
pub use closed::Closed;
pub use error::{RecvError, SendError, TryRecvError, TrySendError};
#[cfg(feature = "std")]
pub use iter::{IntoIter, Iter};
pub(crate) use permit::{End, Reservation, ReserveOp, Slots};
pub use permit::{Permit, Reserve};
pub use receive::Recv;
pub use receiver::Receiver;
pub use recv_many::RecvMany;
pub use send::SendRequest;
pub use sender::Sender;
pub(crate) use shared::Shared;
pub(crate) use stream::Next;
pub use weak::{WeakReceiver, WeakSender};

/// A channel whose senders wait while it holds `capacity` messages. Memory is taken as needed, so the
/// capacity may be huge. Each [`Sink`](self#streams-and-sinks) may add one message beyond it.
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
