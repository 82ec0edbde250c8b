//! The threads and tasks that run a workload, and the random ways in which they wait.

use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use fairline::{TimedOut, Wait};
use fastrand::Rng;
use smol::future::{poll_once, yield_now};

use crate::support::Executor;

/// Each executor runs two workers, one with an even id and one with an odd id.
pub const WORKERS: usize = 2 * Executor::ALL.len();

/// One run of a workload.
#[derive(Clone, Copy)]
pub struct Round {
    pub seed: u64,
    /// How many operations each worker performs.
    pub steps: usize,
}

impl Round {
    /// Runs `work` on every worker with a shared `state`, and returns the state and their results.
    pub fn run<S, F>(self, state: S, work: impl Fn(Worker, Arc<S>) -> F) -> (Arc<S>, Vec<F::Output>)
    where
        F: Future<Output: Send> + Send + 'static,
    {
        let (state, mut rng) = (Arc::new(state), Rng::with_seed(self.seed));
        let start = |id: usize| {
            let worker =
                Worker { id, steps: self.steps, executor: Executor::ALL[id / 2], rng: rng.fork() };
            worker.executor.spawn(work(worker, state.clone()))
        };
        let handles = Vec::from_iter((0..WORKERS).map(start));
        (state, handles.into_iter().map(|handle| handle.join()).collect())
    }
}

/// Returns a function that gives away one handle per call. Cloning a handle instead would leave
/// the original behind, and that would keep the channel open.
pub fn pop_from<T>(handles: Vec<T>) -> impl Fn() -> T {
    let handles = Mutex::new(handles);
    move || handles.lock().unwrap().pop().unwrap()
}

pub struct Worker {
    pub id: usize,
    pub steps: usize,
    executor: Executor,
    rng: Rng,
}

impl Worker {
    /// Returns a random number below `choices`.
    pub fn random_below(&mut self, choices: usize) -> usize {
        self.rng.usize(..choices)
    }

    pub fn is_blocking(&self) -> bool {
        self.executor.is_blocking()
    }

    /// Lets others run.
    pub async fn yield_now(&mut self) {
        if self.is_blocking() { thread::yield_now() } else { yield_now().await }
    }

    /// Yields one time in four, so that a line forms behind a holder.
    pub async fn maybe_yield(&mut self) {
        if self.random_below(4) == 0 {
            self.yield_now().await;
        }
    }

    fn with_random_priority<W: Wait>(&mut self, request: W) -> W {
        request.priority(self.rng.u8(..16).saturating_sub(12))
    }

    /// Waits for as long as it takes.
    pub async fn wait<W: Wait>(&mut self, request: W) -> W::Output {
        let request = self.with_random_priority(request);
        if self.is_blocking() { request.block() } else { request.await }
    }

    /// Waits with a timeout that is zero, or about as long as another worker holds a lock.
    pub async fn wait_with_timeout<W: Wait>(
        &mut self,
        request: W,
    ) -> Result<W::Output, W::Returned> {
        let timeout = Duration::from_micros(self.rng.u64(..150).saturating_sub(50));
        let request = self.with_random_priority(request);
        let outcome = if self.is_blocking() {
            request.block_timeout(timeout)
        } else {
            request.timeout(timeout).await
        };
        outcome.map_err(TimedOut::into_inner)
    }

    /// Waits with or without a timeout.
    pub async fn wait_or_time_out<W: Wait>(
        &mut self,
        request: W,
    ) -> Result<W::Output, W::Returned> {
        if self.rng.bool() {
            Ok(self.wait(request).await)
        } else {
            self.wait_with_timeout(request).await
        }
    }

    /// Waits with or without a timeout, or drops the request, perhaps after it was granted.
    pub async fn wait_or_cancel<W: Wait>(&mut self, request: W) -> Option<W::Output> {
        if self.random_below(3) > 0 {
            return self.wait_or_time_out(request).await.ok();
        }
        let request = self.with_random_priority(request);
        self.poll_a_few_times(request).await
    }

    /// Waits for a future that is no request, or stops polling it.
    pub async fn poll_or_abandon<F: Future>(&mut self, future: F) -> Option<F::Output> {
        match self.rng.bool() {
            true if self.is_blocking() => Some(fairline::block_on(future)),
            true => Some(future.await),
            false => self.poll_a_few_times(future).await,
        }
    }

    async fn poll_a_few_times<F: Future>(&mut self, request: F) -> Option<F::Output> {
        let mut request = pin!(request);
        for _ in 0..=self.random_below(3) {
            if let Some(output) = poll_once(request.as_mut()).await {
                return Some(output);
            }
            self.yield_now().await;
        }
        None
    }
}

/// A relaxed counter. It orders no memory, so it cannot hide a race from the thread sanitizer.
#[derive(Default)]
pub struct Counter(AtomicUsize);

impl Counter {
    /// Returns the new count.
    pub fn add(&self, n: usize) -> usize {
        self.0.fetch_add(n, Relaxed) + n
    }

    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    /// Adds `n`, asserts that the count is within `limit`, perhaps yields, and subtracts `n` again.
    pub async fn enter_and_leave(&self, n: usize, limit: usize, worker: &mut Worker) {
        assert!(self.add(n) <= limit, "too many are inside");
        worker.maybe_yield().await;
        self.0.fetch_sub(n, Relaxed);
    }
}
