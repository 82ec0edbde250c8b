//! The threads and tasks that run a workload.

use std::iter::repeat_n;
use std::{fmt, thread};

use futures::FutureExt;
use futures::executor::block_on;
use futures::future::BoxFuture;
use tokio::runtime::Runtime;

/// This is fixed, so that results from different machines describe the same scenario.
pub const TOKIO_WORKERS: usize = 2;

/// How a worker waits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WorkerKind {
    /// It calls the subject's blocking methods.
    Thread,
    /// It awaits the subject's futures on tokio.
    Task,
}

/// How many workers of each kind a run has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workers {
    pub threads: usize,
    pub tasks: usize,
    /// Threads that only burn CPU.
    pub busy_threads: usize,
}

impl Workers {
    pub const fn mixed(threads: usize, tasks: usize) -> Self {
        Self { threads, tasks, busy_threads: 0 }
    }

    pub const fn threads(threads: usize) -> Self {
        Self::mixed(threads, 0)
    }

    pub const fn tasks(tasks: usize) -> Self {
        Self::mixed(0, tasks)
    }

    pub const fn with_busy_threads(self, busy_threads: usize) -> Self {
        Self { busy_threads, ..self }
    }

    pub fn size(self) -> usize {
        self.threads + self.tasks
    }

    /// Each worker's kind, threads first.
    pub fn kinds(self) -> impl Iterator<Item = WorkerKind> {
        repeat_n(WorkerKind::Thread, self.threads).chain(repeat_n(WorkerKind::Task, self.tasks))
    }
}

impl fmt::Display for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [(self.threads, "thread"), (self.tasks, "task")]
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
        f.write_str(&parts.collect::<Vec<_>>().join(" and "))?;
        if self.busy_threads > 0 {
            write!(f, " beside {} busy", self.busy_threads)?;
        }
        Ok(())
    }
}

/// Runs workers as threads or tasks.
#[derive(Debug, Default)]
pub struct Spawner {
    runtime: Option<Runtime>,
}

/// Waits for a worker and returns its result.
pub type Join<T> = Box<dyn FnOnce() -> T>;

impl Spawner {
    /// A thread's `work` must block rather than return `Pending`. It is a future only so that
    /// one loop serves both kinds, and it runs to its end in a single poll.
    pub fn spawn<T: Send + 'static>(
        &mut self,
        kind: WorkerKind,
        work: BoxFuture<'static, T>,
    ) -> Join<T> {
        match kind {
            WorkerKind::Thread => {
                let thread = thread::spawn(|| work.now_or_never().expect("a thread only blocks"));
                Box::new(|| thread.join().expect("a worker panicked"))
            }
            WorkerKind::Task => {
                let task = self.runtime.get_or_insert_with(runtime).spawn(work);
                Box::new(|| block_on(task).expect("a worker panicked"))
            }
        }
    }
}

fn runtime() -> Runtime {
    tokio::runtime::Builder::new_multi_thread()
        .worker_threads(TOKIO_WORKERS)
        .enable_time()
        .build()
        .expect("tokio could not start")
}
