//! Experiment 3: the textbook problems on POSIX, spin and fair primitives.

pub mod backends;
#[cfg(target_os = "linux")]
mod posix;
pub mod problems;
pub mod timed_run;

use std::time::Duration;

use fairline::spin::{Tas, Ttas};

use super::Size;
use crate::progress::Progress;
use crate::results::{DataPoint, Problem, Series};
use crate::workloads::label::{FAIRLINE, Label};
use crate::workloads::run_interleaved;
use crate::workloads::stats::Mean;
use backends::{BYPASS_LIMIT, Backend, Bypass, Fair, Spin};
use problems::{MEAN_DRAWS, READS_PER_WRITE, SLOTS, Solution, TextbookRwLock};
use timed_run::TimedRun;

const RUNS: usize = 5;

/// A problem, and each backend's solution to it.
pub struct ProblemSpec {
    pub name: &'static str,
    work: String,
    amount: usize,
    pub solutions: Vec<(Label, Solution)>,
}

/// The numbers of threads, and the time after which a run is cancelled.
fn plan(size: Size) -> (Vec<usize>, Duration) {
    match size {
        Size::Quick => (vec![1, 2, 4, 8, 16], Duration::from_millis(250)),
        Size::Full => ((1..=16).collect(), Duration::from_secs(3)),
    }
}

fn solutions<B: Backend>(label: Label) -> [(Label, Solution); 4] {
    [
        (label, problems::bare_lock::<B>),
        (label, problems::philosophers::<B>),
        (label, problems::producers_and_consumers::<B>),
        (label, problems::readers_and_writers::<TextbookRwLock<B>>),
    ]
}

pub fn problem_specs(size: Size) -> [ProblemSpec; 4] {
    let (locks, meals, items, writes) = match size {
        Size::Quick => (64_000, 10_000, 1_024, 640),
        Size::Full => (640_000, 100_000, 1_024, 640),
    };
    let reads = READS_PER_WRITE * writes;
    let mut specs = [
        ("Bare lock", locks, format!("{locks} acquisitions of one lock, shared out among the threads.")),
        ("Philosophers", meals, format!("{meals} meals each, with no time to think or eat.")),
        (
            "Producers and consumers",
            items,
            format!("{items} items through {SLOTS} slots, with a mean of {MEAN_DRAWS} random draws an item on each side."),
        ),
        ("Readers and writers", writes, format!("{writes} writes a writer and {reads} reads a reader, with no work inside.")),
    ]
    .map(|(name, amount, work)| ProblemSpec { name, work, amount, solutions: Vec::new() });

    let backends = [
        solutions::<Fair>(FAIRLINE),
        solutions::<Bypass>(Label::bypass("fairline bypass 256", BYPASS_LIMIT)),
        #[cfg(target_os = "linux")]
        solutions::<posix::Posix>(Label::unfair("POSIX")),
        solutions::<Spin<Tas>>(Label::unfair("test-and-set")),
        solutions::<Spin<Ttas>>(Label::unfair("test-and-test-and-set")),
    ];
    for (index, problem) in specs.iter_mut().enumerate() {
        problem.solutions.extend(backends.map(|backend| backend[index]));
    }
    let [.., readers_and_writers] = &mut specs;
    readers_and_writers.solutions.extend([
        (
            Label::fair("fairline RwLock"),
            problems::readers_and_writers::<fairline::RwLock<()>> as Solution,
        ),
        (
            Label::bypass("fairline RwLock, bypass 256", BYPASS_LIMIT),
            problems::readers_and_writers::<Bypass<fairline::RwLock<()>>>,
        ),
    ]);
    specs
}

pub fn estimate(size: Size) -> Duration {
    /// On two cores, the average data point takes about this fraction of the cap.
    const CAPS_PER_POINT: f64 = 0.3;
    let (threads, cap) = plan(size);
    let series: usize = problem_specs(size).iter().map(|problem| problem.solutions.len()).sum();
    cap.mul_f64(CAPS_PER_POINT * (series * threads.len()) as f64)
}

pub fn run(size: Size, notes: &mut Vec<String>) -> Result<Vec<Problem>, String> {
    if cfg!(not(target_os = "linux")) {
        notes.push("POSIX mutexes and semaphores are measured on Linux only.".into());
    }
    let (thread_counts, cap) = plan(size);
    let specs = problem_specs(size);
    let progress = Progress::new(specs.len() * thread_counts.len());
    let solve = |problem: ProblemSpec| {
        let empty = |&(label, _): &(Label, _)| Series { subject: label.into(), cells: Vec::new() };
        let mut series: Vec<Series> = problem.solutions.iter().map(empty).collect();
        for &threads in &thread_counts {
            progress.step(problem.name, &format!("{threads} threads"));
            let cells = problem.measure(threads, cap)?;
            series.iter_mut().zip(cells).for_each(|(series, cell)| series.cells.push(cell));
        }
        let ProblemSpec { name, work, .. } = problem;
        Ok(Problem {
            name: name.into(),
            work,
            runs: RUNS,
            cap_millis: cap.as_millis() as u64,
            series,
        })
    };
    specs.into_iter().map(solve).collect()
}

impl ProblemSpec {
    /// Returns one data point for each solution. One that reaches the cap skips its remaining runs.
    pub fn measure(&self, threads: usize, cap: Duration) -> Result<Vec<DataPoint>, String> {
        let mut capped = Vec::new();
        let results = run_interleaved(&self.solutions, RUNS, |&(label, solve)| {
            if capped.contains(&label) {
                return Ok(None);
            }
            let time = solve(&TimedRun::new(threads, cap), self.amount).map_err(|fault| {
                format!("{} on {} with {threads} threads: {fault}", self.name, label.name)
            })?;
            if time.is_none() {
                capped.push(label);
            }
            Ok(time.map(|time| time.as_nanos() as f64))
        });
        let cell = |runs: Vec<Result<Option<f64>, String>>| {
            let times: Option<Vec<f64>> = runs.into_iter().collect::<Result<_, _>>()?;
            Ok(DataPoint { threads, nanos: times.as_deref().and_then(Mean::of) })
        };
        results.into_iter().map(cell).collect()
    }
}
