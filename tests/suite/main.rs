//! The main test suite, in one binary so that it links once.
//!
//! `shared` holds the promises that every primitive makes, each written once and run over the
//! list in `subjects`. `primitives` holds what is particular to one of them.
#![cfg(all(feature = "timer", not(fairline_loom)))]

mod auto_traits;
// The watchdog keeps records of its own.
#[cfg(not(feature = "watchdog"))]
mod memory;
mod primitives;
mod reference;
mod shared;
mod spawnable;
mod subjects;
mod support;
