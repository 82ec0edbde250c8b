//! Starts threads and tasks together, warms them up, times them and collects their recorders.

use std::convert::Infallible;
use std::iter::repeat_n;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use futures::executor::block_on;
use tokio::sync::Semaphore;

use super::label::Label;
use super::recorder::{Phase, Recorder};
use super::workers::{Join, Spawner, WorkerKind};
use super::{Group, Measurement, Window, cpu};

/// Holds workers back until all of them exist.
#[derive(Debug)]
struct StartGate {
    arrivals: Semaphore,
    /// This has no permits. Closing it lets every worker start.
    start: Semaphore,
    /// This gains a permit for each thread that has started.
    threads_running: Semaphore,
}

impl StartGate {
    async fn pass(&self, kind: WorkerKind) {
        self.arrivals.add_permits(1);
        match kind {
            WorkerKind::Thread => {
                let _closed = block_on(self.start.acquire());
                self.threads_running.add_permits(1);
            }
            WorkerKind::Task => drop(self.start.acquire().await),
        }
    }

    /// Returns once every thread has had the CPU. It cannot wait for the tasks too: under an
    /// unfair subject some of them never run.
    fn open(&self, workers: usize, threads: u32) {
        let _all_here = block_on(self.arrivals.acquire_many(workers as u32));
        self.start.close();
        let _all_running = block_on(self.threads_running.acquire_many(threads));
    }
}

/// Sets up one run: add the workers, and then call [`run`](Self::run).
pub struct Harness {
    subject: Label,
    /// How long after the end of the run a worker counts as stuck.
    pub timeout: Duration,
    /// Each worker holds a sender until it ends.
    running: (mpsc::Sender<Infallible>, mpsc::Receiver<Infallible>),
    spawner: Spawner,
    phase: Arc<Phase>,
    gate: Arc<StartGate>,
    workers: Vec<(&'static str, Join<Recorder>)>,
    threads: u32,
    busy_threads: Vec<thread::JoinHandle<Option<Duration>>>,
}

impl Harness {
    pub fn new(subject: Label, busy_threads: usize) -> Self {
        let phase = Arc::<Phase>::default();
        let busy_threads = repeat_n(phase.clone(), busy_threads)
            .map(|phase| thread::spawn(move || burn_cpu(&phase)))
            .collect();
        let [arrivals, start, threads_running] = [0; 3].map(Semaphore::new);
        let gate = Arc::new(StartGate { arrivals, start, threads_running });
        Self {
            subject,
            timeout: Duration::from_secs(60),
            running: mpsc::channel(),
            spawner: Spawner::default(),
            phase,
            gate,
            workers: Vec::new(),
            threads: 0,
            busy_threads,
        }
    }

    /// Adds a worker, which must end soon after its recorder says that the run is over.
    pub fn add<F>(&mut self, role: &'static str, kind: WorkerKind, work: impl FnOnce(Recorder) -> F)
    where
        F: Future<Output = Recorder> + Send + 'static,
    {
        let work = work(Recorder::new(self.phase.clone()));
        let (gate, running) = (self.gate.clone(), self.running.0.clone());
        let worker = async move {
            let _running = running;
            gate.pass(kind).await;
            work.await
        };
        self.threads += u32::from(kind == WorkerKind::Thread);
        self.workers.push((role, self.spawner.spawn(kind, Box::pin(worker))));
    }

    /// Runs the workers. `operations` says how many operations their counts amount to.
    ///
    /// Panics if a worker is stuck, and names the subject.
    pub fn run(self, window: Window, operations: impl FnOnce(&[Group]) -> u64) -> Measurement {
        self.gate.open(self.workers.len(), self.threads);
        thread::sleep(window.warm_up);

        let (cpu_before, start) = (cpu::process(), Instant::now());
        self.phase.set(Phase::MEASURING);
        thread::sleep(window.measure);
        self.phase.set(Phase::OVER);
        let (elapsed, cpu_after) = (start.elapsed(), cpu::process());

        let mut cpu = cpu_after.zip(cpu_before).map(|(after, before)| after - before);
        for busy_thread in self.busy_threads {
            let burnt = busy_thread.join().expect("a busy thread panicked");
            cpu = cpu.zip(burnt).map(|(all, burnt)| all.saturating_sub(burnt));
        }
        let (running, all_ended) = self.running;
        drop(running);
        let is_stuck = all_ended.recv_timeout(self.timeout) == Err(RecvTimeoutError::Timeout);
        assert!(!is_stuck, "a worker is stuck in {}", self.subject.name);
        let groups = join_into_groups(self.workers);
        Measurement { operations: operations(&groups), elapsed, cpu, groups }
    }
}

fn join_into_groups(workers: Vec<(&'static str, Join<Recorder>)>) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (role, join) in workers {
        let recorder = join();
        match groups.iter_mut().find(|group| group.role == role) {
            Some(group) => {
                group.counts.push(recorder.count);
                group.samples.extend(recorder.samples);
            }
            None => {
                groups.push(Group { role, counts: vec![recorder.count], samples: recorder.samples })
            }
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
