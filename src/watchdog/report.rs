//! What the watchdog found.

use std::panic::Location;
use std::string::String;
use std::thread::ThreadId;
use std::time::Duration;
use std::vec::Vec;

/// The kinds of stall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Something was handed to a request that is not being polled.
    UnclaimedGrant,
    /// Parties wait for each other in a cycle.
    Deadlock,
    /// Somebody has waited long for a lock, a permit or room in a channel.
    LongWait,
}

/// One stall. Its `Display` form is written for whoever is on call.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) kind: Kind,
    pub(super) duration: Duration,
    pub(super) holders: Vec<Participant>,
    pub(super) waiters: Vec<Participant>,
    pub(super) uncertainty: Option<Uncertainty>,
    pub(super) rescuing: bool,
}

/// Why a cycle may still come undone.
#[derive(Clone, Copy, Debug)]
pub(super) enum Uncertainty {
    Permits,
    OneTask,
}

impl Report {
    /// What kind of stall this is.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// How long it has lasted, at least.
    pub fn duration(&self) -> Duration {
        self.duration
    }

    /// Who is in the way: the requests that have not claimed their grants, or else the holders.
    ///
    /// In a deadlock, each of the [`waiters`](Self::waiters) waits for the holder of the same index.
    pub fn holders(&self) -> &[Participant] {
        &self.holders
    }

    /// Who is held up: earliest first, or in a deadlock in the order of the cycle.
    pub fn waiters(&self) -> &[Participant] {
        &self.waiters
    }

    /// Whether this deadlock may yet come undone: it runs through permits, which can be added from
    /// outside, or is one task waiting for itself, which another of its branches may release.
    pub fn is_suspected(&self) -> bool {
        self.uncertainty.is_some()
    }

    /// Whether this is a long wait in which a waiter has a higher priority than a holder.
    pub fn is_priority_inversion(&self) -> bool {
        self.inversion().is_some()
    }

    /// Whether the watchdog is passing this unclaimed grant on.
    pub fn is_rescuing(&self) -> bool {
        self.rescuing
    }

    /// The highest waiter and the lowest holder, if the first outranks the second.
    pub(super) fn inversion(&self) -> Option<(&Participant, &Participant)> {
        let waiter = self.waiters.iter().max_by_key(|waiter| waiter.priority)?;
        let holder = self.holders.iter().min_by_key(|holder| holder.priority)?;
        (self.kind == Kind::LongWait && waiter.priority > holder.priority)
            .then_some((waiter, holder))
    }
}

/// One holder or waiter in a [`Report`].
#[derive(Clone, Debug)]
pub struct Participant {
    pub(super) party: Party,
    pub(super) location: &'static Location<'static>,
    pub(super) priority: u8,
    pub(super) duration: Duration,
    pub(super) primitive: &'static str,
    pub(super) object: u64,
}

impl Participant {
    /// The task or thread that made the request. A guard may have moved elsewhere since.
    pub fn party(&self) -> &Party {
        &self.party
    }

    /// The source line of the request.
    pub fn location(&self) -> &'static Location<'static> {
        self.location
    }

    /// The request's [priority](crate::Wait::priority), without aging.
    pub fn priority(&self) -> u8 {
        self.priority
    }

    /// How long it has held or waited, at least.
    pub fn duration(&self) -> Duration {
        self.duration
    }

    /// The kind of line, such as `"Mutex"`. A primitive built on another goes by that one's name.
    pub fn primitive(&self) -> &'static str {
        self.primitive
    }

    /// A number for the object that it holds or waits for, unique in the process.
    pub fn object(&self) -> u64 {
        self.object
    }
}

/// A task or a thread.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Party {
    /// An async task.
    #[non_exhaustive]
    Task {
        /// The address of its waker, which tells it from other live tasks.
        id: usize,
    },
    /// A thread that blocked, or called a `try_` method.
    #[non_exhaustive]
    Thread {
        /// The thread's id.
        id: ThreadId,
        /// Its name, if it has one and is still running.
        name: Option<String>,
    },
    /// A future polled with a waker that identifies nobody.
    Unknown,
}
