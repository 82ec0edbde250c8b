//! Loom models of the real code: each runs under every interleaving within a preemption bound.
//!
//! ```text
//! RUSTFLAGS="--cfg fairline_loom" cargo test --release --test loom --target-dir target/loom
//! ```
//!
//! Loom itself reports a data race, and a lost wake-up as a deadlock. Models have no clock, so a
//! timeout that races is a zero one. `LOOM_MAX_PREEMPTIONS` overrides the bound.
#![cfg(fairline_loom)]

mod support;

mod loom {
    mod barrier;
    mod broadcast;
    mod channel;
    mod condvar;
    mod exchanger;
    mod handoff;
    mod latch;
    mod monitor;
    mod notify;
    mod once;
    mod oneshot;
    mod run;
    mod rwlock;
    mod semaphore;
    mod spin;
    mod wait_queue;
    mod wake_batches;
    mod watch;
}
