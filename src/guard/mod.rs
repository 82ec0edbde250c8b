//! From a grant to the data it protects. Every lock's guards are built from these parts.
//!
//! A [`Hold`] proves that its owner has a [`Right`] and gives it back when dropped. [`Exclusive`]
//! and [`Shared`] add a view of the data, and the macros give them a public face.
//!
//! [`Half`], [`Shelf`] and [`WriteOnce`] share data that nobody stands in line for.

mod access;
mod half;
mod hold;
mod macros;
mod shelf;
mod take;
mod word_lock;
mod write_once;

pub(crate) use access::{Data, Exclusive, ExclusiveRight, Protects, Shared};
pub(crate) use half::Half;
pub(crate) use hold::{Downgrade, Handle, Hold, Right};
pub(crate) use macros::{derefs, maps};
pub(crate) use shelf::{OpenShelf, Shelf};
pub use take::TryLockError;
pub(crate) use take::{Grants, Take, Taking, try_take};
pub(crate) use write_once::WriteOnce;
