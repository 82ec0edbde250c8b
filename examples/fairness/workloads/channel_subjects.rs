//! Each library's channel as a [`Channel`].

use crossfire::mpmc::Array;
use crossfire::{MAsyncRx, MAsyncTx, MRx, MTx};
use fairline::Wait;
use tokio::sync::mpsc;
use tokio::task::coop::cooperative;

use super::channel::Channel;
use super::label::{FAIRLINE, Label, TOKIO};
use super::workers::WorkerKind;

/// Declares a [`Channel`]. `send` and `recv` list a thread's way, then a task's if there is one.
macro_rules! channel {
    (
        $subject:ident, $label:expr, $sender:ty, $receiver:ty,
        open: |$capacity:ident| $open:expr, $share:ident,
        send: |$tx:ident, $message:ident| [$($send:expr),+],
        recv: |$rx:ident| [$($recv:expr),+]
    ) => {
        pub struct $subject;

        impl Channel for $subject {
            const LABEL: Label = $label;
            type Sender = $sender;
            type Receiver = $receiver;

            fn open($capacity: Option<usize>, receivers: usize) -> ($sender, Vec<$receiver>) {
                let (sender, receiver) = $open;
                (sender, $share(receiver, receivers))
            }

            async fn send($tx: &$sender, kind: WorkerKind, $message: u64) -> bool {
                by_kind!(kind, $($send.is_ok()),+)
            }

            async fn recv($rx: &mut $receiver, kind: WorkerKind) -> Option<u64> {
                by_kind!(kind, $($recv),+)
            }
        }
    };
}

fn cloned<R: Clone>(receiver: R, count: usize) -> Vec<R> {
    vec![receiver; count]
}

fn single<R>(receiver: R, count: usize) -> Vec<R> {
    assert_eq!(count, 1, "this channel has one receiver");
    vec![receiver]
}

channel!(Fairline, FAIRLINE, fairline::channel::Sender<u64>, fairline::channel::Receiver<u64>,
    open: |size| size.map_or_else(fairline::channel::unbounded, fairline::channel::bounded), cloned,
    send: |tx, message| [tx.send(message).block(), tx.send(message).await],
    recv: |rx| [rx.recv().block().ok(), rx.recv().await.ok()]);

channel!(Tokio, TOKIO, mpsc::Sender<u64>, mpsc::Receiver<u64>,
    open: |size| mpsc::channel(size.expect("a capacity")), single,
    send: |tx, message| [tx.blocking_send(message), tx.send(message).await],
    recv: |rx| [rx.blocking_recv(), rx.recv().await]);

channel!(TokioUnbounded, TOKIO, mpsc::UnboundedSender<u64>, mpsc::UnboundedReceiver<u64>,
    open: |_size| mpsc::unbounded_channel(), single,
    send: |tx, message| [tx.send(message), tx.send(message)],
    recv: |rx| [rx.blocking_recv(), rx.recv().await]);

channel!(AsyncChannel, Label::unfair("async-channel"),
    async_channel::Sender<u64>, async_channel::Receiver<u64>,
    open: |size| size.map_or_else(async_channel::unbounded, async_channel::bounded), cloned,
    send: |tx, message| [tx.send_blocking(message), tx.send(message).await],
    recv: |rx| [rx.recv_blocking().ok(), rx.recv().await.ok()]);

channel!(Flume, Label::unfair("flume"), flume::Sender<u64>, flume::Receiver<u64>,
    open: |size| size.map_or_else(flume::unbounded, flume::bounded), cloned,
    send: |tx, message| [tx.send(message), tx.send_async(message).await],
    recv: |rx| [rx.recv().ok(), rx.recv_async().await.ok()]);

channel!(Kanal, Label::unfair("kanal"), kanal::Sender<u64>, kanal::Receiver<u64>,
    open: |size| size.map_or_else(kanal::unbounded, kanal::bounded), cloned,
    send: |tx, message| [tx.send(message), tx.as_async().send(message).await],
    recv: |rx| [rx.recv().ok(), rx.as_async().recv().await.ok()]);

channel!(Crossbeam, Label::unfair("crossbeam-channel").threads_only(),
    crossbeam_channel::Sender<u64>, crossbeam_channel::Receiver<u64>,
    open: |size| size.map_or_else(crossbeam_channel::unbounded, crossbeam_channel::bounded), cloned,
    send: |tx, message| [tx.send(message)],
    recv: |rx| [rx.recv().ok()]);

// crossfire has one handle type for threads and another for tasks, so each end carries both.
type CrossfireSender = (MTx<Array<u64>>, MAsyncTx<Array<u64>>);
type CrossfireReceiver = (MRx<Array<u64>>, MAsyncRx<Array<u64>>);

fn open_crossfire(capacity: usize) -> (CrossfireSender, CrossfireReceiver) {
    crossfire::detect_backoff_cfg();
    let (tx, rx) = crossfire::mpmc::bounded_async(capacity);
    ((tx.clone().into(), tx), (rx.clone().into(), rx))
}

channel!(Crossfire, Label::unfair("crossfire"), CrossfireSender, CrossfireReceiver,
    open: |size| open_crossfire(size.expect("a capacity")), cloned,
    send: |tx, message| [tx.0.send(message), tx.1.send(message).await],
    recv: |rx| [rx.0.recv().ok(), rx.1.recv().await.ok()]);

// These two pay tokio's budget, as fairline does with its `tokio` feature.
channel!(CooperativeCrossfire, Label::unfair("crossfire, with budget"), CrossfireSender, CrossfireReceiver,
    open: |size| open_crossfire(size.expect("a capacity")), cloned,
    send: |tx, message| [tx.0.send(message), cooperative(tx.1.send(message)).await],
    recv: |rx| [rx.0.recv().ok(), cooperative(rx.1.recv()).await.ok()]);

channel!(CooperativeKanal, Label::unfair("kanal, with budget"), kanal::Sender<u64>, kanal::Receiver<u64>,
    open: |size| size.map_or_else(kanal::unbounded, kanal::bounded), cloned,
    send: |tx, message| [tx.send(message), cooperative(tx.as_async().send(message)).await],
    recv: |rx| [rx.recv().ok(), cooperative(rx.as_async().recv()).await.ok()]);
