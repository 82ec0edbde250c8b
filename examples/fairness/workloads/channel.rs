//! Senders and receivers pass `u64` messages, and may work on each.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::busy_work::BusyWork;
use super::harness::Harness;
use super::label::Label;
use super::recorder::{Probe, Recorder};
use super::workers::{WorkerKind, Workers};
use super::{Benchmark, Measurement, Window};

/// An unbounded send never waits, so a sending task yields this often to let others run.
const UNBOUNDED_BURST: u64 = 1024;

pub trait Channel: 'static {
    const LABEL: Label;
    type Sender: Clone + Send + Sync;
    type Receiver: Send;

    /// A `capacity` of `None` is unbounded. Panics on a shape that the subject does not have.
    fn open(capacity: Option<usize>, receivers: usize) -> (Self::Sender, Vec<Self::Receiver>);

    /// Returns whether the message was sent.
    fn send(
        sender: &Self::Sender,
        kind: WorkerKind,
        message: u64,
    ) -> impl Future<Output = bool> + Send;

    fn recv(
        receiver: &mut Self::Receiver,
        kind: WorkerKind,
    ) -> impl Future<Output = Option<u64>> + Send;
}

/// An operation is one message received.
#[derive(Clone, Copy, Debug)]
pub struct ChannelLoad {
    pub senders: Workers,
    pub receivers: Workers,
    pub capacity: Option<usize>,
    /// What each side spends on each message.
    pub work: Duration,
}

impl ChannelLoad {
    pub const fn new(senders: Workers, receivers: Workers) -> Self {
        Self { senders, receivers, capacity: Some(128), work: Duration::ZERO }
    }

    pub const fn with_work(self, work: Duration) -> Self {
        Self { work, ..self }
    }

    /// Returns the workers of both ends together.
    pub fn workers(self) -> Workers {
        let Self { senders, receivers, .. } = self;
        Workers::mixed(senders.threads + receivers.threads, senders.tasks + receivers.tasks)
            .with_busy_threads(senders.busy_threads + receivers.busy_threads)
    }

    pub fn on<C: Channel, P: Probe>(self) -> Benchmark {
        Benchmark::new(C::LABEL, move |window| self.run::<C, P>(window))
    }

    fn run<C: Channel, P: Probe>(self, window: Window) -> Measurement {
        let (sender, receivers) = C::open(self.capacity, self.receivers.size());
        // The sum of what was sent, minus the sum of what was received.
        let balance = Arc::new(AtomicU64::new(0));
        let mut harness = Harness::new(C::LABEL, self.workers().busy_threads);
        let (sends, receives) = (P::new(), P::new());
        let work = (!self.work.is_zero()).then(|| BusyWork::lasting(self.work));
        for kind in self.senders.kinds() {
            let (sender, balance) = (sender.clone(), balance.clone());
            let yields = self.capacity.is_none() && kind == WorkerKind::Task;
            harness.add("senders", kind, |recorder| {
                produce::<C>(sender, sends, kind, work, yields, balance, recorder)
            });
        }
        drop(sender);
        for (kind, receiver) in self.receivers.kinds().zip(receivers) {
            let balance = balance.clone();
            harness.add("receivers", kind, |recorder| {
                consume::<C>(receiver, receives, kind, work, balance, recorder)
            });
        }
        let measurement = harness.run(window, |groups| groups[1].total());
        assert_eq!(balance.load(Relaxed), 0, "{} lost or repeated a message", C::LABEL.name);
        measurement
    }
}

impl fmt::Display for ChannelLoad {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}, ", self.senders, self.receivers)?;
        match self.capacity {
            Some(capacity) => write!(f, "capacity {capacity}")?,
            None => f.write_str("unbounded")?,
        }
        if self.work.is_zero() { Ok(()) } else { write!(f, ", {:?} of work", self.work) }
    }
}

async fn produce<C: Channel>(
    sender: C::Sender,
    probe: impl Probe,
    kind: WorkerKind,
    work: Option<BusyWork>,
    yields: bool,
    balance: Arc<AtomicU64>,
    mut recorder: Recorder,
) -> Recorder {
    let mut sum = 0_u64;
    for message in 1.. {
        work.inspect(|work| work.run());
        let sent = probe.request();
        assert!(C::send(&sender, kind, message).await, "the channel closed early");
        sum = sum.wrapping_add(message);
        if !recorder.record(sent()) {
            break;
        }
        if yields && message % UNBOUNDED_BURST == 0 {
            tokio::task::yield_now().await;
        }
    }
    balance.fetch_add(sum, Relaxed);
    recorder
}

/// Receives until the senders are gone, so that every message can be accounted for.
async fn consume<C: Channel>(
    mut receiver: C::Receiver,
    probe: impl Probe,
    kind: WorkerKind,
    work: Option<BusyWork>,
    balance: Arc<AtomicU64>,
    mut recorder: Recorder,
) -> Recorder {
    let mut sum = 0_u64;
    loop {
        let received = probe.request();
        let message = C::recv(&mut receiver, kind).await;
        recorder.record(received());
        let Some(message) = message else { break };
        work.inspect(|work| work.run());
        sum = sum.wrapping_add(message);
    }
    balance.fetch_sub(sum, Relaxed);
    recorder
}
