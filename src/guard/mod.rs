//! From a grant to the data that it protects. Every lock's guards are built from these parts.
//!
//! A [`RawGuard`] proves that a lock is held in some [`Mode`], and unlocks when it is dropped.
//! [`ReadAccess`] and [`WriteAccess`] add a pointer to the data. The macros write the public methods.
#![allow(unsafe_code)]

mod access;
mod macros;
mod raw;

pub(crate) use access::{Protects, ReadAccess, WriteAccess};
pub(crate) use macros::{derefs, impl_protects, maps};
pub(crate) use raw::{AsRawLock, Downgrade, ExclusiveMode, Handle, Mode, RawGuard};
