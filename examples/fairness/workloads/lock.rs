//! Acquire, hold, release, pause: the workload for mutexes, semaphores and read-write locks.

use std::sync::Arc;
use std::time::Duration;

use super::busy::Busy;
use super::label::Label;
use super::meter::{Meter, Probe, Sample};
use super::stage::{Crew, Kind, Stage};
use super::{Entry, Group, Outcome, Window};

/// What a worker does while it holds the lock.
pub trait Section: FnOnce() -> Option<Sample> + Send + 'static {}

impl<F: FnOnce() -> Option<Sample> + Send + 'static> Section for F {}

pub trait Lock: Send + Sync + 'static {
    const LABEL: Label;

    fn create() -> Self;

    fn exclusive(
        &self,
        kind: Kind,
        section: impl Section,
    ) -> impl Future<Output = Option<Sample>> + Send;

    fn shared(
        &self,
        kind: Kind,
        section: impl Section,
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
    /// One writer, while everyone else reads without a pause.
    ReaderFlood,
    /// One reader, while everyone else writes without a pause.
    WriterFlood,
}

#[derive(Clone, Copy, Debug)]
pub struct LockLoad {
    pub crew: Crew,
    pub held: Duration,
    pub outside: Duration,
    pub mix: Mix,
}

/// One worker's part in a load.
#[derive(Clone, Copy)]
struct Part {
    role: &'static str,
    /// How many operations in every ten are writes.
    writes: usize,
    held: Busy,
    outside: Busy,
}

impl LockLoad {
    /// The usual load for a crew. With more threads than cores, very short holds flip between two
    /// regimes, so any crew with threads in it holds for longer.
    pub fn new(crew: Crew) -> Self {
        let held = Duration::from_nanos(if crew.threads > 0 { 1_000 } else { 20 });
        Self { crew, held, outside: 2 * held, mix: Mix::Writes }
    }

    pub fn with(self, mix: Mix) -> Self {
        Self { mix, ..self }
    }

    pub fn on<L: Lock, P: Probe>(self) -> Entry {
        Entry::new(L::LABEL, move |window| self.run::<L, P>(window))
    }

    fn run<L: Lock, P: Probe>(self, window: Window) -> Outcome {
        let (lock, probe) = (Arc::new(Alone(L::create())), P::new());
        let mut stage = Stage::new(self.crew.bystanders);
        for (index, kind) in self.crew.kinds().enumerate() {
            let part = self.part(index);
            stage.add(part.role, kind, |meter| work(lock.clone(), probe, kind, part, index, meter));
        }
        stage.run(window, Group::grand_total)
    }

    fn part(self, index: usize) -> Part {
        let (role, writes, outside) = match (self.mix, index) {
            (Mix::Writes, _) => ("workers", 10, self.outside),
            (Mix::Reads, _) => ("workers", 0, self.outside),
            (Mix::OneWriteInTen, _) => ("workers", 1, self.outside),
            (Mix::ReaderFlood, 0) => ("writer", 10, self.outside),
            (Mix::ReaderFlood, _) => ("readers", 0, Duration::ZERO),
            (Mix::WriterFlood, 0) => ("reader", 0, self.outside),
            (Mix::WriterFlood, _) => ("writers", 10, Duration::ZERO),
        };
        Part { role, writes, held: Busy::lasting(self.held), outside: Busy::lasting(outside) }
    }
}

/// Starts a cache line, so that the allocator's mood does not decide whether a lock spans two.
#[repr(align(128))]
struct Alone<L>(L);

async fn work<L: Lock>(
    lock: Arc<Alone<L>>,
    probe: impl Probe,
    kind: Kind,
    part: Part,
    index: usize,
    mut meter: Meter,
) -> Meter {
    let Alone(lock) = &*lock;
    let held = part.held;
    // Workers start at different steps, so that they do not all write at once.
    let mut step = index % 10;
    loop {
        let granted = probe.request();
        let section = move || {
            let sample = granted();
            held.run();
            sample
        };
        let sample = if step < part.writes {
            lock.exclusive(kind, section).await
        } else {
            lock.shared(kind, section).await
        };
        if !meter.note(sample) {
            return meter;
        }
        part.outside.run();
        step = if step == 9 { 0 } else { step + 1 };
    }
}
