//! The rules of a read-write lock.
//!
//! The queue's state is `WRITER`, or a count of readers, one of whom may be `UPGRADABLE`.

use crate::guard::{Downgrade, ExclusiveRight, Right};
use crate::queue::{Entry, Locked, MAIN, Policy, Queue, Tenure, TwoLines};

pub(crate) const FREE: usize = 0;
pub(crate) const WRITER: usize = 0b001;
const UPGRADABLE: usize = 0b010;
const READER: usize = 0b100;
/// The upgradable reader counts among the readers.
pub(super) const UPGRADER: usize = READER | UPGRADABLE;

/// Upgradable readers who came to the front of the line and found another inside. They are still
/// ahead of the main line, but its readers may pass them.
const BLOCKED_UPGRADABLE: usize = 1;

/// The most readers that the state can count.
pub(super) const COUNTABLE_READERS: usize = crate::queue::MAX_STATE / READER;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    UpgradableRead,
    Write,
    /// From an upgradable read to a write.
    Upgrade,
}

impl Access {
    /// The state with this access granted, if `state` allows it.
    #[inline]
    pub(super) fn take_from(self, state: usize, max_readers: u32) -> Option<usize> {
        let room = state & WRITER == 0 && state / READER < max_readers as usize;
        match self {
            Self::Read => room.then_some(state + READER),
            Self::UpgradableRead => (room && state & UPGRADABLE == 0).then_some(state + UPGRADER),
            Self::Write => (state == FREE).then_some(WRITER),
            Self::Upgrade => (state == UPGRADER).then_some(WRITER),
        }
    }

    /// The state with this access undone.
    #[inline]
    fn undo(self, state: usize) -> usize {
        match self {
            Self::Read => state - READER,
            Self::UpgradableRead => state - UPGRADER,
            Self::Write => FREE,
            Self::Upgrade => UPGRADER,
        }
    }
}

pub(crate) struct Request {
    pub(super) access: Access,
    pub(super) has_priority: bool,
}

pub(crate) struct Sharing {
    max_readers: u32,
    phase_fair: bool,
    /// How far from the back a waiting reader can be. Looking no further keeps a writer's release
    /// cheap when many more writers wait.
    unswept: usize,
}

impl Sharing {
    pub(super) const fn new(max_readers: u32, phase_fair: bool) -> Self {
        Self { max_readers, phase_fair, unswept: 0 }
    }

    /// Grants the first in `line`, if the state allows it.
    #[inline]
    fn grant_first(queue: &mut Locked<'_, Self>, line: usize) -> bool {
        let access = queue.front(line).map(|request| request.access);
        let taken = access.and_then(|access| access.take_from(queue.state, queue.max_readers));
        taken.map(|state| queue.state = state).is_some() && queue.grant_first(line, |_| ())
    }

    /// Ends a write, leaving `state`. A phase-fair lock now lets in every waiting reader.
    #[inline]
    fn end_write(queue: &Queue<Self>, state: usize) {
        if !queue.quick_swap(WRITER, state) {
            Self::end_write_in_line(&mut queue.lock(), state);
        }
    }

    #[cold]
    fn end_write_in_line(queue: &mut Locked<'_, Self>, mut state: usize) {
        if queue.phase_fair {
            let (max_readers, mut all_fit) = (queue.max_readers, true);
            queue.grant_among_last(MAIN, queue.unswept, |request| {
                request.access == Access::Read && {
                    let next = Access::Read.take_from(state, max_readers);
                    (state, all_fit) = (next.unwrap_or(state), next.is_some());
                    all_fit
                }
            });
            if all_fit {
                queue.unswept = 0;
            }
        }
        queue.state = state;
    }

    /// Applies a change that needs nobody's consent.
    #[inline]
    fn apply(queue: &Queue<Self>, change: impl Fn(usize) -> usize) {
        #[cold]
        fn in_line(queue: &Queue<Sharing>, change: impl Fn(usize) -> usize) {
            let mut queue = queue.lock();
            queue.state = change(queue.state);
        }

        if !queue.quick_update(|state| Some(change(state))) {
            in_line(queue, change);
        }
    }
}

impl Policy for Sharing {
    type Ticket = Request;
    type Lines = TwoLines;

    const NAME: &'static str = "RwLock";

    #[inline]
    fn admit(queue: &mut Locked<'_, Self>, request: &mut Request) -> Entry {
        // A priority passes the blocked upgradable readers too, unless an upgrade stops it first.
        if request.has_priority
            && queue.front(MAIN).is_none_or(|first| first.access != Access::Upgrade)
        {
            queue.prepend(BLOCKED_UPGRADABLE, MAIN);
        }
        queue.unswept =
            if request.has_priority { usize::MAX } else { queue.unswept.saturating_add(1) };
        match request.access {
            // Behind a writer it would wait for itself.
            Access::Upgrade => Entry::Front(MAIN),
            _ => Entry::Back(MAIN),
        }
    }

    #[inline]
    fn serve(queue: &mut Locked<'_, Self>) {
        Self::grant_first(queue, BLOCKED_UPGRADABLE);
        while let Some(access) = queue.front(MAIN).map(|request| request.access) {
            if access == Access::UpgradableRead && queue.state & UPGRADABLE != 0 {
                queue.move_first(MAIN, BLOCKED_UPGRADABLE);
            } else if !Self::grant_first(queue, MAIN) {
                break;
            }
        }
    }

    fn refund(queue: &mut Locked<'_, Self>, request: &mut Request) {
        queue.state = request.access.undo(queue.state);
    }

    fn revoke(queue: &mut Locked<'_, Self>, request: &mut Request) {
        // It returns to the very front.
        request.has_priority = true;
        Self::refund(queue, request);
    }

    fn hands_over(_: &Request) -> bool {
        true
    }

    fn is_idle(_: usize) -> bool {
        false
    }
}

/// The right to one kind of access.
pub(crate) trait Mode: Right<Policy = Sharing> {
    const ACCESS: Access;
}

macro_rules! mode {
    ($name:ident, $access:expr, $tenure:expr, |$queue:ident| $release:expr) => {
        #[derive(Clone, Copy, Default)]
        pub(crate) struct $name;

        impl Mode for $name {
            const ACCESS: Access = $access;
        }

        impl Right for $name {
            type Policy = Sharing;
            const TENURE: Tenure = $tenure;

            #[inline]
            fn release(&self, $queue: &Queue<Sharing>) {
                $release
            }
        }
    };
}

mode!(Reading, Access::Read, Tenure::Lock, |queue| Sharing::apply(queue, |state| state - READER));
mode!(Upgradable, Access::UpgradableRead, Tenure::Lock, |queue| Sharing::apply(
    queue,
    |state| state - UPGRADER
));
mode!(Writing, Access::Write, Tenure::Lock, |queue| Sharing::end_write(queue, FREE));

impl ExclusiveRight for Writing {}

impl Downgrade<Reading> for Writing {
    fn downgrade(queue: &Queue<Sharing>) -> Reading {
        Sharing::end_write(queue, READER);
        Reading
    }
}

impl Downgrade<Upgradable> for Writing {
    fn downgrade(queue: &Queue<Sharing>) -> Upgradable {
        Sharing::end_write(queue, UPGRADER);
        Upgradable
    }
}

impl Downgrade<Reading> for Upgradable {
    fn downgrade(queue: &Queue<Sharing>) -> Reading {
        Sharing::apply(queue, |state| state - UPGRADABLE);
        Reading
    }
}
