//! Polling by hand, and running with a deadline.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::{Duration, Instant};

/// Far longer than any test needs, even on a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(60);
/// A time limit that is meant to run out.
pub const MOMENT: Duration = Duration::from_millis(1);

#[derive(Default)]
pub struct Wakes(AtomicUsize);

impl Wakes {
    pub fn new() -> (Arc<Self>, Waker) {
        let wakes = Arc::<Self>::default();
        (wakes.clone(), wakes.into())
    }

    pub fn count(&self) -> usize {
        self.0.load(SeqCst)
    }
}

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

/// A waker that runs `action`.
pub fn waker_that(action: impl Fn() + Send + Sync + 'static) -> Waker {
    struct Action<F>(F);

    impl<F: Fn()> Wake for Action<F> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }

    Arc::new(Action(action)).into()
}

/// A future that is polled by hand, with a new waker each time.
pub struct Task<F> {
    future: Pin<Box<F>>,
    wakes: Arc<Wakes>,
}

impl<F: Future> Task<F> {
    pub fn new(future: F) -> Self {
        Self { future: Box::pin(future), wakes: Arc::default() }
    }

    pub fn poll(&mut self) -> Poll<F::Output> {
        let waker;
        (self.wakes, waker) = Wakes::new();
        self.poll_with(&waker)
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Poll<F::Output> {
        self.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    pub fn is_woken(&self) -> bool {
        self.wakes.count() > 0
    }

    #[track_caller]
    pub fn assert_pending(&mut self) {
        assert!(self.poll().is_pending(), "it did not wait");
    }

    /// The output of a task that has been woken.
    #[track_caller]
    pub fn finish(mut self) -> F::Output {
        assert!(self.is_woken(), "it was not woken");
        let Poll::Ready(output) = self.poll() else { panic!("it is still waiting") };
        output
    }
}

/// Polls `future` once, and checks that it waits.
#[track_caller]
pub fn waits<F: Future>(future: F) -> Task<F> {
    let mut task = Task::new(future);
    task.assert_pending();
    task
}

/// The output of a future that has no need to wait.
#[track_caller]
pub fn now<F: Future>(future: F) -> F::Output {
    let Poll::Ready(output) = Task::new(future).poll() else { panic!("it had to wait") };
    output
}

pub fn panics<R>(work: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

/// Fails the test instead of hanging.
pub fn in_time<R: Send + 'static>(work: impl FnOnce() -> R + Send + 'static) -> R {
    let (running, finished) = mpsc::channel::<()>();
    let worker = thread::spawn(move || {
        let _running = running;
        work()
    });
    assert_ne!(finished.recv_timeout(PATIENCE), Err(mpsc::RecvTimeoutError::Timeout), "it hung");
    worker.join().unwrap_or_else(|panic| resume_unwind(panic))
}

/// Runs `future` as a task on `workers` threads of tokio, which also shows that it is `Send`.
pub fn on_workers<R: Send + 'static>(
    workers: usize,
    future: impl Future<Output = R> + Send + 'static,
) -> R {
    in_time(move || {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(workers).enable_time().build().unwrap();
        runtime.block_on(runtime.spawn(future)).unwrap()
    })
}

/// Waits for another thread to get somewhere.
#[track_caller]
pub fn until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < PATIENCE, "it never happened");
        thread::yield_now();
    }
}

/// Leaves this tokio task where it must yield.
#[cfg(feature = "tokio")]
pub async fn use_up_budget() {
    while tokio::task::coop::has_budget_remaining() {
        tokio::task::coop::consume_budget().await;
    }
}
