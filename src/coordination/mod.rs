//! Primitives that make tasks and threads wait for each other.

pub(crate) mod barrier;
pub(crate) mod exchanger;
pub(crate) mod latch;
pub(crate) mod notify;
pub(crate) mod receiver_count;
pub(crate) mod wait_group;
pub(crate) mod wait_queue;
