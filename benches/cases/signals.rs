//! Cases for `broadcast`, `watch`, `Notify` and `oneshot`.
//!
//! fairline and tokio spell these alike, so each workload is written once for either module.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::Poll;

use futures::task::AtomicWaker;

use super::Case;
use crate::workloads::label::{FAIRLINE, TOKIO};
use crate::workloads::meter::Meter;
use crate::workloads::stage::{Crew, Kind, Stage};
use crate::workloads::{Entry, Group, Outcome, Window};

/// Messages broadcast at a time. They fit in the channel, so no receiver lags.
const BURST: usize = 16;

/// Tells a sender that every receiver has caught up, at the same cost for every subject.
#[derive(Default)]
struct Receipts {
    received: AtomicUsize,
    expected: usize,
    sender: AtomicWaker,
}

impl Receipts {
    fn expecting(expected: usize) -> Arc<Self> {
        Arc::new(Self { expected, ..Self::default() })
    }

    fn sign(&self) {
        if self.received.fetch_add(1, AcqRel) + 1 == self.expected {
            self.sender.wake();
        }
    }

    async fn collect(&self) {
        poll_fn(|context| {
            self.sender.register(context.waker());
            if self.received.load(Acquire) == self.expected {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
        self.received.store(0, Relaxed);
    }
}

/// One task calls `publish` each time that all receivers have signed, and tells it when that time
/// is the last. An operation is one message reaching one receiver.
fn fan_out<F: Future<Output = Meter> + Send + 'static>(
    window: Window,
    receivers: usize,
    receive: impl Fn(Arc<Receipts>, Meter) -> F,
    publish: impl Fn(bool) + Send + 'static,
) -> Outcome {
    let receipts = Receipts::expecting(receivers);
    let mut stage = Stage::new(0);
    for _ in 0..receivers {
        stage.add("receivers", Kind::Task, |meter| receive(receipts.clone(), meter));
    }
    stage.add("sender", Kind::Task, |mut meter| async move {
        loop {
            receipts.collect().await;
            let last = !meter.note(None);
            publish(last);
            if last {
                return meter;
            }
        }
    });
    stage.run(window, |groups| groups[0].total())
}

macro_rules! workloads {
    ($module:ident, $label:expr, $($sync:ident)::+) => {
        mod $module {
            use $($sync)::+::{Notify, broadcast, oneshot, watch};

            use super::*;

            pub fn broadcast(window: Window, receivers: usize) -> Outcome {
                let (sender, template) = broadcast::channel::<usize>(128);
                let receive = |receipts: Arc<Receipts>, mut meter: Meter| {
                    let mut receiver = template.resubscribe();
                    async move {
                        receipts.sign();
                        while let Ok(message) = receiver.recv().await {
                            meter.note(None);
                            if message == BURST {
                                receipts.sign();
                            }
                        }
                        meter
                    }
                };
                fan_out(window, receivers, receive, move |_| {
                    for message in 1..=BURST {
                        sender.send(message).expect("the receivers left");
                    }
                })
            }

            pub fn watch(window: Window, receivers: usize) -> Outcome {
                let (sender, template) = watch::channel(0_u64);
                let receive = |receipts: Arc<Receipts>, mut meter: Meter| {
                    let mut receiver = template.clone();
                    async move {
                        receipts.sign();
                        while receiver.changed().await.is_ok() {
                            std::hint::black_box(*receiver.borrow_and_update());
                            meter.note(None);
                            receipts.sign();
                        }
                        meter
                    }
                };
                fan_out(window, receivers, receive, move |_| sender.send_modify(|value| *value += 1))
            }

            pub fn notify(window: Window, receivers: usize) -> Outcome {
                let shared = Arc::new((Notify::new(), AtomicBool::new(false)));
                let receive = |receipts: Arc<Receipts>, mut meter: Meter| {
                    let shared = shared.clone();
                    async move {
                        let (notify, over) = &*shared;
                        while !over.load(Relaxed) {
                            let notified = notify.notified();
                            receipts.sign();
                            notified.await;
                            meter.note(None);
                        }
                        meter
                    }
                };
                let shared = shared.clone();
                fan_out(window, receivers, receive, move |last| {
                    let (notify, over) = &*shared;
                    if last {
                        over.store(true, Relaxed);
                    }
                    if receivers == 1 { notify.notify_one() } else { notify.notify_waiters() }
                })
            }

            pub fn oneshot_alone() -> Entry {
                in_task!($label, message = 1_u64, {
                    let (sender, receiver) = std::hint::black_box(oneshot::channel());
                    sender.send(*message).expect("the receiver left");
                    receiver.await.expect("the sender left")
                })
            }

            /// A message that carries the way to answer it.
            struct Ball(oneshot::Sender<Ball>);

            /// Two tasks answer each other, on a new channel each time.
            pub fn oneshot_rally(window: Window) -> Outcome {
                async fn play(mut incoming: oneshot::Receiver<Ball>, mut meter: Meter) -> Meter {
                    while let Ok(Ball(answer)) = incoming.await
                        && meter.note(None)
                    {
                        let sender;
                        (sender, incoming) = oneshot::channel();
                        assert!(answer.send(Ball(sender)).is_ok(), "the other player left");
                    }
                    meter
                }

                let ((serve, first), (answer, second)) = (oneshot::channel(), oneshot::channel());
                assert!(serve.send(Ball(answer)).is_ok());
                let mut stage = Stage::new(0);
                for incoming in [first, second] {
                    stage.add("players", Kind::Task, |meter| play(incoming, meter));
                }
                stage.run(window, Group::grand_total)
            }
        }
    };
}

workloads!(on_fairline, FAIRLINE, fairline);
workloads!(on_tokio, TOKIO, tokio::sync);

type FanOut = fn(Window, usize) -> Outcome;

pub fn cases() -> Vec<Case> {
    let fan_outs: [(&str, FanOut, FanOut); _] = [
        ("broadcast", on_fairline::broadcast, on_tokio::broadcast),
        ("watch", on_fairline::watch, on_tokio::watch),
        ("notify", on_fairline::notify, on_tokio::notify),
    ];
    let mut cases = Vec::new();
    for (name, ours, tokio) in fan_outs {
        for receivers in [1, 64] {
            let entry =
                |label, run: FanOut| Entry::new(label, move |window| run(window, receivers));
            let name = format!("{name}, 1 task to {}", Crew::tasks(receivers));
            cases.push(Case::new(name, entry(FAIRLINE, ours)).at_least(1.0, entry(TOKIO, tokio)));
        }
    }
    cases.extend([
        Case::new("oneshot, within a task", on_fairline::oneshot_alone())
            .at_least(1.0, on_tokio::oneshot_alone()),
        Case::new("oneshot, between 2 tasks", Entry::new(FAIRLINE, on_fairline::oneshot_rally))
            .at_least(1.0, Entry::new(TOKIO, on_tokio::oneshot_rally)),
    ]);
    cases
}
