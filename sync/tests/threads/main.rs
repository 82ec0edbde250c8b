//! The thread-shaped fronts, used as a program would use them.

mod barrier;
mod mpsc;
mod order;
mod ported;
mod semaphore;
mod support;
mod synchronizer;
