//! The watchdog's hooks when it is compiled out: no byte, no instruction.

use super::node::NodeRef;
use super::{Entry, Locked, Policy, Queue, Tenure};

/// The source line of a request.
#[derive(Clone, Copy)]
pub(crate) struct Site;

impl Site {
    #[inline]
    pub(crate) const fn caller() -> Self {
        Self
    }
}

/// The task or thread behind a request.
#[derive(Clone, Copy)]
pub(crate) struct Who;

impl Who {
    #[inline]
    pub(crate) fn new(_: Site, _priority: u8, _task: Option<&core::task::Waker>) -> Self {
        Self
    }

    #[inline]
    pub(crate) fn caller() -> Self {
        Self
    }
}

/// The record of one holder.
#[derive(Default)]
pub(crate) struct Holding;

pub(super) struct QueueWatch;

impl QueueWatch {
    pub(super) const fn new() -> Self {
        Self
    }
}

pub(super) struct NodeWatch;

impl NodeWatch {
    pub(super) const fn new() -> Self {
        Self
    }
}

impl<P: Policy> Queue<P> {
    pub(super) fn share_watch(&self) -> QueueWatch {
        QueueWatch
    }

    #[inline]
    pub(crate) fn note_holder(&self, _: Who, _: Tenure) -> Holding {
        Holding
    }

    #[inline]
    pub(crate) fn forget_holder(&self, _: &mut Holding) {}

    #[inline]
    pub(super) fn note_waiter(&self, _: NodeRef, _: Who) {}

    #[inline]
    pub(super) fn forget_waiter(&self, _: NodeRef) -> bool {
        false
    }

    #[inline]
    pub(super) fn confirm_grant(&self, _: NodeRef) -> bool {
        true
    }

    #[inline]
    pub(super) fn check_in(&self, _: NodeRef, _: Who) {}
}

impl<P: Policy> Locked<'_, P> {
    #[inline]
    pub(super) fn note_linked(&self, _: NodeRef, _: Entry) {}

    #[inline]
    pub(super) fn note_granted(&mut self, _: NodeRef) {}
}
