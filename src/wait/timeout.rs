//! A time limit on a request.

use alloc::sync::Arc;
use alloc::task::Wake;
use core::mem;
use core::pin::Pin;
use core::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use futures_core::FusedFuture;
use futures_timer::Delay;

use super::deadline::has_passed;
use super::{Caller, Deadline, Priority, Sealed, Timed, Wait};
use crate::sys::panic::contain;

/// The timer thread adds to its clock unchecked, so far deadlines are reached in steps.
const LONGEST_DELAY: Duration = Duration::from_secs(24 * 60 * 60);

pin_project_lite::pin_project! {
    /// A request with a time limit, from [`Wait::timeout`] or [`Wait::deadline`].
    #[must_use = "a request does nothing until it is awaited or blocked on"]
    #[derive(Debug)]
    pub struct Timeout<W> {
        #[pin]
        request: W,
        alarm: Alarm,
        expired: bool,
    }
}

#[derive(Debug)]
struct Alarm {
    deadline: Deadline,
    /// Armed only once the request is pending.
    delay: Option<Delay>,
}

impl Alarm {
    /// Whether the deadline has passed. If not, it will wake `task`.
    fn has_rung(&mut self, task: Option<&Waker>) -> bool {
        self.deadline = self.deadline.started();
        let Deadline::At(deadline) = self.deadline else { return false };
        while !has_passed(Some(deadline)) {
            let Some(waker) = task else { return false };
            let left = || LONGEST_DELAY.min(deadline.saturating_duration_since(Instant::now()));
            let delay = self.delay.get_or_insert_with(|| Delay::new(left()));
            let waker = Waker::from(Arc::new(Contained(waker.clone())));
            if Pin::new(delay).poll(&mut Context::from_waker(&waker)).is_pending() {
                return false;
            }
            self.delay = None;
        }
        true
    }

    /// `caller`, with a thread's own deadline brought forward to ours.
    #[inline]
    fn hurry<'a>(&mut self, caller: Caller<'a>) -> Caller<'a> {
        let Caller::Thread(outer) = caller else { return caller };
        self.deadline = self.deadline.started();
        let earliest = [outer, self.deadline].into_iter().filter_map(Deadline::instant).min();
        Caller::Thread(earliest.map_or(Deadline::Never, Deadline::At))
    }
}

/// A waker for the timer thread, where a panic would end every timeout in the process.
struct Contained(Waker);

impl Wake for Contained {
    fn wake(self: Arc<Self>) {
        contain(|| self.0.wake_by_ref());
    }
}

impl Drop for Contained {
    fn drop(&mut self) {
        contain(|| drop(mem::replace(&mut self.0, Waker::noop().clone())));
    }
}

impl<W> Timeout<W> {
    #[inline]
    pub(super) fn new(request: W, deadline: Deadline) -> Self {
        Self { request, alarm: Alarm { deadline, delay: None }, expired: false }
    }
}

impl<W> Sealed for Timeout<W> {}

impl<W: Wait> Wait for Timeout<W> {
    type Returned = W::Returned;

    #[inline]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<W>> {
        let mut this = self.project();
        if !*this.expired {
            if let Poll::Ready(output) = this.request.as_mut().poll_as(this.alarm.hurry(caller)) {
                return Poll::Ready(Ok(output));
            }
            if !this.alarm.has_rung(caller.task()) {
                return Poll::Pending;
            }
            *this.expired = true;
        }
        this.request.poll_expire(caller)
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        self.project().request.poll_expire(caller).map_ok(Ok)
    }

    fn set_priority(&mut self, priority: Priority) {
        self.request.set_priority(priority);
    }
}

impl<W: Wait> Future for Timeout<W> {
    type Output = Result<W::Output, super::TimedOut<W::Returned>>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.poll_as(Caller::Task(cx.waker()))
    }
}

impl<W: Wait + FusedFuture> FusedFuture for Timeout<W> {
    fn is_terminated(&self) -> bool {
        self.request.is_terminated()
    }
}
