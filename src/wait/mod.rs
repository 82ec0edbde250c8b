//! The [`Wait`] trait, which every request implements, and the adapters that work on any request.

mod block;
mod caller;
mod deadline;
mod macros;
mod map;
#[cfg(feature = "timer")]
mod sleep;
mod timed_out;
#[cfg(feature = "timer")]
mod timeout;
pub(crate) mod unfold;

use core::pin::Pin;
use core::task::Poll;
#[cfg(feature = "std")]
use std::time::Duration;

#[cfg(feature = "std")]
pub use block::block_on;
#[cfg(feature = "std")]
pub(crate) use block::block_until;
pub(crate) use block::{block_inline, block_inline_until};
pub(crate) use caller::{Caller, Priority, Sealed};
pub(crate) use deadline::Deadline;
pub(crate) use macros::{impl_future, request};
pub(crate) use map::{Convert, Map};
#[cfg(feature = "timer")]
pub(crate) use sleep::Sleep;
pub use timed_out::TimedOut;
#[cfg(feature = "timer")]
pub use timeout::Timeout;

#[cfg(feature = "std")]
use crate::sys::time;

/// What a request yields under a time limit.
pub(crate) type Timed<W> = Result<<W as Future>::Output, TimedOut<<W as Wait>::Returned>>;

/// A request for something, which a task awaits and a thread blocks on.
///
/// Every waiting method in this crate returns one. It does nothing until its first poll or its
/// [`block`](Self::block) call, which is when it joins the line. Dropping it at any moment gives up
/// its place and passes on anything it was granted.
///
/// ```
/// use fairline::{Mutex, Wait};
/// use std::time::Duration;
///
/// let mutex = Mutex::new(0);
/// let guard = mutex.lock().block();
/// assert!(mutex.lock().block_timeout(Duration::from_millis(1)).is_err());
/// drop(guard);
///
/// fairline::block_on(async {
///     let urgent = mutex.lock().priority(3).timeout(Duration::from_secs(1));
///     *urgent.await.unwrap() += 1;
/// });
/// ```
///
/// # Time limits
///
/// A grant that races a time limit wins. A zero timeout or a past deadline is one try, and a
/// timeout too large to represent is no limit.
///
/// This trait is sealed.
pub trait Wait: Future + Sized + Sealed {
    /// What [`TimedOut`] hands back: an unsent message, say, or `()`.
    type Returned;

    /// Blocks this thread until the request is served.
    ///
    /// Inside an async runtime this does not panic, but it stalls that worker, and deadlocks if
    /// whoever must release runs on it.
    ///
    /// ```
    /// use fairline::{Mutex, Wait};
    /// use std::{sync::Arc, thread};
    ///
    /// let jobs = Arc::new(Mutex::new(vec!["compile"]));
    /// let worker = thread::spawn(move || jobs.lock().block().pop());
    /// assert_eq!(worker.join().unwrap(), Some("compile"));
    /// ```
    ///
    /// # Panics
    ///
    /// On `wasm32-unknown-unknown` without threads, if the request has to wait.
    #[cfg(feature = "std")]
    #[inline]
    fn block(self) -> Self::Output {
        match self.block_until(Deadline::Never) {
            Ok(output) => output,
            Err(_) => unreachable!("a thread stops waiting only at its deadline"),
        }
    }

    /// Blocks this thread for at most `timeout`.
    ///
    /// ```
    /// use fairline::{Wait, channel};
    /// use std::time::Duration;
    ///
    /// let (jobs, _inbox) = channel::bounded(0);
    /// let late = jobs.send("job").block_timeout(Duration::from_millis(1)).unwrap_err();
    /// assert_eq!(late.into_inner(), "job"); // Nobody took it, and it is not lost.
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out first. The error holds what the request was given.
    #[cfg(feature = "std")]
    #[inline]
    fn block_timeout(self, timeout: Duration) -> Result<Self::Output, TimedOut<Self::Returned>> {
        self.block_until(Deadline::After(timeout))
    }

