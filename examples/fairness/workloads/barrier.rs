//! Everyone meets at a barrier, round after round, with no work in between.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use asyncband::blocking::FutureExt as _;
use fairline::Wait;
use futures::executor::block_on;

use super::label::{ASYNC_LOCK, ASYNCBAND, FAIRLINE, Label, STD, TOKIO};
use super::meter::{Meter, Probe};
use super::stage::{Crew, Kind, Stage};
use super::{Entry, Group, Outcome, Window};

pub trait Barrier: Send + Sync + 'static {
    const LABEL: Label;

    fn create(parties: usize) -> Self;

    fn meet(&self, kind: Kind) -> impl Future<Output = ()> + Send;
}

/// Implements [`Barrier`] from a thread's way to wait, then a task's if the subject has one.
macro_rules! barrier {
    ($subject:ty, $label:expr, |$barrier:ident| $($wait:expr),+) => {
        impl Barrier for $subject {
            const LABEL: Label = $label;

            fn create(parties: usize) -> Self {
                Self::new(parties.try_into().expect("too many parties"))
            }

            async fn meet(&self, kind: Kind) {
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

/// An operation is one party's wait, since a round of thousands can outlast a run.
#[derive(Clone, Copy, Debug)]
pub struct BarrierLoad(pub Crew);

struct Meeting<B> {
    barrier: B,
    /// Everyone must leave after the same round, or the rest would wait for ever.
    last_round: AtomicU64,
}

impl BarrierLoad {
    pub fn on<B: Barrier, P: Probe>(self) -> Entry {
        Entry::new(B::LABEL, move |window| self.run::<B, P>(window))
    }

    fn run<B: Barrier, P: Probe>(self, window: Window) -> Outcome {
        let Self(crew) = self;
        let barrier = B::create(crew.size());
        let meeting = Arc::new(Meeting { barrier, last_round: AtomicU64::new(u64::MAX) });
        let probe = P::new();
        let mut stage = Stage::new(crew.bystanders);
        for kind in crew.kinds() {
            stage.add("parties", kind, |meter| attend(meeting.clone(), probe, kind, meter));
        }
        stage.run(window, Group::grand_total)
    }
}

async fn attend<B: Barrier>(
    meeting: Arc<Meeting<B>>,
    probe: impl Probe,
    kind: Kind,
    mut meter: Meter,
) -> Meter {
    let mut round = 0;
    while round <= meeting.last_round.load(Relaxed) {
        let released = probe.request();
        meeting.barrier.meet(kind).await;
        round += 1;
        if !meter.note(released()) {
            // Others may already wait for the coming round, so attend it. The barrier itself
            // shows them this store before they could start another.
            meeting.last_round.fetch_min(round, Relaxed);
        }
    }
    meter
}
