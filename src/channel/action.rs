//! The things that a request can do at a channel, once it is let in.

use super::policy::Guard;
use super::waiter::{RECEIVERS, SENDERS};

pub(crate) trait Action: Copy {
    const SIDE: usize;
    /// Whether it moves a message, so that a blocked thread can have that done for it.
    const TRANSFERS: bool;
    /// Whether it is made by a handle that may never be polled again. See `offers`.
    const IS_POLLED: bool = false;

    #[inline]
    fn units(self) -> usize {
        1
    }

    /// Returns whether the other end's line must now be served.
    #[inline(always)]
    fn apply<T>(self, queue: &mut Guard<'_, T>, message: &mut Option<T>) -> bool {
        Self::TRANSFERS && queue.transfer(Self::SIDE, message)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Push;

impl Action for Push {
    const SIDE: usize = SENDERS;
    const TRANSFERS: bool = true;
}

#[derive(Clone, Copy)]
pub(crate) struct Pop;

impl Action for Pop {
    const SIDE: usize = RECEIVERS;
    const TRANSFERS: bool = true;
}

/// Turns this many slots into permits.
#[derive(Clone, Copy)]
pub(crate) struct TakePermits(pub(super) usize);

impl Action for TakePermits {
    const SIDE: usize = SENDERS;
    const TRANSFERS: bool = false;

    #[inline]
    fn units(self) -> usize {
        self.0
    }

    #[inline]
    fn apply<T>(self, queue: &mut Guard<'_, T>, _: &mut Option<T>) -> bool {
        queue.permits += self.0;
        false
    }
}

#[derive(Clone, Copy)]
pub(crate) struct PollPop;

impl Action for PollPop {
    const SIDE: usize = RECEIVERS;
    const TRANSFERS: bool = true;
    const IS_POLLED: bool = true;
}

/// Waits for a slot, and leaves it free.
#[derive(Clone, Copy)]
pub(crate) struct PollReady;

impl Action for PollReady {
    const SIDE: usize = SENDERS;
    const TRANSFERS: bool = false;
    const IS_POLLED: bool = true;
}
