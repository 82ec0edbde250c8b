//! A channel where every receiver gets every message, and a slow one skips ahead.
//!
//! ```
//! use fairline::broadcast::{self, error::RecvError};
//! use fairline::Wait;
//!
//! let (news, mut keen) = broadcast::channel(2);
//! let mut slow = news.subscribe();
//!
//! for headline in ["one", "two", "three"] {
//!     news.send(headline).unwrap();
//!     assert_eq!(keen.recv().block(), Ok(headline));
//! }
//! assert_eq!(slow.recv().block(), Err(RecvError::Lagged(1)));
//! assert_eq!(slow.recv().block(), Ok("two"));
//! ```
//!
//! A message is kept until every receiver has had it, or until a send to a full channel pushes it
//! out. The last receiver gets the message itself, and the others a clone. A message need not be
//! `Sync`, so receivers clone it one at a time: a slow `Clone` holds up the thread of any other
//! receiver that asks for the same message, and of a send that would push it out. A `Clone` must
//! therefore not send to or receive from its own channel.
//!
//! # Order
//!
//! All receivers see the messages in the same order. A send wakes all that wait, in order.
//!
//! # Cancellation
//!
//! A dropped [`recv`](Receiver::recv) has received nothing.

pub mod error;
mod receiver;
mod ring;
mod sender;
mod stream;

pub use receiver::{Receiver, Recv};
pub use sender::{Sender, WeakSender};
pub use stream::BroadcastStream;

pub use crate::coordination::receiver_count::Closed;
use crate::coordination::receiver_count::ReceiverCount;
use crate::sys::AtomicUsize;
use crate::sys::Ordering::Acquire;

/// Makes a channel that keeps the latest `capacity` messages, rounded up to a power of two.
///
/// ```
/// use fairline::broadcast;
///
/// # fairline::block_on(async {
/// let (events, mut logger) = broadcast::channel(16);
/// let mut metrics = events.subscribe();
/// events.send("login").unwrap();
/// assert_eq!((logger.recv().await, metrics.recv().await), (Ok("login"), Ok("login")));
/// # });
/// ```
///
/// # Panics
///
/// If `capacity` is 0, or its slots would take more than `isize::MAX` bytes. All are allocated at once.
#[track_caller]
pub fn channel<T: Clone>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let sender = Sender::new(capacity);
    let receiver = sender.subscribe();
    (sender, receiver)
}

struct Shared<T> {
    ring: ring::Ring<T>,
    receivers: ReceiverCount,
    senders: AtomicUsize,
    weak_senders: AtomicUsize,
}

impl<T> Shared<T> {
    #[inline]
    fn strong_count(&self) -> usize {
        self.senders.load(Acquire)
    }

    fn weak_count(&self) -> usize {
        self.weak_senders.load(Acquire)
    }

    fn waiting(&self) -> usize {
        self.ring.waiting() + self.receivers.waiting()
    }
}
