//! When the ends are `Send` and `Sync`, stated outright.
//!
//! The compiler would find the same from the fields, but would reach its recursion limit sooner on
//! a reply that holds another channel's end, and so on.
#![allow(unsafe_code)]

use super::{Receiver, Sender};

// SAFETY: an end reaches the message only under the channel's lock, and only to move or drop it.
unsafe impl<T: Send> Send for Sender<T> {}
// SAFETY: as for `Send`. No method lends the message out.
unsafe impl<T: Send> Sync for Sender<T> {}
// SAFETY: as for the sender.
unsafe impl<T: Send> Send for Receiver<T> {}
// SAFETY: as for the sender.
unsafe impl<T: Send> Sync for Receiver<T> {}
