//! A crew of threads and tasks, and the ways in which one of them waits.

use std::pin::pin;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use fairline::{TimedOut, Wait};
use fastrand::Rng;
use smol::future::{poll_once, yield_now};

use crate::support::Executor;

/// Two on every host: one with an even number, and one with an odd one.
pub const PARTIES: usize = 2 * Executor::ALL.len();

/// One run of a workload.
#[derive(Clone, Copy)]
pub struct Round {
    pub seed: u64,
    /// How much each party does.
    pub steps: usize,
}

impl Round {
    /// Has every party `play` on `state`, and returns it with their results.
    pub fn run<S, F>(self, state: S, play: impl Fn(Party, Arc<S>) -> F) -> (Arc<S>, Vec<F::Output>)
    where
        F: Future<Output: Send> + Send + 'static,
    {
        let (state, mut rng) = (Arc::new(state), Rng::with_seed(self.seed));
        let start = |id: usize| {
            let party =
                Party { id, steps: self.steps, executor: Executor::ALL[id / 2], rng: rng.fork() };
            party.executor.spawn(play(party, state.clone()))
        };
        let jobs = Vec::from_iter((0..PARTIES).map(start));
        (state, jobs.into_iter().map(|job| job.join()).collect())
    }
}

/// Hands out `handles` one by one, so that none is left to keep a channel open.
pub fn dealer<T>(handles: Vec<T>) -> impl Fn() -> T {
    let handles = Mutex::new(handles);
    move || handles.lock().unwrap().pop().unwrap()
}

pub struct Party {
    pub id: usize,
    pub steps: usize,
    executor: Executor,
    rng: Rng,
}

impl Party {
    /// A number below `choices`.
    pub fn pick(&mut self, choices: usize) -> usize {
        self.rng.usize(..choices)
    }

    pub fn is_blocking(&self) -> bool {
        self.executor.is_blocking()
    }

    /// Lets others run.
    pub async fn pause(&mut self) {
        if self.is_blocking() { thread::yield_now() } else { yield_now().await }
    }

    /// Pauses now and then, so that a line forms behind a holder.
    pub async fn linger(&mut self) {
        if self.pick(4) == 0 {
            self.pause().await;
        }
    }

    fn ranked<W: Wait>(&mut self, request: W) -> W {
        request.priority(self.rng.u8(..16).saturating_sub(12))
    }

    /// Waits for as long as it takes.
    pub async fn wait<W: Wait>(&mut self, request: W) -> W::Output {
        let request = self.ranked(request);
        if self.is_blocking() { request.block() } else { request.await }
    }

    /// Waits with a timeout that is zero, or about as long as a turn.
    pub async fn wait_briefly<W: Wait>(&mut self, request: W) -> Result<W::Output, W::Returned> {
        let timeout = Duration::from_micros(self.rng.u64(..150).saturating_sub(50));
        let request = self.ranked(request);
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
            self.wait_briefly(request).await
        }
    }

    /// Waits with or without a timeout, or drops the request, perhaps after it was granted.
    pub async fn wait_or_leave<W: Wait>(&mut self, request: W) -> Option<W::Output> {
        if self.pick(3) > 0 {
            return self.wait_or_time_out(request).await.ok();
        }
        let mut request = pin!(self.ranked(request));
        for _ in 0..=self.pick(3) {
            if let Some(output) = poll_once(request.as_mut()).await {
                return Some(output);
            }
            self.pause().await;
        }
        None
    }
}

/// A count that orders nothing, so that it cannot hide a fault from the thread sanitizer.
#[derive(Default)]
pub struct Tally(AtomicUsize);

impl Tally {
    /// Returns the new count.
    pub fn add(&self, n: usize) -> usize {
        self.0.fetch_add(n, Relaxed) + n
    }

    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    /// Counts `n` while `party` lingers, and checks that the count stays within `limit`.
    pub async fn occupy(&self, n: usize, limit: usize, party: &mut Party) {
        assert!(self.add(n) <= limit, "too many are inside");
        party.linger().await;
        self.0.fetch_sub(n, Relaxed);
    }
}
