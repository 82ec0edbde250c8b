//! The streams and the sink, beside the wrappers of tokio-stream and tokio-util that they replace.

use futures::future::BoxFuture;
use futures::{Sink, SinkExt, Stream, StreamExt};
use tokio::sync;
use tokio_stream::wrappers::{BroadcastStream, ReceiverStream, WatchStream};
use tokio_util::sync::PollSender;

use super::Case;
use crate::workloads::import::{OPERATIONS, WORKERS, benchmark, workers_in_words};
use crate::workloads::label::{FAIRLINE, TOKIO};

type Program = fn() -> BoxFuture<'static, ()>;

/// Each is named, and written for fairline and for tokio.
const PROGRAMS: [(&str, Program, Program); 3] = [
    (
        "mpsc sink to stream",
        || {
            let (tx, rx) = fairline::mpsc::channel(16);
            Box::pin(pipe(tx.into_sink(), rx.into_stream()))
        },
        || {
            let (tx, rx) = sync::mpsc::channel(16);
            Box::pin(pipe(PollSender::new(tx), ReceiverStream::new(rx)))
        },
    ),
    (
        "broadcast to 8",
        || {
            let tx = fairline::broadcast::Sender::new(OPERATIONS as usize);
            let streams = [(); 8].map(|()| tx.subscribe().into_stream().map(Result::unwrap));
            Box::pin(fan_out(move |number| _ = tx.send(number), streams))
        },
        || {
            let tx = sync::broadcast::Sender::new(OPERATIONS as usize);
            let streams =
                [(); 8].map(|()| BroadcastStream::new(tx.subscribe()).map(Result::unwrap));
            Box::pin(fan_out(move |number| _ = tx.send(number), streams))
        },
    ),
    (
        "watch to 8",
        || {
            let tx = fairline::watch::Sender::new(0);
            let streams = [(); 8].map(|()| tx.subscribe().into_stream());
            Box::pin(fan_out(move |number| _ = tx.send(number), streams))
        },
        || {
            let tx = sync::watch::Sender::new(0);
            let streams = [(); 8].map(|()| WatchStream::new(tx.subscribe()));
            Box::pin(fan_out(move |number| _ = tx.send(number), streams))
        },
    ),
];

async fn pipe(
    mut sink: impl Sink<u64> + Unpin + Send,
    stream: impl Stream<Item = u64> + Send + 'static,
) {
    let reader = tokio::spawn(stream.count());
    for number in 0..OPERATIONS {
        assert!(sink.send(number).await.is_ok());
    }
    drop(sink);
    assert_eq!(reader.await.unwrap() as u64, OPERATIONS);
}

async fn fan_out(send: impl Fn(u64), streams: [impl Stream<Item = u64> + Send + 'static; 8]) {
    let readers = streams.map(|stream| tokio::spawn(stream.fold(0, async |_, latest| latest)));
    for number in 1..=OPERATIONS / 8 {
        send(number);
        tokio::task::yield_now().await;
    }
    drop(send);
    for reader in readers {
        assert_eq!(reader.await.unwrap(), OPERATIONS / 8);
    }
}

pub fn cases() -> Vec<Case> {
    let case = |(name, ours, tokios), workers| {
        Case::new(
            format!("stream, {name}, {}", workers_in_words(workers)),
            benchmark(FAIRLINE, (name, ours), workers),
        )
        .compare_with(benchmark(TOKIO, (name, tokios), workers))
    };
    PROGRAMS.into_iter().flat_map(|program| WORKERS.map(|workers| case(program, workers))).collect()
}
