//! Acquire, hold, release, pause: the workload for mutexes, semaphores and read-write locks.

use std::sync::Arc;
use std::time::Duration;

use super::busy_work::BusyWork;
use super::harness::Harness;
use super::label::Label;
use super::recorder::{Probe, Recorder, Sample};
use super::workers::{WorkerKind, Workers};
use super::{Benchmark, Group, Measurement, Window};

/// What a worker does while it holds the lock.
pub trait CriticalSection: FnOnce() -> Option<Sample> + Send + 'static {}

impl<F: FnOnce() -> Option<Sample> + Send + 'static> CriticalSection for F {}

pub trait Lock: Send + Sync + 'static {
    const LABEL: Label;

    fn create() -> Self;

    fn exclusive(
        &self,
        kind: WorkerKind,
        section: impl CriticalSection,
    ) -> impl Future<Output = Option<Sample>> + Send;

    fn shared(
        &self,
        kind: WorkerKind,
        section: impl CriticalSection,
    ) -> impl Future<Output = Option<Sample>> + Send {
        self.exclusive(kind, section)
    }
}

/// Who reads and who writes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mix {
    Writes,
    Reads,
    OneWriteInTen,
    /// One writer, while everyone else reads.
    OneWriter,
    /// One writer, while everyone else reads without a pause.
    ReaderFlood,
    /// One reader, while everyone else writes without a pause.
    WriterFlood,
}

#[derive(Clone, Copy, Debug)]
pub struct LockLoad {
    pub workers: Workers,
    pub held: Duration,
    pub outside: Duration,
    pub mix: Mix,
}

/// What one worker does in a load.
#[derive(Clone, Copy)]
struct WorkerPlan {
    role: &'static str,
    /// How many operations in every ten are writes.
    writes: usize,
    held: BusyWork,
    outside: BusyWork,
}

impl LockLoad {
    /// Returns the usual load for `workers`. With more threads than cores, very short holds give
    /// bimodal timings, so a load with threads holds the lock for longer.
    pub fn new(workers: Workers) -> Self {
        let held = Duration::from_nanos(if workers.threads > 0 { 1_000 } else { 20 });
        Self { workers, held, outside: 2 * held, mix: Mix::Writes }
    }

    /// The same load with another time in the lock, and twice that outside it.
    pub fn holding_for(self, held: Duration) -> Self {
        Self { held, outside: 2 * held, ..self }
    }

    pub fn with(self, mix: Mix) -> Self {
        Self { mix, ..self }
    }

    pub fn on<L: Lock, P: Probe>(self) -> Benchmark {
        Benchmark::new(L::LABEL, move |window| self.run::<L, P>(window))
    }

    fn run<L: Lock, P: Probe>(self, window: Window) -> Measurement {
        let (lock, probe) = (Arc::new(CacheAligned(L::create())), P::new());
        let mut harness = Harness::new(L::LABEL, self.workers.busy_threads);
        for (index, kind) in self.workers.kinds().enumerate() {
            let plan = self.plan(index);
            harness.add(plan.role, kind, |recorder| {
                work(lock.clone(), probe, kind, plan, index, recorder)
            });
        }
        harness.run(window, Group::grand_total)
    }

    fn plan(self, index: usize) -> WorkerPlan {
        let (role, writes, outside) = match (self.mix, index) {
            (Mix::Writes, _) => ("workers", 10, self.outside),
            (Mix::Reads, _) => ("workers", 0, self.outside),
            (Mix::OneWriteInTen, _) => ("workers", 1, self.outside),
            (Mix::OneWriter | Mix::ReaderFlood, 0) => ("writer", 10, self.outside),
            (Mix::OneWriter, _) => ("readers", 0, self.outside),
            (Mix::ReaderFlood, _) => ("readers", 0, Duration::ZERO),
            (Mix::WriterFlood, 0) => ("reader", 0, self.outside),
            (Mix::WriterFlood, _) => ("writers", 10, Duration::ZERO),
        };
        WorkerPlan {
            role,
            writes,
            held: BusyWork::lasting(self.held),
            outside: BusyWork::lasting(outside),
        }
    }
}

/// Aligns a lock to a cache line, so that whether it spans two does not vary from run to run.
#[repr(align(128))]
struct CacheAligned<L>(L);

async fn work<L: Lock>(
    lock: Arc<CacheAligned<L>>,
    probe: impl Probe,
    kind: WorkerKind,
    plan: WorkerPlan,
    index: usize,
    mut recorder: Recorder,
) -> Recorder {
    let CacheAligned(lock) = &*lock;
    let held = plan.held;
    // Workers start at different steps, so that they do not all write at once.
    let mut step = index % 10;
    loop {
        let granted = probe.request();
        let section = move || {
            let sample = granted();
            held.run();
            sample
        };
        let sample = if step < plan.writes {
            lock.exclusive(kind, section).await
        } else {
            lock.shared(kind, section).await
        };
        if !recorder.record(sample) {
            return recorder;
        }
        plan.outside.run();
        step = if step == 9 { 0 } else { step + 1 };
    }
}
