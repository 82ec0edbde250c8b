//! What is particular to each primitive.

mod active;
mod barrier;
mod broadcast;
mod channel;
mod condvar;
mod exchanger;
mod latch;
mod light_switch;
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
mod streams;
mod turnstile;
mod upgrade;
mod wait;
mod wait_group;
mod wait_queue;
mod watch;
