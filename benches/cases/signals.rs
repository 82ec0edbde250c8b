//! Cases for `broadcast`, `watch`, `Notify` and `oneshot`.
//!
//! fairline and tokio have the same API for these, so each workload is written once for either
//! module.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::Poll;

use futures::task::AtomicWaker;

use super::Case;
use crate::workloads::harness::Harness;
use crate::workloads::label::{FAIRLINE, Label, TOKIO};
use crate::workloads::recorder::Recorder;
use crate::workloads::workers::{WorkerKind, Workers};
use crate::workloads::{Benchmark, Group, Measurement, Window};

/// Messages broadcast at a time. They fit in the channel, so no receiver lags.
const BURST: usize = 16;

/// Tells a sender that every receiver has caught up, at the same cost for every subject.
#[derive(Default)]
struct Acks {
    received: AtomicUsize,
    expected: usize,
    sender: AtomicWaker,
}

impl Acks {
    fn expecting(expected: usize) -> Arc<Self> {
        Arc::new(Self { expected, ..Self::default() })
    }

    fn ack(&self) {
        if self.received.fetch_add(1, AcqRel) + 1 == self.expected {
            self.sender.wake();
        }
    }

    async fn wait_for_all(&self) {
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

/// One task calls `publish` each time that all receivers have acknowledged, passing `true` the last
/// time. An operation is one message reaching one receiver.
fn fan_out<F: Future<Output = Recorder> + Send + 'static>(
    subject: Label,
    window: Window,
    receivers: usize,
    receive: impl Fn(Arc<Acks>, Recorder) -> F,
    publish: impl Fn(bool) + Send + 'static,
) -> Measurement {
    let acks = Acks::expecting(receivers);
    let mut harness = Harness::new(subject, 0);
    for _ in 0..receivers {
        harness.add("receivers", WorkerKind::Task, |recorder| receive(acks.clone(), recorder));
    }
    harness.add("sender", WorkerKind::Task, |mut recorder| async move {
        loop {
            acks.wait_for_all().await;
            let last = !recorder.record(None);
            publish(last);
            if last {
                return recorder;
            }
        }
    });
    harness.run(window, |groups| groups[0].total())
}

macro_rules! workloads {
    ($module:ident, $label:expr, $($sync:ident)::+) => {
        mod $module {
            use $($sync)::+::{Notify, broadcast, oneshot, watch};

            use super::*;

            pub fn broadcast(window: Window, receivers: usize) -> Measurement {
                let (sender, template) = broadcast::channel::<usize>(128);
                let receive = |acks: Arc<Acks>, mut recorder: Recorder| {
                    let mut receiver = template.resubscribe();
                    async move {
                        acks.ack();
                        while let Ok(message) = receiver.recv().await {
                            recorder.record(None);
                            if message == BURST {
                                acks.ack();
                            }
                        }
                        recorder
                    }
                };
                fan_out($label, window, receivers, receive, move |_| {
                    for message in 1..=BURST {
                        sender.send(message).expect("the receivers left");
                    }
                })
            }

            pub fn watch(window: Window, receivers: usize) -> Measurement {
                let (sender, template) = watch::channel(0_u64);
                let receive = |acks: Arc<Acks>, mut recorder: Recorder| {
                    let mut receiver = template.clone();
                    async move {
                        acks.ack();
                        while receiver.changed().await.is_ok() {
                            std::hint::black_box(*receiver.borrow_and_update());
                            recorder.record(None);
                            acks.ack();
                        }
                        recorder
                    }
                };
                fan_out($label, window, receivers, receive, move |_| sender.send_modify(|value| *value += 1))
            }

            pub fn notify(window: Window, receivers: usize) -> Measurement {
                let shared = Arc::new((Notify::new(), AtomicBool::new(false)));
                let receive = |acks: Arc<Acks>, mut recorder: Recorder| {
                    let shared = shared.clone();
                    async move {
                        let (notify, over) = &*shared;
                        while !over.load(Relaxed) {
                            let notified = notify.notified();
                            acks.ack();
                            notified.await;
                            recorder.record(None);
                        }
                        recorder
                    }
                };
                let shared = shared.clone();
                fan_out($label, window, receivers, receive, move |last| {
                    let (notify, over) = &*shared;
                    if last {
                        over.store(true, Relaxed);
                    }
                    if receivers == 1 { notify.notify_one() } else { notify.notify_waiters() }
                })
            }

            pub fn oneshot_in_one_task() -> Benchmark {
                in_task!($label, message = 1_u64, {
                    let (sender, receiver) = std::hint::black_box(oneshot::channel());
                    sender.send(*message).expect("the receiver left");
                    receiver.await.expect("the sender left")
                })
            }

            /// A message that carries the sender for its reply.
            struct Ping(oneshot::Sender<Ping>);

            /// Two tasks answer each other, on a new channel each time.
            pub fn oneshot_ping_pong(window: Window) -> Measurement {
                async fn reply_until_done(mut incoming: oneshot::Receiver<Ping>, mut recorder: Recorder) -> Recorder {
                    while let Ok(Ping(answer)) = incoming.await
                        && recorder.record(None)
                    {
                        let sender;
                        (sender, incoming) = oneshot::channel();
                        assert!(answer.send(Ping(sender)).is_ok(), "the other task left");
                    }
                    recorder
                }

                let ((first_sender, first), (answer, second)) = (oneshot::channel(), oneshot::channel());
                assert!(first_sender.send(Ping(answer)).is_ok());
                let mut harness = Harness::new($label, 0);
                for incoming in [first, second] {
                    harness.add("tasks", WorkerKind::Task, |recorder| reply_until_done(incoming, recorder));
                }
                harness.run(window, Group::grand_total)
            }
        }
    };
}

workloads!(on_fairline, FAIRLINE, fairline);
workloads!(on_tokio, TOKIO, tokio::sync);

type FanOut = fn(Window, usize) -> Measurement;

pub fn cases() -> Vec<Case> {
    let fan_outs: [(&str, FanOut, FanOut); _] = [
        ("broadcast", on_fairline::broadcast, on_tokio::broadcast),
        ("watch", on_fairline::watch, on_tokio::watch),
        ("notify", on_fairline::notify, on_tokio::notify),
    ];
    let mut cases = Vec::new();
    for (name, ours, tokio) in fan_outs {
        for receivers in [1, 64] {
            let benchmark =
                |label, run: FanOut| Benchmark::new(label, move |window| run(window, receivers));
            let name = format!("{name}, 1 task to {}", Workers::tasks(receivers));
            cases.push(
                Case::new(name, benchmark(FAIRLINE, ours)).compare_with(benchmark(TOKIO, tokio)),
            );
        }
    }
    cases.extend([
        Case::new("oneshot, within a task", on_fairline::oneshot_in_one_task())
            .compare_with(on_tokio::oneshot_in_one_task()),
        Case::new(
            "oneshot, between 2 tasks",
            Benchmark::new(FAIRLINE, on_fairline::oneshot_ping_pong),
        )
        .compare_with(Benchmark::new(TOKIO, on_tokio::oneshot_ping_pong)),
    ]);
    cases
}
