//! The executors that tests run their waiters on.

use std::future::pending;
use std::sync::{LazyLock, mpsc};
use std::{env, thread};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::coop;

use super::Deadline;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Executor {
    /// A thread of its own, on which the future calls the blocking methods instead of awaiting.
    BlockingThread,
    TokioCurrentThread,
    TokioMultiThread,
    Smol,
    Futures,
    BlockOn,
}

static TOKIO_CURRENT_THREAD: LazyLock<Handle> =
    LazyLock::new(|| start_tokio(&mut Builder::new_current_thread()));
static TOKIO_MULTI_THREAD: LazyLock<Handle> =
    LazyLock::new(|| start_tokio(Builder::new_multi_thread().worker_threads(2)));
static SMOL: LazyLock<&smol::Executor<'static>> = LazyLock::new(|| {
    static EXECUTOR: smol::Executor<'static> = smol::Executor::new();
    thread::spawn(|| smol::future::block_on(EXECUTOR.run(pending::<()>())));
    &EXECUTOR
});

fn build(builder: &mut Builder) -> Runtime {
    // No test uses the IO driver under Miri, where it is slow.
    let builder = if cfg!(miri) { builder.enable_time() } else { builder.enable_all() };
    builder.build().expect("tokio starts")
}

fn start_tokio(builder: &mut Builder) -> Handle {
    let runtime = build(builder);
    let handle = runtime.handle().clone();
    thread::spawn(move || runtime.block_on(pending::<()>()));
    handle
}

impl Executor {
    pub const ALL: [Self; 6] = [
        Self::BlockingThread,
        Self::TokioCurrentThread,
        Self::TokioMultiThread,
        Self::Smol,
        Self::Futures,
        Self::BlockOn,
    ];

    pub fn is_blocking(self) -> bool {
        self == Self::BlockingThread
    }

    pub fn spawn<T: Send + 'static>(
        self,
        future: impl Future<Output = T> + Send + 'static,
    ) -> JoinHandle<T> {
        let (done, result) = mpsc::channel();
        self.start(Box::pin(async move {
            let output = future.await;
            let _ = done.send(output);
        }));
        JoinHandle(result)
    }

    fn start(self, future: futures::future::BoxFuture<'static, ()>) {
        // The thread sanitizer cannot follow the executors' own locks. See `scripts/sanitize`.
        let threads_only = env::var_os("FAIRLINE_THREADS_ONLY").is_some();
        match self {
            _ if threads_only => drop(thread::spawn(|| fairline::block_on(future))),
            Self::TokioCurrentThread => drop(TOKIO_CURRENT_THREAD.spawn(future)),
            Self::TokioMultiThread => drop(TOKIO_MULTI_THREAD.spawn(future)),
            Self::Smol => SMOL.spawn(future).detach(),
            Self::BlockingThread | Self::Futures => {
                thread::spawn(|| futures::executor::block_on(future));
            }
            Self::BlockOn => drop(thread::spawn(|| fairline::block_on(future))),
        }
    }
}

/// The result of a spawned future.
#[must_use]
pub struct JoinHandle<T>(mpsc::Receiver<T>);

impl<T> JoinHandle<T> {
    #[track_caller]
    pub fn join(self) -> T {
        self.0.recv().expect("the task panicked")
    }
}

/// Runs `future` to completion on a new single-threaded tokio runtime.
pub fn run_on_tokio<F: Future>(future: F) -> F::Output {
    build(&mut Builder::new_current_thread()).block_on(future)
}

/// Spawns `future` on a new tokio runtime with `workers` threads, and waits for its output.
/// Spawning also proves that the future is `Send`.
pub fn spawn_on_tokio<T: Send + 'static>(
    workers: usize,
    future: impl Future<Output = T> + Send + 'static,
) -> T {
    let _deadline = Deadline::start();
    let runtime = build(Builder::new_multi_thread().worker_threads(workers));
    runtime.block_on(runtime.spawn(future)).unwrap()
}

/// Uses up the current tokio task's cooperative budget.
pub async fn exhaust_budget() {
    while coop::has_budget_remaining() {
        coop::consume_budget().await;
    }
}
