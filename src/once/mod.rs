//! Values that are set once.

pub(crate) mod cell;
pub(crate) mod error;
pub(crate) mod initialize;
mod macros;
pub(crate) mod set_once;
