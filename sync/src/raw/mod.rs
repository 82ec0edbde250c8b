//! The raw locks that `lock_api` builds on.
//!
//! Each is a fairline lock around `()`. Locking detaches the guard and leaves its token with
//! `lock_api`; every later step attaches the token again and lets the guard do the work.
#![allow(unsafe_code)]

mod condvar;
mod mutex;
mod rwlock;
mod thread_id;

pub use condvar::RawCondvar;
pub use mutex::RawMutex;
pub use rwlock::RawRwLock;
pub use thread_id::RawThreadId;
