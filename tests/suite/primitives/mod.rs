//! What is particular to each primitive.

mod barrier;
mod channel;
mod condvar;
mod exchanger;
mod gates;
mod light_switch;
mod monitor;
mod mutex;
mod notify;
mod run;
mod rwlock;
mod semaphore;
mod upgrade;
mod wait;
mod wait_queue;
