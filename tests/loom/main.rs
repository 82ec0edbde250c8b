//! Loom models of the real code: each runs under every interleaving within a preemption bound.
//!
//! ```text
//! RUSTFLAGS="--cfg fairline_loom" cargo test --release --test loom --target-dir target/loom
//! ```
//!
//! Loom itself reports a data race, and a lost wake-up as a deadlock. Models have no clock, so a
//! timeout that races is a zero one. `LOOM_MAX_PREEMPTIONS` overrides the bound.
#![cfg(fairline_loom)]

mod barrier;
mod channel;
mod condvar;
mod crowd;
mod handoff;
mod monitor;
mod notify;
mod run;
mod rwlock;
mod semaphore;
mod support;
