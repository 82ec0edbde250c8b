//! Programs in the shapes that services have, each written once and compiled for `tokio::sync` and for fairline.
#![allow(clippy::duplicate_mod, reason = "each file is compiled for each library")]

use std::time::{Duration, Instant};

use futures::future::BoxFuture;
use tokio::runtime::Builder;

use super::label::Label;
use super::{Benchmark, Measurement, Window};

/// How many workers the runtime has.
pub const WORKERS: [usize; 2] = [1, 2];

/// A program does this many operations from its start to its end, which takes a few milliseconds.
pub const OPERATIONS: u64 = 128 * 128;

/// A program's name, and the program. It checks its own result.
pub type Program = (&'static str, fn() -> BoxFuture<'static, ()>);

macro_rules! programs_for {
    ($module:ident, $library:path) => {
        #[path = "."]
        pub mod $module {
            use $library as sync;

            mod channels;
            mod locks;
            mod pipes;
            mod signals;

            pub fn programs() -> Vec<super::Program> {
                [pipes::PROGRAMS, channels::PROGRAMS, locks::PROGRAMS, signals::PROGRAMS].concat()
            }
        }
    };
}

programs_for!(on_fairline, fairline);
programs_for!(on_tokio, tokio::sync);

/// Runs `count` tasks to their ends. Each is given its number, and its part of the operations.
pub async fn spawn_all<F>(count: u64, mut task: impl FnMut(u64, u64) -> F)
where
    F: Future<Output = ()> + Send + 'static,
{
    let tasks = (0..count).map(|number| tokio::spawn(task(number, OPERATIONS / count)));
    for task in Vec::from_iter(tasks) {
        task.await.expect("a task panicked");
    }
}

/// Runs `program` again and again on a runtime with `workers` threads.
pub fn benchmark(label: Label, (_, program): Program, workers: usize) -> Benchmark {
    Benchmark::new(label, move |window: Window| {
        let runtime = Builder::new_multi_thread().worker_threads(workers).build();
        let runtime = runtime.expect("tokio could not start");
        let repeat_for = async move |time: Duration| {
            let (start, mut operations) = (Instant::now(), 0);
            while operations == 0 || start.elapsed() < time {
                program().await;
                operations += OPERATIONS;
            }
            Measurement { operations, elapsed: start.elapsed(), cpu: None, groups: Vec::new() }
        };
        let task = runtime.spawn(async move {
            repeat_for(window.warm_up).await;
            repeat_for(window.measure).await
        });
        runtime.block_on(task).expect("a program panicked")
    })
}

pub fn workers_in_words(workers: usize) -> String {
    format!("{workers} worker{}", if workers == 1 { "" } else { "s" })
}
