//! The names of the libraries that are measured, which are called subjects.

/// A subject's name and what it claims.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Label {
    pub name: &'static str,
    /// Whether it sets out to serve waiters in order of arrival, with no barging.
    pub fair: bool,
    /// How often it lets its first waiter be passed, if it has such a limit.
    pub bypass_limit: Option<u16>,
    /// Whether a task can wait on it. A thread can wait on any subject.
    pub serves_tasks: bool,
}

impl Label {
    pub const fn fair(name: &'static str) -> Self {
        Self { name, fair: true, bypass_limit: None, serves_tasks: true }
    }

    pub const fn unfair(name: &'static str) -> Self {
        Self { fair: false, ..Self::fair(name) }
    }

    pub const fn bypass(name: &'static str, limit: u16) -> Self {
        Self { bypass_limit: Some(limit), ..Self::unfair(name) }
    }

    pub const fn threads_only(self) -> Self {
        Self { serves_tasks: false, ..self }
    }
}

pub const FAIRLINE: Label = Label::fair("fairline");
pub const TOKIO: Label = Label::fair("tokio");
pub const ASYNCBAND: Label = Label::fair("asyncband");
pub const SAA: Label = Label::fair("saa");
pub const ASYNC_LOCK: Label = Label::unfair("async-lock");
pub const STD: Label = Label::unfair("std").threads_only();
pub const PARKING_LOT: Label = Label::unfair("parking_lot").threads_only();
pub const PARKING_LOT_FAIR: Label = Label::fair("parking_lot fair").threads_only();
