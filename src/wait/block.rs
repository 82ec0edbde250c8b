//! Running a future on the calling thread.

use core::pin::pin;
use core::task::{Poll, Waker};

use super::{Caller, Deadline, Wait};
#[cfg(feature = "std")]
use {super::Timed, crate::sys::poll_blocking, core::task::Context};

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
#[cfg(feature = "std")]
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let mut future = pin!(future.into_future());
    let poll = |waker: &Waker| future.as_mut().poll(&mut Context::from_waker(waker));
    match poll_blocking(None, poll) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("a thread stops waiting only at its deadline"),
    }
}

#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn block_until<W: Wait>(request: W, deadline: Deadline) -> Timed<W> {
    let mut request = pin!(request);
    if let Poll::Ready(output) = request.as_mut().poll_as(Caller::thread(deadline)) {
        return Ok(output);
    }
    if !matches!(deadline, Deadline::Never)
        && let Poll::Ready(result) = request.poll_expire(Caller::thread(Deadline::Never))
    {
        return result;
    }
    unreachable!("a thread stops waiting only at its deadline")
}

/// Waits inside a method that is not async, such as `watch::Receiver::borrow`.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn block_inline<W: Wait>(request: W) -> W::Output {
    request.block()
}

/// Waits inside a method that is not async. With no way to park, it spins in its place in line.
#[cfg(not(feature = "std"))]
pub(crate) fn block_inline<W: Wait>(request: W) -> W::Output {
    let (mut request, mut backoff) = (pin!(request), crate::sys::Backoff::new());
    loop {
        match request.as_mut().poll_as(Caller::task(Waker::noop())) {
            Poll::Ready(output) => return output,
            Poll::Pending => backoff.wait(),
        }
    }
}

/// Like [`block_inline`], but returns `None` at `deadline`.
#[inline]
pub(crate) fn block_inline_until<W: Wait>(request: W, deadline: Deadline) -> Option<W::Output> {
    match deadline {
        Deadline::Never => Some(block_inline(request)),
        #[cfg(feature = "std")]
        _ => block_until(request, deadline).ok(),
    }
}
