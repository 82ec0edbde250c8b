//! Every waiting method, as a [`Subject`] of the shared tests. Add a new primitive here.

mod channels;
mod coordination;
mod limiters;
mod locks;
mod signals;
mod subject;

pub use coordination::unstored_signals;
pub use locks::with_bypass;
pub use subject::{Adapter, Guard, Request, Subject, for_each_subject};

/// Enough waiters to fill several wake batches.
pub const MANY_WAITERS: usize = 100;

/// A release serves one waiter, and dropping that waiter's guard serves the next.
pub fn wakes_one() -> Vec<Subject> {
    [hands_off(), with_bypass(2)].concat()
}

/// Those of [`wakes_one`] whose release belongs to the first waiter before it has run.
pub fn hands_off() -> Vec<Subject> {
    [
        locks::wakes_one(),
        coordination::wakes_one(),
        unstored_signals(),
        channels::wakes_one(),
        limiters::wakes_one(),
    ]
    .concat()
}

/// A release serves every waiter, up to [`MANY_WAITERS`] of them.
pub fn wakes_all() -> Vec<Subject> {
    [
        locks::wakes_all(),
        coordination::wakes_all(),
        channels::wakes_all(),
        signals::wakes_all(),
        limiters::wakes_all(),
    ]
    .concat()
}

/// A release serves the first waiter, and each waiter serves the next as it completes.
fn cascades() -> Vec<Subject> {
    [locks::cascades(), coordination::cascades(), signals::cascades()].concat()
}

/// Any number of requests can wait at once.
pub fn multi_waiter() -> Vec<Subject> {
    [wakes_one(), wakes_all(), cascades()].concat()
}

/// Only one request can wait at a time.
fn single_waiter() -> Vec<Subject> {
    let subjects =
        [locks::single_waiter(), coordination::single_waiter(), signals::single_waiter()];
    subjects.into_iter().flatten().map(Subject::with_single_waiter).collect()
}

pub fn all() -> Vec<Subject> {
    [multi_waiter(), single_waiter()].concat()
}
