//! Senders and receivers pass `u64` messages as fast as they can.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::label::Label;
use super::meter::{Meter, Probe};
use super::stage::{Crew, Kind, Stage};
use super::{Entry, Outcome, Window};

/// An unbounded send never waits, so a sending task yields this often to let others run.
const UNBOUNDED_BURST: u64 = 1024;

pub trait Channel: 'static {
    const LABEL: Label;
    type Sender: Clone + Send + Sync;
    type Receiver: Send;

    /// A `capacity` of `None` is unbounded. Panics on a shape that the subject does not have.
    fn open(capacity: Option<usize>, receivers: usize) -> (Self::Sender, Vec<Self::Receiver>);

    /// Returns whether the message was sent.
    fn send(sender: &Self::Sender, kind: Kind, message: u64) -> impl Future<Output = bool> + Send;

    fn recv(receiver: &mut Self::Receiver, kind: Kind) -> impl Future<Output = Option<u64>> + Send;
}

/// An operation is one message received.
#[derive(Clone, Copy, Debug)]
pub struct ChannelLoad {
    pub senders: Crew,
    pub receivers: Crew,
    pub capacity: Option<usize>,
}

impl ChannelLoad {
    pub const fn new(senders: Crew, receivers: Crew) -> Self {
        Self { senders, receivers, capacity: Some(128) }
    }

    /// Both ends together.
    pub fn crew(self) -> Crew {
        let Self { senders, receivers, .. } = self;
        Crew::mixed(senders.threads + receivers.threads, senders.tasks + receivers.tasks)
            .beside_busy(senders.bystanders + receivers.bystanders)
    }

    pub fn on<C: Channel, P: Probe>(self) -> Entry {
        Entry::new(C::LABEL, move |window| self.run::<C, P>(window))
    }

    fn run<C: Channel, P: Probe>(self, window: Window) -> Outcome {
        let (sender, receivers) = C::open(self.capacity, self.receivers.size());
        // The sum of what was sent, less the sum of what was received.
        let balance = Arc::new(AtomicU64::new(0));
        let mut stage = Stage::new(self.crew().bystanders);
        let (sends, receives) = (P::new(), P::new());
        for kind in self.senders.kinds() {
            let (sender, balance) = (sender.clone(), balance.clone());
            let yields = self.capacity.is_none() && kind == Kind::Task;
            stage.add("senders", kind, |meter| {
                produce::<C>(sender, sends, kind, yields, balance, meter)
            });
        }
        drop(sender);
        for (kind, receiver) in self.receivers.kinds().zip(receivers) {
            let balance = balance.clone();
            stage.add("receivers", kind, |meter| {
                consume::<C>(receiver, receives, kind, balance, meter)
            });
        }
        let outcome = stage.run(window, |groups| groups[1].total());
        assert_eq!(balance.load(Relaxed), 0, "{} lost or repeated a message", C::LABEL.name);
        outcome
    }
}

impl fmt::Display for ChannelLoad {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}, ", self.senders, self.receivers)?;
        match self.capacity {
            Some(capacity) => write!(f, "capacity {capacity}"),
            None => f.write_str("unbounded"),
        }
    }
}

async fn produce<C: Channel>(
    sender: C::Sender,
    probe: impl Probe,
    kind: Kind,
    yields: bool,
    balance: Arc<AtomicU64>,
    mut meter: Meter,
) -> Meter {
    let mut sum = 0_u64;
    for message in 1.. {
        let sent = probe.request();
        assert!(C::send(&sender, kind, message).await, "the channel closed early");
        sum = sum.wrapping_add(message);
        if !meter.note(sent()) {
            break;
        }
        if yields && message % UNBOUNDED_BURST == 0 {
            tokio::task::yield_now().await;
        }
    }
    balance.fetch_add(sum, Relaxed);
    meter
}

/// Receives until the senders are gone, so that every message can be accounted for.
async fn consume<C: Channel>(
    mut receiver: C::Receiver,
    probe: impl Probe,
    kind: Kind,
    balance: Arc<AtomicU64>,
    mut meter: Meter,
) -> Meter {
    let mut sum = 0_u64;
    loop {
        let received = probe.request();
        let message = C::recv(&mut receiver, kind).await;
        meter.note(received());
        let Some(message) = message else { break };
        sum = sum.wrapping_add(message);
    }
    balance.fetch_sub(sum, Relaxed);
    meter
}
