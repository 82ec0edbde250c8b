//! Everyone meets at a barrier, round after round, with no work in between.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use asyncband::blocking::FutureExt as _;
use fairline::Wait;
use futures::executor::block_on;

use super::harness::Harness;
use super::label::{ASYNC_LOCK, ASYNCBAND, FAIRLINE, Label, STD, TOKIO};
use super::recorder::{Probe, Recorder};
use super::workers::{WorkerKind, Workers};
use super::{Benchmark, Group, Measurement, Window};

pub trait Barrier: Send + Sync + 'static {
    const LABEL: Label;

    fn create(parties: usize) -> Self;

    fn wait(&self, kind: WorkerKind) -> impl Future<Output = ()> + Send;
}

/// Implements [`Barrier`] from a thread's way to wait, then a task's if the subject has one.
macro_rules! barrier {
    ($subject:ty, $label:expr, |$barrier:ident| $($wait:expr),+) => {
        impl Barrier for $subject {
            const LABEL: Label = $label;

            fn create(parties: usize) -> Self {
                Self::new(parties.try_into().expect("too many parties"))
            }

            async fn wait(&self, kind: WorkerKind) {
                let $barrier = self;
                let _leader = by_kind!(kind, $($wait),+);
            }
        }
    };
}

barrier!(fairline::Barrier, FAIRLINE, |it| it.wait().block(), it.wait().await);
barrier!(tokio::sync::Barrier, TOKIO, |it| block_on(it.wait()), it.wait().await);
barrier!(asyncband::barrier::Barrier, ASYNCBAND, |it| it.wait().block_on(), it.wait().await);
barrier!(async_lock::Barrier, ASYNC_LOCK, |it| it.wait_blocking(), it.wait().await);
barrier!(std::sync::Barrier, STD, |it| it.wait());

/// An operation is one worker's wait, since a round of thousands can outlast a run.
#[derive(Clone, Copy, Debug)]
pub struct BarrierLoad(pub Workers);

struct Shared<B> {
    barrier: B,
    /// Everyone must leave after the same round, or the rest would wait for ever.
    last_round: AtomicU64,
}

impl BarrierLoad {
    pub fn on<B: Barrier, P: Probe>(self) -> Benchmark {
        Benchmark::new(B::LABEL, move |window| self.run::<B, P>(window))
    }

    fn run<B: Barrier, P: Probe>(self, window: Window) -> Measurement {
        let Self(workers) = self;
        let barrier = B::create(workers.size());
        let shared = Arc::new(Shared { barrier, last_round: AtomicU64::new(u64::MAX) });
        let probe = P::new();
        let mut harness = Harness::new(B::LABEL, workers.busy_threads);
        for kind in workers.kinds() {
            harness.add("parties", kind, |recorder| work(shared.clone(), probe, kind, recorder));
        }
        harness.run(window, Group::grand_total)
    }
}

async fn work<B: Barrier>(
    shared: Arc<Shared<B>>,
    probe: impl Probe,
    kind: WorkerKind,
    mut recorder: Recorder,
) -> Recorder {
    let mut round = 0;
    while round <= shared.last_round.load(Relaxed) {
        let released = probe.request();
        shared.barrier.wait(kind).await;
        round += 1;
        if !recorder.record(released()) {
            // Others may already wait for the coming round, so join it. The barrier itself
            // shows them this store before they could start another.
            shared.last_round.fetch_min(round, Relaxed);
        }
    }
    recorder
}
