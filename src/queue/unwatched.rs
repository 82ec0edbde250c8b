//! The watchdog's hooks when it is compiled out: no byte, no instruction.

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

/// How a resource is held.
#[derive(Clone, Copy)]
pub(crate) enum Tenure {
    Lock,
    Permit,
}

/// The record of one holder.
#[derive(Default)]
pub(crate) struct Holding;

pub(super) struct QueueWatch;

impl QueueWatch {
    pub(super) const fn new() -> Self {
        Self
    }

    pub(super) fn share(&self) -> Self {
        Self
    }
}

impl<P: super::Policy> super::Queue<P> {
    #[inline]
    pub(crate) fn note_holder(&self, _: Who, _: Tenure) -> Holding {
        Holding
    }

    #[inline]
    pub(crate) fn forget_holder(&self, _: &mut Holding) {}
}
