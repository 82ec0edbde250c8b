//! The places where a waiter can run.

use std::future::pending;
use std::sync::{LazyLock, mpsc};
use std::{env, thread};

use tokio::runtime::{Builder, Handle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    /// A thread of its own, on which the job uses the blocking forms.
    Thread,
    TokioCurrentThread,
    TokioMultiThread,
    Smol,
    FuturesExecutor,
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

fn start_tokio(builder: &mut Builder) -> Handle {
    let runtime = builder.enable_time().build().expect("tokio starts");
    let handle = runtime.handle().clone();
    thread::spawn(move || runtime.block_on(pending::<()>()));
    handle
}

impl Host {
    pub const ALL: [Self; 6] = [
        Self::Thread,
        Self::TokioCurrentThread,
        Self::TokioMultiThread,
        Self::Smol,
        Self::FuturesExecutor,
        Self::BlockOn,
    ];

    pub fn blocks(self) -> bool {
        self == Self::Thread
    }

    pub fn spawn<T: Send + 'static>(self, job: impl Future<Output = T> + Send + 'static) -> Job<T> {
        let (done, result) = mpsc::channel();
        self.start(Box::pin(async move {
            let output = job.await;
            let _ = done.send(output);
        }));
        Job(result)
    }

    fn start(self, job: futures::future::BoxFuture<'static, ()>) {
        // The thread sanitizer cannot follow the executors' own locks. See `scripts/sanitize`.
        let threads_only = env::var_os("FAIRLINE_THREADS_ONLY").is_some();
        match self {
            _ if threads_only => drop(thread::spawn(|| fairline::block_on(job))),
            Self::TokioCurrentThread => drop(TOKIO_CURRENT_THREAD.spawn(job)),
            Self::TokioMultiThread => drop(TOKIO_MULTI_THREAD.spawn(job)),
            Self::Smol => SMOL.spawn(job).detach(),
            Self::Thread | Self::FuturesExecutor => {
                thread::spawn(|| futures::executor::block_on(job));
            }
            Self::BlockOn => drop(thread::spawn(|| fairline::block_on(job))),
        }
    }
}

/// A spawned future.
#[must_use]
pub struct Job<T>(mpsc::Receiver<T>);

impl<T> Job<T> {
    #[track_caller]
    pub fn join(self) -> T {
        self.0.recv().expect("the job panicked")
    }
}
