//! Running a future on the calling thread.

use core::future::poll_fn;
use core::pin::pin;
use core::task::{Context, Poll, Waker};

use super::{Caller, Deadline, Timed, Wait};
use crate::sys::{Parker, budget};

/// Blocks this thread until `future` completes.
///
/// Use it to wait for several requests at once; for a single one, [`Wait::block`] is faster. It
/// brings no runtime, so futures that need one (tokio's sockets and timers) need that runtime
/// running elsewhere. Like `block`, it stalls the worker if called from a task.
///
/// ```
/// use fairline::Semaphore;
/// use futures::future::{Either, select};
/// use std::pin::pin;
///
/// let (busy, idle) = (Semaphore::new(0), Semaphore::new(1));
/// let (from_busy, from_idle) = (pin!(busy.acquire()), pin!(idle.acquire()));
/// let first = fairline::block_on(select(from_busy, from_idle));
/// assert!(matches!(first, Either::Right(_)));
/// ```
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let mut future = pin!(future.into_future());
    let poll = |waker: &Waker| future.as_mut().poll(&mut Context::from_waker(waker));
    match poll_until(Deadline::Never, poll) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("a thread stops waiting only at its deadline"),
    }
}

/// Calls `poll` after every wake-up, until it is ready or the deadline passes.
pub(super) fn poll_until<T>(
    deadline: Deadline,
    mut poll: impl FnMut(&Waker) -> Poll<T>,
) -> Poll<T> {
    let deadline = deadline.started();
    let mut future = pin!(budget::unconstrained(poll_fn(|cx| poll(cx.waker()))));
    Parker::with(|parker| {
        loop {
            let polled = future.as_mut().poll(&mut Context::from_waker(parker.waker()));
            if polled.is_ready() || deadline.has_passed() {
                return polled;
            }
            parker.park(deadline.instant());
        }
    })
}

#[inline]
pub(super) fn block_until<W: Wait>(request: W, deadline: Deadline) -> Timed<W> {
    let mut request = pin!(request);
    if let Poll::Ready(output) = request.as_mut().poll_as(Caller::thread(deadline)) {
        return Ok(output);
    }
    match request.poll_expire(Caller::thread(Deadline::Never)) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("a thread stops waiting only at its deadline"),
    }
}
