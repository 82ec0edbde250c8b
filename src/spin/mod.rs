//! Locks that wait by burning CPU.
//!
//! They never park, yield or return `Pending`, so they need no operating system and no executor.
//! They do not use the line.
//!
//! ```
//! use fairline::spin::TtasLock;
//!
//! static HITS: TtasLock<u32> = TtasLock::new(0);
//!
//! let thread = std::thread::spawn(|| *HITS.lock() += 1);
//! *HITS.lock() += 1;
//! thread.join().unwrap();
//! assert_eq!(*HITS.lock(), 2);
//! ```
//!
//! | Type | While it waits | A waiter is passed |
//! |---|---|---|
//! | [`TasLock`] | writes the lock word | without limit |
//! | [`TtasLock`] | reads until the lock looks free | without limit |
//! | [`BoundedLock`] | reads until its number is called | at most `n - 1` times among `n` threads |
//! | [`Peterson`] | reads the other handle's flag | at most once |
//! | [`SpinSemaphore`] | as the lock it is built on | as the lock it is built on |
//!
//! [`Tas`], [`Ttas`], [`Bounded`] and [`Peterson`] each say which memory orderings they need and why.
//! A wait cannot be cancelled; `try_lock` does not wait. A panic unlocks, with no poisoning.
//!
//! # When not to spin
//!
//! Spinning pays when the lock is held for a few instructions and every contender has a core to
//! itself. Otherwise use [`Mutex`](crate::Mutex), on which a thread spins briefly and a task never does.
//!
//! - **More threads than cores.** Waiters burn whole time slices while the holder is off the CPU.
//!   The fair locks suffer most, since they also wait for the next in line to be scheduled.
//! - **Across `.await`.** A task that spins for a guard held by a suspended task on the same worker
//!   spins for ever. [`SpinGuard`] is not `Send`, so most executors refuse such a task.
//! - **Across priorities.** A real-time thread, or an interrupt or signal handler, that spins on the
//!   holder's core never lets it run.
//! - **Around anything that blocks**, such as I/O or another lock.

mod guard;
mod lock;
mod peterson;
mod raw;
mod semaphore;

pub use guard::SpinGuard;
pub use lock::{BoundedLock, SpinLock, TasLock, TtasLock};
pub use peterson::Peterson;
pub use raw::{Bounded, RawSpinLock, Tas, Ttas};
pub use semaphore::{SpinPermit, SpinSemaphore};
