//! Polling futures by hand, so that a test decides the order of every step.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::WakeCounter;

/// A future with a waker of its own, which counts its wakes. Dropping the task cancels the future.
pub struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + 'a>>,
    wakes: Arc<WakeCounter>,
    was_polled: bool,
}

impl<'a, T> Task<'a, T> {
    /// Creates a task without polling it.
    pub fn new(future: impl IntoFuture<Output = T, IntoFuture: 'a>) -> Self {
        Self { future: Box::pin(future.into_future()), wakes: Arc::default(), was_polled: false }
    }

    /// Creates a task, polls it once and asserts that it is pending.
    #[track_caller]
    pub fn waiting(future: impl IntoFuture<Output = T, IntoFuture: 'a>) -> Self {
        let mut task = Self::new(future);
        assert!(task.poll().is_pending(), "the request did not wait");
        task
    }

    /// Resets the count of wakes, and polls with the task's own waker.
    pub fn poll(&mut self) -> Poll<T> {
        self.wakes.reset();
        self.poll_with(&Arc::clone(&self.wakes).into())
    }

    /// Polls with a new waker. Waking an earlier one no longer counts as waking the task.
    pub fn poll_with_new_waker(&mut self) -> Poll<T> {
        self.wakes = Arc::default();
        self.poll()
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Poll<T> {
        self.was_polled = true;
        poll_with(self.future.as_mut(), waker)
    }

    /// Polls only as an executor would: once at the start, and then after each wake. A lost wake-up
    /// therefore leaves the task pending.
    pub fn run_until_stalled(&mut self) -> Poll<T> {
        while self.is_runnable() {
            if let ready @ Poll::Ready(_) = self.poll() {
                return ready;
            }
        }
        Poll::Pending
    }

    /// Returns how often the task was woken since its last [`poll`](Self::poll).
    pub fn wakes(&self) -> usize {
        self.wakes.count()
    }

    /// Whether an executor would poll it now.
    pub fn is_runnable(&self) -> bool {
        !self.was_polled || self.is_woken()
    }

    pub fn is_woken(&self) -> bool {
        self.wakes() > 0
    }

    /// Asserts that the task was woken and is ready, and returns its output.
    #[track_caller]
    pub fn finish(mut self) -> T {
        assert!(self.is_woken(), "the waiter was not woken");
        let Poll::Ready(output) = self.poll() else {
            panic!("the waiter was woken but not served")
        };
        output
    }

    /// Asserts that the task was not woken, and that it is still pending when polled anyway.
    #[track_caller]
    pub fn assert_waiting(&mut self) {
        assert!(!self.is_woken(), "the waiter was woken out of turn");
        assert!(self.poll().is_pending(), "the waiter was served out of turn");
    }
}

/// Polls `future` once, asserts that it is ready, and returns its output.
#[track_caller]
pub fn expect_ready<T>(future: impl IntoFuture<Output = T>) -> T {
    let Poll::Ready(output) = Task::new(future).poll() else { panic!("the request had to wait") };
    output
}

pub fn poll_with<F: Future + ?Sized>(future: Pin<&mut F>, waker: &Waker) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(waker))
}

/// Polls with the no-op waker. Unlike a [`Task`], this allocates nothing.
pub fn poll_once<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    poll_with(future, Waker::noop())
}

/// Puts `request` in line with the no-op waker, and returns it so that it can be awaited later.
#[track_caller]
pub fn enqueue<F: Future>(request: F) -> Pin<Box<F>> {
    let mut request = Box::pin(request);
    assert!(poll_once(request.as_mut()).is_pending(), "the request did not wait");
    request
}
