//! The workloads, written once for the report and the benchmarks.
//!
//! A load describes the work. `load.on::<Subject, Probe>()` binds it to one library's primitive
//! and gives a [`Benchmark`], which can be run for a [`Window`] any number of times.

/// Picks the expression for this kind of worker: a thread's, then a task's if the subject has one.
macro_rules! by_kind {
    ($kind:expr, $thread:expr) => {{
        debug_assert_eq!($kind, WorkerKind::Thread, "this subject cannot serve a task");
        $thread
    }};
    ($kind:expr, $thread:expr, $task:expr) => {
        match $kind {
            WorkerKind::Thread => $thread,
            WorkerKind::Task => $task,
        }
    };
}

pub mod barrier;
pub mod busy_work;
pub mod channel;
pub mod channel_subjects;
pub mod cpu;
pub mod harness;
pub mod import;
#[cfg(target_os = "linux")]
pub mod inherit;
pub mod label;
pub mod lock;
pub mod lock_subjects;
pub mod recorder;
pub mod scenarios;
pub mod stats;
pub mod tenants;
pub mod workers;

use std::time::Duration;

use label::Label;
use recorder::Sample;

/// The features that affect fairline's speed, and whether this build has each.
pub const FEATURES: [(&str, bool); 2] =
    [("tokio", cfg!(feature = "tokio")), ("watchdog", cfg!(feature = "watchdog"))];

/// Describes the machine and the build in one line, to print with any result.
pub fn conditions() -> String {
    let features =
        FEATURES.map(|(name, on)| format!("feature {name} {}", if on { "on" } else { "off" }));
    let build = if cfg!(debug_assertions) {
        "debug build, so the timings mean little"
    } else {
        "release build"
    };
    let (os, arch) = (std::env::consts::OS, std::env::consts::ARCH);
    format!("{os} {arch}, {} cores, {build}, {}", cores(), features.join(", "))
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// How long one run lasts.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Time under full contention before counting starts.
    pub warm_up: Duration,
    pub measure: Duration,
}

impl Window {
    /// Measures for `millis`, after a quarter as long to warm up.
    pub fn from_millis(millis: u64) -> Self {
        let measure = Duration::from_millis(millis);
        Self { warm_up: measure / 4, measure }
    }
}

/// A load bound to a subject.
pub struct Benchmark {
    pub label: Label,
    run: Box<dyn Fn(Window) -> Measurement>,
}

impl Benchmark {
    pub fn new(label: Label, run: impl Fn(Window) -> Measurement + 'static) -> Self {
        Self { label, run: Box::new(run) }
    }

    pub fn run(&self, window: Window) -> Measurement {
        (self.run)(window)
    }
}

/// Runs every benchmark once a round, and returns the results grouped by benchmark.
///
/// A different benchmark starts each round, so that no benchmark always runs first.
pub fn run_interleaved<E, T>(
    benchmarks: &[E],
    rounds: usize,
    mut run: impl FnMut(&E) -> T,
) -> Vec<Vec<T>> {
    let mut results: Vec<Vec<T>> = benchmarks.iter().map(|_| Vec::new()).collect();
    for round in 0..rounds {
        for turn in 0..benchmarks.len() {
            let index = (round + turn) % benchmarks.len();
            results[index].push(run(&benchmarks[index]));
        }
    }
    results
}

/// What one run measured.
#[derive(Debug)]
pub struct Measurement {
    pub operations: u64,
    pub elapsed: Duration,
    /// The workers' CPU time, where the platform tells it.
    pub cpu: Option<Duration>,
    pub groups: Vec<Group>,
}

/// Workers who do the same job, and so deserve equal shares.
#[derive(Debug)]
pub struct Group {
    pub role: &'static str,
    /// Operations completed by each worker.
    pub counts: Vec<u64>,
    /// Every wait, if the probe keeps them.
    pub samples: Vec<Sample>,
}

impl Group {
    pub fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn grand_total(groups: &[Self]) -> u64 {
        groups.iter().map(Self::total).sum()
    }
}

impl Measurement {
    /// A run that completed nothing counts as one operation, which is a lower bound on its cost.
    pub fn nanos_per_operation(&self) -> f64 {
        self.elapsed.as_nanos() as f64 / self.operations.max(1) as f64
    }

    /// Jain's index of the least fair group, if any group has more than one worker.
    pub fn jain(&self) -> Option<f64> {
        let shared = self.groups.iter().filter(|group| group.counts.len() > 1);
        shared.map(|group| stats::jain(&group.counts)).reduce(f64::min)
    }
}
