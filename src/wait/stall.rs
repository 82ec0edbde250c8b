//! Waiting inside a method that is not async, such as `watch::Receiver::borrow`.

use super::{Deadline, Wait};

/// Holds this thread until `request` is served.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn stall<W: Wait>(request: W) -> W::Output {
    request.block()
}

/// Holds this thread until `request` is served. With no way to park, it spins in its place in line.
#[cfg(not(feature = "std"))]
#[inline]
pub(crate) fn stall<W: Wait>(request: W) -> W::Output {
    use core::task::{Poll, Waker};

    let mut request = core::pin::pin!(request);
    let mut backoff = crate::sys::Backoff::new();
    loop {
        match request.as_mut().poll_as(super::Caller::task(Waker::noop())) {
            Poll::Ready(output) => return output,
            Poll::Pending => backoff.wait(),
        }
    }
}

/// Like [`stall`], but returns `None` at `deadline`.
#[inline]
pub(crate) fn stall_until<W: Wait>(request: W, deadline: Deadline) -> Option<W::Output> {
    match deadline {
        Deadline::Never => Some(stall(request)),
        #[cfg(feature = "std")]
        _ => super::block::block_until(request, deadline).ok(),
    }
}
