//! Experiment 3: the textbook problems on POSIX, spin and fair primitives.

pub mod kits;
#[cfg(target_os = "linux")]
mod posix;
pub mod problems;
pub mod race;

use std::time::Duration;

use fairline::spin::{Tas, Ttas};

use super::Size;
use crate::figures::{Cell, Problem, Series};
use crate::progress::Progress;
use crate::workloads::label::{FAIRLINE, Label};
use crate::workloads::stats::Mean;
use crate::workloads::take_turns;
use kits::{Fair, Kit, Spin};
use problems::{MEAN_DRAWS, READS_PER_WRITE, SLOTS, Solver, Textbook};
use race::Race;

const RUNS: usize = 5;

/// A problem, and everyone who solves it.
pub struct Exercise {
    pub name: &'static str,
    work: String,
    amount: usize,
    pub solvers: Vec<(Label, Solver)>,
}

/// The numbers of threads, and the time after which a run is called off.
fn plan(size: Size) -> (Vec<usize>, Duration) {
    match size {
        Size::Quick => (vec![1, 2, 4, 8, 16], Duration::from_millis(250)),
        Size::Full => ((1..=16).collect(), Duration::from_secs(10)),
    }
}

fn solvers<K: Kit>(label: Label) -> [(Label, Solver); 4] {
    [
        (label, problems::bare_lock::<K>),
        (label, problems::philosophers::<K>),
        (label, problems::producers_and_consumers::<K>),
        (label, problems::readers_and_writers::<Textbook<K>>),
    ]
}

pub fn exercises(size: Size) -> [Exercise; 4] {
    let (locks, meals, items, writes) = match size {
        Size::Quick => (64_000, 10_000, 1_024, 640),
        Size::Full => (640_000, 100_000, 1_024, 640),
    };
    let reads = READS_PER_WRITE * writes;
    let mut exercises = [
        ("Bare lock", locks, format!("{locks} acquisitions of one lock, shared out among the threads.")),
        ("Philosophers", meals, format!("{meals} meals each, with no time to think or eat.")),
        (
            "Producers and consumers",
            items,
            format!("{items} items through {SLOTS} slots, with a mean of {MEAN_DRAWS} random draws an item on each side."),
        ),
        ("Readers and writers", writes, format!("{writes} writes a writer and {reads} reads a reader, with no work inside.")),
    ]
    .map(|(name, amount, work)| Exercise { name, work, amount, solvers: Vec::new() });

    let kits = [
        solvers::<Fair>(FAIRLINE),
        #[cfg(target_os = "linux")]
        solvers::<posix::Posix>(Label::unfair("POSIX")),
        solvers::<Spin<Tas>>(Label::unfair("test-and-set")),
        solvers::<Spin<Ttas>>(Label::unfair("test-and-test-and-set")),
    ];
    for (index, exercise) in exercises.iter_mut().enumerate() {
        exercise.solvers.extend(kits.map(|kit| kit[index]));
    }
    let [.., readers_and_writers] = &mut exercises;
    let ready_made: Solver = problems::readers_and_writers::<fairline::RwLock<()>>;
    readers_and_writers.solvers.push((Label::fair("fairline RwLock"), ready_made));
    exercises
}

pub fn estimate(size: Size) -> Duration {
    /// The mean cell takes about this many caps on two cores.
    const CAPS_A_CELL: f64 = 0.35;
    let (threads, cap) = plan(size);
    let series: usize = exercises(size).iter().map(|exercise| exercise.solvers.len()).sum();
    cap.mul_f64(CAPS_A_CELL * (series * threads.len()) as f64)
}

pub fn run(size: Size, notes: &mut Vec<String>) -> Result<Vec<Problem>, String> {
    if cfg!(not(target_os = "linux")) {
        notes.push("POSIX mutexes and semaphores are measured on Linux only.".into());
    }
    let (thread_counts, cap) = plan(size);
    let exercises = exercises(size);
    let progress = Progress::new(exercises.len() * thread_counts.len());
    let solve = |exercise: Exercise| {
        let empty = |&(label, _): &(Label, _)| Series { subject: label.into(), cells: Vec::new() };
        let mut series: Vec<Series> = exercise.solvers.iter().map(empty).collect();
        for &threads in &thread_counts {
            progress.step(exercise.name, &format!("{threads} threads"));
            let cells = exercise.measure(threads, cap)?;
            series.iter_mut().zip(cells).for_each(|(series, cell)| series.cells.push(cell));
        }
        let Exercise { name, work, .. } = exercise;
        Ok(Problem {
            name: name.into(),
            work,
            runs: RUNS,
            cap_millis: cap.as_millis() as u64,
            series,
        })
    };
    exercises.into_iter().map(solve).collect()
}

impl Exercise {
    /// One cell for each solver. A solver that reaches the cap sits out the remaining runs.
    pub fn measure(&self, threads: usize, cap: Duration) -> Result<Vec<Cell>, String> {
        let mut capped = Vec::new();
        let results = take_turns(&self.solvers, RUNS, |&(label, solve)| {
            if capped.contains(&label) {
                return Ok(None);
            }
            let time = solve(&Race::new(threads, cap), self.amount).map_err(|fault| {
                format!("{} on {} with {threads} threads: {fault}", self.name, label.name)
            })?;
            if time.is_none() {
                capped.push(label);
            }
            Ok(time.map(|time| time.as_nanos() as f64))
        });
        let cell = |runs: Vec<Result<Option<f64>, String>>| {
            let times: Option<Vec<f64>> = runs.into_iter().collect::<Result<_, _>>()?;
            Ok(Cell { threads, nanos: times.as_deref().and_then(Mean::of) })
        };
        results.into_iter().map(cell).collect()
    }
}
