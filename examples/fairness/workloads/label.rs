//! The names of the libraries that are measured, which are called subjects.

/// A subject's name and what it claims.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label {
    pub name: &'static str,
    /// Whether it sets out to serve waiters in order of arrival, with no barging.
    pub fair: bool,
    /// Whether a task can wait on it. A thread can wait on any subject.
    pub serves_tasks: bool,
}

impl Label {
    pub const fn fair(name: &'static str) -> Self {
        Self { name, fair: true, serves_tasks: true }
    }

    pub const fn unfair(name: &'static str) -> Self {
        Self { fair: false, ..Self::fair(name) }
    }

    pub const fn threads_only(self) -> Self {
        Self { serves_tasks: false, ..self }
    }
}

pub const FAIRLINE: Label = Label::fair("fairline");
pub const TOKIO: Label = Label::fair("tokio");
pub const ASYNCBAND: Label = Label::fair("asyncband");
pub const ASYNC_LOCK: Label = Label::unfair("async-lock");
pub const STD: Label = Label::unfair("std").threads_only();
pub const PARKING_LOT: Label = Label::unfair("parking_lot").threads_only();
pub const PARKING_LOT_FAIR: Label = Label::fair("parking_lot fair").threads_only();