    /// Blocks this thread until `deadline` at the latest.
    ///
    /// ```
    /// use fairline::{RwLock, Semaphore, Wait};
    /// use std::time::{Duration, Instant};
    ///
    /// let (config, connections) = (RwLock::new("fast"), Semaphore::new(0));
    /// let deadline = Instant::now() + Duration::from_millis(5); // One limit for both waits.
    /// assert!(config.read().block_deadline(deadline).is_ok());
    /// assert!(connections.acquire().block_deadline(deadline).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out first. The error holds what the request was given.
    #[cfg(feature = "std")]
    #[inline]
    fn block_deadline(
        self,
        deadline: std::time::Instant,
    ) -> Result<Self::Output, TimedOut<Self::Returned>> {
        self.block_until(Deadline::At(time::from_std(deadline)))
    }

    /// Gives up after waiting for `timeout`, counted from the first poll. Works on any executor.
    ///
    /// The time is real time. With the `tokio-time` feature, a limit that starts while a test has paused or
    /// advanced tokio's clock follows that clock.
    ///
    /// ```
    /// use fairline::{Wait, channel};
    /// use std::time::Duration;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, _inbox) = channel::bounded(0);
    /// let late = jobs.send("job").timeout(Duration::from_millis(1)).await.unwrap_err();
    /// assert_eq!(late.into_inner(), "job"); // Nobody took it, and it is not lost.
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out first. The error holds what the request was given.
    ///
    /// # Panics
    ///
    /// When it has to wait, if the timer thread cannot be started, or on `wasm32-unknown-unknown`
    /// without the `web` feature.
    ///
    /// # Cancel safety
    ///
    /// Dropping it drops the request inside, with the effect that the request documents.
    #[cfg(feature = "timer")]
    #[inline]
    fn timeout(self, timeout: Duration) -> Timeout<Self> {
        Timeout::new(self, Deadline::After(timeout))
    }

    /// Gives up at `deadline`. Works on any executor.
    ///
    /// With the `web` feature on `wasm32-unknown-unknown`, the instant is that of the web-time crate.
    ///
    /// ```
    /// use fairline::{Wait, channel};
    /// use std::time::{Duration, Instant};
    ///
    /// # fairline::block_on(async {
    /// let (samples, inbox) = channel::unbounded();
    /// samples.try_send(7).unwrap();
    ///
    /// // Collect whatever arrives in the next five milliseconds.
    /// let (end, mut batch) = (Instant::now() + Duration::from_millis(5), Vec::new());
    /// while let Ok(Ok(sample)) = inbox.recv().deadline(end).await {
    ///     batch.push(sample);
    /// }
    /// assert_eq!(batch, [7]);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the time runs out first. The error holds what the request was given.
    ///
    /// # Panics
    ///
    /// As for [`timeout`](Self::timeout).
    ///
    /// # Cancel safety
    ///
    /// Dropping it drops the request inside, with the effect that the request documents.
    #[cfg(feature = "timer")]
    #[inline]
    fn deadline(self, deadline: time::Instant) -> Timeout<Self> {
        Timeout::new(self, Deadline::for_task(deadline))
    }

    /// Lets the request pass waiters of strictly lower priority when it joins. The default is 0.
    ///
    /// Each waiter passed gains 1, so one of priority `p` is passed at most `highest - p` times.
    /// Joining takes one step for each. A request with no order to keep ignores its priority.
    ///
    /// ```
    /// use fairline::{Mutex, Wait};
    ///
    /// # fairline::block_on(async {
    /// let log = Mutex::new(Vec::new());
    /// let guard = log.lock().await;
    /// futures::join!(
    ///     async { log.lock().await.push("report") },
    ///     async { log.lock().priority(1).await.push("health check") },
    ///     async { drop(guard) },
    /// );
    /// assert_eq!(log.into_inner(), ["health check", "report"]);
    /// # });
    /// ```
    #[inline]
    fn priority(mut self, priority: u8) -> Self {
        self.set_priority(Priority(priority));
        self
    }

    /// `Future::poll` for a task or a thread. For a thread, `Pending` means that its deadline has passed.
    #[doc(hidden)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output>;

    /// Gives up after a `Pending` poll, unless the request is granted. Ignores a thread's deadline.
    #[doc(hidden)]
    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>>;

    /// What all the blocking methods do.
    #[cfg(feature = "std")]
    #[doc(hidden)]
    #[inline(always)]
    fn block_until(self, deadline: Deadline) -> Timed<Self> {
        block_until(self, deadline)
    }

    #[doc(hidden)]
    fn set_priority(&mut self, priority: Priority);
}
