//! Tests of the blocking API, through its public interface.

mod barrier;
mod bypass;
mod mpsc;
mod order;
mod parking_lot_parity;
mod semaphore;
mod signatures;
mod support;
mod synchronizer;
mod traits;
