//! One workload for each primitive, shared by the stress tests and the `soak` example.
//!
//! A workload panics if something does not add up. A lost wake-up hangs it, since some waits have
//! no limit.

pub mod channels;
pub mod coordination;
pub mod limiters;
pub mod locks;
pub mod signals;
mod worker;

pub use worker::Round;

/// Calls the macro `$with` on the path of every workload.
macro_rules! list {
    ($with:ident) => {
        $with! {
            locks::mutex, locks::semaphore, locks::rwlock, locks::phase_fair_rwlock,
            locks::bypass_mutex, locks::bypass_semaphore, locks::bypass_rwlock,
            #[cfg(all(target_os = "linux", not(miri)))] locks::inherit_mutex,
            coordination::bypass_condvar, coordination::condvar, coordination::monitor,
            coordination::barrier, coordination::latch, coordination::exchanger,
            coordination::notify, coordination::wait_queue, coordination::turnstile,
            limiters::limiter, limiters::keyed_mutex,
            channels::rendezvous, channels::one_slot, channels::sixteen_slots,
            channels::sixty_four_slots, channels::unbounded,
            signals::oneshot, signals::broadcast, signals::watch, signals::once_cell, signals::set_once
        }
    };
}

pub(crate) use list;
