//! The watchdog's hooks. Without the `watchdog` feature they take no byte and no instruction.
//!
//! While a watchdog runs, each queue keeps records of its holders and waiters. The watchdog sees
//! only those records and never a queue, which can move or be freed under a forgotten request.

#[cfg(feature = "watchdog")]
pub(crate) mod counters;
#[cfg(not(feature = "watchdog"))]
mod disabled;
#[cfg(feature = "watchdog")]
mod enabled;
#[cfg(feature = "watchdog")]
pub(crate) mod identity;
#[cfg(feature = "watchdog")]
pub(crate) mod records;
#[cfg(feature = "watchdog")]
pub(crate) mod registry;
pub(super) mod status;

#[cfg(not(feature = "watchdog"))]
use disabled as hooks;
#[cfg(feature = "watchdog")]
use enabled as hooks;
pub(crate) use hooks::HolderTrace;
pub(super) use hooks::{QueueTrace, WaiterTrace};
pub(crate) use status::Status;

use crate::wait::{Caller, Deadline};

/// What the watchdog needs to know of a policy whose waiters carry a `D`.
pub(crate) trait Traced<D> {
    /// What reports call this primitive.
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    const NAME: &'static str;

    /// What to make of a waiter in `list`.
    fn waiting_status(_data: &D, _list: usize) -> Status {
        Status::Idle
    }

    /// Whether this granted waiter holds something that a refund would pass on.
    fn holds_resource(_data: &D) -> bool {
        false
    }

    /// Runs before a rescue refunds an unclaimed grant. The waiter will be admitted again.
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    fn before_revoke(_data: &mut D) {}
}

/// How something is held, which tells the watchdog what could end a wait for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum HoldKind {
    /// A waiter needs every holder to release.
    Lock,
    /// A waiter needs some holder to release, or more permits to be added.
    Permit,
}

/// The source line of a request.
#[derive(Clone, Copy)]
pub(crate) struct Site(#[cfg(feature = "watchdog")] &'static core::panic::Location<'static>);

impl Site {
    #[inline]
    #[track_caller]
    pub(crate) const fn caller() -> Self {
        Self(
            #[cfg(feature = "watchdog")]
            core::panic::Location::caller(),
        )
    }
}

/// The task or thread behind a request, and where it asked.
#[derive(Clone, Copy)]
pub(crate) struct Requester<'a> {
    pub(crate) caller: Caller<'a>,
    pub(crate) priority: u8,
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    site: Site,
    /// The profile has timed a wait that this grant ends.
    #[cfg(feature = "watchdog")]
    has_waited: bool,
}

impl<'a> Requester<'a> {
    #[inline]
    pub(super) fn new(caller: Caller<'a>, priority: u8, site: Site) -> Self {
        Self {
            caller,
            priority,
            site,
            #[cfg(feature = "watchdog")]
            has_waited: false,
        }
    }

    /// The thread that is calling a `try_` method.
    #[inline]
    #[track_caller]
    pub(crate) fn current() -> Self {
        Self::new(Caller { waker: None, deadline: Deadline::ONE_TRY }, 0, Site::caller())
    }
}
