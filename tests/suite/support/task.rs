//! A future that the test polls itself, so that every step is in a known order.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

use futures::future::LocalBoxFuture;

pub struct Task<'a, T> {
    future: LocalBoxFuture<'a, T>,
    wakes: Arc<Wakes>,
}

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl<'a, T> Task<'a, T> {
    /// A task that has not been polled.
    pub fn new(future: impl IntoFuture<Output = T, IntoFuture: 'a>) -> Self {
        Self { future: Box::pin(future.into_future()), wakes: Arc::default() }
    }

    /// Polls `future` once, and checks that it has to wait.
    #[track_caller]
    pub fn waiting(future: impl IntoFuture<Output = T, IntoFuture: 'a>) -> Self {
        let mut task = Self::new(future);
        assert!(task.poll().is_none(), "the request did not wait");
        task
    }

    /// The output of a future that must not have to wait.
    #[track_caller]
    pub fn at_once(future: impl IntoFuture<Output = T, IntoFuture: 'a>) -> T {
        Self::new(future).poll().expect("the request had to wait")
    }

    pub fn poll(&mut self) -> Option<T> {
        self.wakes.0.store(0, SeqCst);
        self.poll_with(&Arc::clone(&self.wakes).into())
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Option<T> {
        match self.future.as_mut().poll(&mut Context::from_waker(waker)) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// How often the task was woken since its last [`poll`](Self::poll).
    pub fn wakes(&self) -> usize {
        self.wakes.0.load(SeqCst)
    }

    pub fn is_woken(&self) -> bool {
        self.wakes() > 0
    }

    /// Checks that the task was woken, and takes its output.
    #[track_caller]
    pub fn claim(mut self) -> T {
        assert!(self.is_woken(), "the waiter was not woken");
        self.poll().expect("the waiter was woken but not served")
    }

    #[track_caller]
    pub fn assert_waits(&mut self) {
        assert!(!self.is_woken(), "the waiter was woken out of turn");
        assert!(self.poll().is_none(), "the waiter was served out of turn");
    }
}

/// A waker that runs `on_wake` when woken, and `on_drop` when its last copy goes.
pub fn waker_with(
    on_wake: impl Fn() + Send + Sync + 'static,
    on_drop: impl Fn() + Send + Sync + 'static,
) -> Waker {
    struct Hooks<W, D: Fn()>(W, D);

    impl<W: Fn(), D: Fn()> Wake for Hooks<W, D> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }

    impl<W, D: Fn()> Drop for Hooks<W, D> {
        fn drop(&mut self) {
            self.1();
        }
    }

    Arc::new(Hooks(on_wake, on_drop)).into()
}
