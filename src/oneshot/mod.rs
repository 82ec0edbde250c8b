//! A channel for one message, such as a reply.
//!
//! The [`Receiver`] is itself the request: await it, or use [`Wait`](crate::Wait) on it.
//!
//! ```
//! use fairline::{Wait, oneshot};
//! use std::time::Duration;
//!
//! let (reply, answer) = oneshot::channel();
//!
//! // A timeout hands the receiver back, so the answer can still be had.
//! let answer = answer.block_timeout(Duration::ZERO).unwrap_err().into_inner();
//! std::thread::spawn(|| reply.send(42));
//! assert_eq!(answer.block(), Ok(42));
//! ```
//!
//! # Order
//!
//! Each end has one waiter at most, so there is no line, and priorities are ignored.
//!
//! # Cancellation
//!
//! Dropping the receiver closes the channel and drops the message. To wait without that risk, as in
//! a `select!`, wait on `&mut receiver`.

mod auto_traits;
pub mod error;
mod receiver;
mod sender;
mod shared;

pub use receiver::Receiver;
pub use sender::{Closed, Sender};

/// Makes a channel for one message.
///
/// ```
/// use fairline::oneshot;
/// use std::thread;
///
/// # fairline::block_on(async {
/// let (reply, answer) = oneshot::channel();
/// thread::spawn(|| reply.send(6 * 7));
/// assert_eq!(answer.await, Ok(42));
/// # });
/// ```
#[inline]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (sending, receiving) = shared::Handle::pair();
    (Sender(Some(sending)), Receiver(Some(receiving)))
}
