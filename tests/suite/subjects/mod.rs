//! Every waiting method, as a [`Subject`] of the shared tests. A new primitive is added here.

mod channels;
mod coordination;
mod locks;
mod signals;
mod subject;

pub use subject::{Key, Parts, Request, Subject, each};

/// A release serves one waiter, whose key then serves the next.
pub fn relays() -> Vec<Subject> {
    [locks::relays(), coordination::relays(), channels::relays()].concat()
}

/// A release serves everyone who waits, up to [`LARGEST_CROWD`].
pub fn crowds() -> Vec<Subject> {
    [locks::crowds(), coordination::crowds(), channels::crowds(), signals::crowds()].concat()
}

/// Any number can wait, and each is served after one release or by those ahead of it.
pub fn lines() -> Vec<Subject> {
    [relays(), crowds(), locks::chains(), coordination::chains(), signals::chains()].concat()
}

/// At least one can wait, and a release serves it.
pub fn all() -> Vec<Subject> {
    [lines(), locks::single_seats(), coordination::single_seats(), signals::single_seats()].concat()
}

/// Several wake batches.
pub const LARGEST_CROWD: usize = 100;
