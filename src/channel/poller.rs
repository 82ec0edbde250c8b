//! A place in line for poll-style methods, which have no future to keep it in.

use alloc::boxed::Box;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::pin::Pin;
use core::task::{Context, Poll};

use crate::lock::mutex::Mutex;
use crate::queue::{Operation, Policy, Seat};
use crate::sys::AtomicBool;
use crate::sys::Ordering::{AcqRel, Relaxed};

type Boxed<P, O> = Pin<Box<Seat<P, O>>>;

/// One boxed request, which is allocated once and then reused.
pub(super) struct Poller<P: Policy, O: Operation<P>> {
    /// Locked only by the handle's `&self` methods, and never waited for.
    seat: Mutex<Option<Boxed<P, O>>>,
    /// The last poll did not complete, so the seat may be in line.
    pending: bool,
    /// Asks whoever has the seat locked to cancel it. Both sides swap, so one sees the other.
    unwanted: AtomicBool,
}

// A seat is whole at every point where user code runs.
impl<P: Policy, O: Operation<P>> UnwindSafe for Poller<P, O> {}
impl<P: Policy, O: Operation<P>> RefUnwindSafe for Poller<P, O> {}

impl<P: Policy, O: Operation<P>> Poller<P, O> {
    pub(super) const fn new() -> Self {
        Self { seat: Mutex::new(None), pending: false, unwanted: AtomicBool::new(false) }
    }

    /// Polls the request in progress, or else the one that `request` makes.
    #[inline]
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        request: impl FnOnce() -> Seat<P, O>,
    ) -> Poll<O::Output> {
        let seat = match self.seat.get_mut() {
            Some(seat) => {
                if seat.is_finished() {
                    seat.set(request());
                }
                seat
            }
            none => none.insert(Box::pin(request())),
        };
        self.pending = true;
        self.unwanted.store(false, Relaxed);
        let polled = seat.as_mut().poll(cx);
        self.pending = polled.is_pending();
        polled
    }

    /// Completes the request in progress if it has been granted.
    #[inline]
    pub(super) fn try_claim(&self) -> Option<O::Output> {
        let claimed = self.with_pending(Seat::try_claim)?;
        if self.unwanted.swap(false, AcqRel) {
            self.cancel();
        }
        claimed
    }

    /// Cancels the request in progress.
    #[inline]
    pub(super) fn cancel(&self) {
        if self.pending {
            self.unwanted.swap(true, AcqRel);
            self.with_pending(Seat::finish);
        }
    }

    #[inline]
    fn with_pending<R>(&self, act: impl FnOnce(Pin<&mut Seat<P, O>>) -> R) -> Option<R> {
        let mut seat = self.pending.then(|| self.seat.try_lock().ok())??;
        seat.as_mut().map(|seat| act(seat.as_mut()))
    }
}
