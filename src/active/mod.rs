//! Active objects: loops that take messages from [channels](crate::channel) and pass them on.
//!
//! Each is a future. Spawn it on any executor, or give it a thread with
//! [`block_on`](crate::block_on); one pipeline can mix both.
//!
//! ```
//! use fairline::{active, block_on, channel};
//! use std::thread;
//!
//! let ((numbers, to_square), (squares, to_add)) = (channel::bounded(4), channel::bounded(4));
//! let mut next = 1..=4;
//! thread::spawn(|| block_on(active::source(numbers, async move || next.next())));
//! thread::spawn(|| block_on(active::stage(to_square, squares, async |n: u32| n * n)));
//!
//! let mut sum = 0;
//! block_on(active::sink(to_add, async |square| sum += square));
//! assert_eq!(sum, 30);
//! ```
//!
//! | Object | Inputs | Outputs | Passes on |
//! |---|---|---|---|
//! | [`source`] | 0 | 1 | what a closure produces |
//! | [`stage`] | 1 | 1 | what a closure makes of each message |
//! | [`sink`] | 1 | 0 | nothing: a closure consumes each message |
//! | [`combiner`] | 2 | 1 | a pair of one message from each input |
//! | [`selector`] | many | 1 | each message, from whichever input has one |
//! | [`broadcaster`] | 1 | many | a copy of each message to every output |
//! | [`router`] | 1 | many | each message to the output that a closure picks |
//!
//! For a pool, run several objects on clones of the same handles. Messages may then change order.
//!
//! # Back-pressure
//!
//! An object takes a message only once it has passed on the last, so a slow sink holds up the source.
//! An idle object reserves no slot, so several can share one output.
//!
//! # Stopping
//!
//! An object that stops drops its handles. If they were the last, the stop flows both ways:
//!
//! - **Downstream**, every message already sent is still handled, and then the next object stops.
//! - **Upstream**, objects stop at once, also those that are idle. Messages left in a channel are
//!   dropped with its last receiver. To save them, keep a clone of that receiver, and `close` and
//!   drain it when the object has stopped.
//!
//! A message is *in hand* from when an object takes it until an output accepts it.
//!
//! | The object stops because | A message in hand is |
//! |---|---|
//! | an input ended or an output closed | returned in [`Stopped::in_hand`] |
//! | its closure panicked | dropped, and the panic goes on to whoever polls the object |
//! | its future was dropped | dropped |
//!
//! Neighbours cannot tell these apart. To know that a pipeline ran to its end, join every object: none
//! panicked or had a message in hand, and each [`Stopped`] says [`Cause::InputEnded`]. A [`combiner`]
//! can leave the surplus of its longer input unread.
//!
//! # Spawning
//!
//! Spawn the object itself, with an `async move` closure. The compiler often cannot prove an async
//! closure `Send` if it borrows, or if the object is awaited inside another spawned future; its error
//! says "not general enough".
//!
//! ```
//! use fairline::{active, channel};
//!
//! let (jobs, inbox) = channel::unbounded::<Box<dyn FnOnce() + Send>>();
//! let worker = smol::spawn(active::sink(inbox, async move |job| job()));
//! drop(jobs);
//! smol::block_on(worker);
//! ```

mod fan_in;
mod fan_out;
mod linear;
mod stop;

pub use fan_in::{combiner, selector};
pub use fan_out::{broadcaster, router};
pub use linear::{sink, source, stage};
pub use stop::{Cause, Stopped};
