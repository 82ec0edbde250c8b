//! Waiting inside a method that is not async, such as `watch::Receiver::borrow`.

use super::Wait;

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
        match request.as_mut().poll_as(super::Caller::Task(Waker::noop())) {
            Poll::Ready(output) => return output,
            Poll::Pending => backoff.wait(),
        }
    }
}
