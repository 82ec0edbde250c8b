//! Starts threads and tasks together, warms them up, times them and collects their meters.

use std::fmt;
use std::iter::repeat_n;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use futures::FutureExt;
use futures::executor::block_on;
use futures::future::BoxFuture;
use tokio::runtime::Runtime;
use tokio::sync::Semaphore;

use super::meter::{Meter, Phase};
use super::{Group, Outcome, Window, cpu};

/// Fixed, so that figures from different machines describe the same contest.
pub const TOKIO_WORKERS: usize = 2;

/// How a worker waits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Through the subject's blocking calls.
    Thread,
    /// Through its futures, on tokio.
    Task,
}

/// The workers of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crew {
    pub threads: usize,
    pub tasks: usize,
    /// Threads that only burn CPU.
    pub bystanders: usize,
}

impl Crew {
    pub const fn mixed(threads: usize, tasks: usize) -> Self {
        Self { threads, tasks, bystanders: 0 }
    }

    pub const fn threads(threads: usize) -> Self {
        Self::mixed(threads, 0)
    }

    pub const fn tasks(tasks: usize) -> Self {
        Self::mixed(0, tasks)
    }

    pub const fn beside_busy(self, bystanders: usize) -> Self {
        Self { bystanders, ..self }
    }

    pub fn size(self) -> usize {
        self.threads + self.tasks
    }

    /// Each worker's kind, threads first.
    pub fn kinds(self) -> impl Iterator<Item = Kind> {
        repeat_n(Kind::Thread, self.threads).chain(repeat_n(Kind::Task, self.tasks))
    }
}

impl fmt::Display for Crew {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [(self.threads, "thread"), (self.tasks, "task")]
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }));
        f.write_str(&parts.collect::<Vec<_>>().join(" and "))?;
        if self.bystanders > 0 {
            write!(f, " beside {} busy", self.bystanders)?;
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
    pub fn spawn<T: Send + 'static>(&mut self, kind: Kind, work: BoxFuture<'static, T>) -> Join<T> {
        match kind {
            Kind::Thread => {
                let thread = thread::spawn(|| work.now_or_never().expect("a thread only blocks"));
                Box::new(|| thread.join().expect("a worker panicked"))
            }
            Kind::Task => {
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

/// Holds workers back until all of them exist.
#[derive(Debug)]
struct Gate {
    arrivals: Semaphore,
    /// Has no permits: closing it lets everyone through.
    bar: Semaphore,
    /// Gains a permit for each thread that is through.
    threads_running: Semaphore,
}

impl Gate {
    async fn pass(&self, kind: Kind) {
        self.arrivals.add_permits(1);
        match kind {
            Kind::Thread => {
                let _closed = block_on(self.bar.acquire());
                self.threads_running.add_permits(1);
            }
            Kind::Task => drop(self.bar.acquire().await),
        }
    }

    /// Returns once every thread has had the CPU. It cannot wait for the tasks too: under an
    /// unfair subject some of them never run.
    fn open_for(&self, workers: usize, threads: u32) {
        let _all_here = block_on(self.arrivals.acquire_many(workers as u32));
        self.bar.close();
        let _all_running = block_on(self.threads_running.acquire_many(threads));
    }
}

/// One run in the making.
pub struct Stage {
    spawner: Spawner,
    phase: Arc<Phase>,
    gate: Arc<Gate>,
    workers: Vec<(&'static str, Join<Meter>)>,
    threads: u32,
    bystanders: Vec<thread::JoinHandle<Option<Duration>>>,
}

impl Stage {
    pub fn new(bystanders: usize) -> Self {
        let phase = Arc::<Phase>::default();
        let bystanders = repeat_n(phase.clone(), bystanders)
            .map(|phase| thread::spawn(move || burn_cpu(&phase)))
            .collect();
        let [arrivals, bar, threads_running] = [0; 3].map(Semaphore::new);
        let gate = Arc::new(Gate { arrivals, bar, threads_running });
        Self {
            spawner: Spawner::default(),
            phase,
            gate,
            workers: Vec::new(),
            threads: 0,
            bystanders,
        }
    }

    /// Adds a worker, which must end soon after its meter says that the run is over.
    pub fn add<F>(&mut self, role: &'static str, kind: Kind, work: impl FnOnce(Meter) -> F)
    where
        F: Future<Output = Meter> + Send + 'static,
    {
        let work = work(Meter::new(self.phase.clone()));
        let gate = self.gate.clone();
        let worker = async move {
            gate.pass(kind).await;
            work.await
        };
        self.threads += u32::from(kind == Kind::Thread);
        self.workers.push((role, self.spawner.spawn(kind, Box::pin(worker))));
    }

    /// Runs the workers. `operations` says how many operations their counts amount to.
    pub fn run(self, window: Window, operations: impl FnOnce(&[Group]) -> u64) -> Outcome {
        self.gate.open_for(self.workers.len(), self.threads);
        thread::sleep(window.warm_up);

        let (cpu_before, start) = (cpu::process(), Instant::now());
        self.phase.set(Phase::MEASURING);
        thread::sleep(window.measure);
        self.phase.set(Phase::OVER);
        let (elapsed, cpu_after) = (start.elapsed(), cpu::process());

        let mut cpu = cpu_after.zip(cpu_before).map(|(after, before)| after - before);
        for bystander in self.bystanders {
            let burnt = bystander.join().expect("a bystander panicked");
            cpu = cpu.zip(burnt).map(|(all, burnt)| all.saturating_sub(burnt));
        }
        let groups = gather(self.workers);
        Outcome { operations: operations(&groups), elapsed, cpu, groups }
    }
}

fn gather(workers: Vec<(&'static str, Join<Meter>)>) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (role, join) in workers {
        let meter = join();
        match groups.iter_mut().find(|group| group.role == role) {
            Some(group) => {
                group.counts.push(meter.count);
                group.samples.extend(meter.samples);
            }
            None => groups.push(Group { role, counts: vec![meter.count], samples: meter.samples }),
        }
    }
    groups
}

/// Spins until the run is over, and returns the CPU time that it took from the measured part.
fn burn_cpu(phase: &Phase) -> Option<Duration> {
    while phase.get() == Phase::WARMING_UP {}
    let before = cpu::thread();
    while phase.get() == Phase::MEASURING {}
    Some(cpu::thread()? - before?)
}
