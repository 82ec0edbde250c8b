//! Loom models of the real code: each runs under every interleaving within a preemption bound.
//!
//! Run them with `scripts/loom`.
//!
//! Loom itself reports a data race, and a lost wake-up as a deadlock. Models have no clock, so they
//! race a timeout by making it zero. A long timeout never expires, but makes every park return
//! spuriously. `LOOM_MAX_PREEMPTIONS` overrides the bound.
#![cfg(fairline_loom)]

mod support;

mod loom {
    mod barrier;
    mod broadcast;
    mod bypass;
    mod channel;
    mod condvar;
    mod exchanger;
    mod inherit;
    mod latch;
    mod limiter;
    mod monitor;
    mod mutex;
    mod notify;
    mod once;
    mod oneshot;
    mod run;
    mod rwlock;
    mod semaphore;
    mod spin;
    mod wait_group;
    mod wait_queue;
    mod wake_batches;
    mod watch;
}
