//! The hooks without the `watchdog` feature. `enabled` says what each is for.

use super::{HoldKind, Requester};
use crate::queue::wait_list::WaiterRef;
use crate::queue::{Operation, Policy, Queue};

pub(in crate::queue) struct QueueTrace;

impl QueueTrace {
    pub(in crate::queue) const fn new() -> Self {
        Self
    }
}

#[derive(Default)]
pub(crate) struct HolderTrace(());

impl<P: Policy> Queue<P> {
    #[cfg(feature = "std")]
    pub(crate) fn trace_as(&self, _: &'static str) {}

    pub(in crate::queue) fn share_trace(&self) -> QueueTrace {
        QueueTrace
    }

    #[inline]
    pub(crate) fn trace_acquire(&self, _: Requester<'_>, _: HoldKind) -> HolderTrace {
        HolderTrace(())
    }

    #[inline]
    pub(crate) fn trace_release(&self, _: &mut HolderTrace) {}

    #[inline]
    pub(crate) fn trace_served(&self, _: Requester<'_>) {}

    #[inline]
    pub(crate) fn trace_refused(&self, _: Requester<'_>) {}
}

#[derive(Default)]
pub(in crate::queue) struct WaiterTrace(());

impl WaiterTrace {
    #[inline]
    pub(in crate::queue) fn linked<P: Policy>(
        &mut self,
        _: &Queue<P>,
        _: WaiterRef,
        _: Requester<'_>,
    ) {
    }

    #[inline]
    pub(in crate::queue) fn granted<'a>(&mut self, requester: Requester<'a>) -> Requester<'a> {
        requester
    }

    #[inline]
    pub(in crate::queue) fn gave_up(&mut self) {}

    #[inline]
    pub(in crate::queue) fn enqueue<P: Policy>(
        &mut self,
        _: &Queue<P>,
        _: WaiterRef,
        _: Requester<'_>,
    ) {
    }

    #[inline]
    pub(in crate::queue) fn before_sleep<P: Policy>(&mut self, _: &Queue<P>, _: Requester<'_>) {}

    #[inline]
    pub(in crate::queue) fn keeps_grant<P: Policy>(
        &mut self,
        _: &impl Operation<P>,
        _: WaiterRef,
    ) -> bool {
        true
    }

    #[inline]
    pub(in crate::queue) fn cancel<P: Policy>(&mut self, _: &Queue<P>) -> bool {
        true
    }
}
