//! Every message arrives exactly once and in its sender's order, or is not sent. Either way it is
//! dropped exactly once.

use std::future::poll_fn;
use std::sync::Arc;

use fairline::channel::{self, Receiver, Sender, TryRecvError};
use futures::{SinkExt, StreamExt};

use super::worker::{Counter, Round, WORKERS, Worker, pop_from};

pub fn rendezvous(round: Round) {
    send_and_receive(round, channel::bounded(0));
}

pub fn one_slot(round: Round) {
    send_and_receive(round, channel::bounded(1));
}

pub fn sixteen_slots(round: Round) {
    send_and_receive(round, channel::bounded(16));
}

/// This capacity makes the buffer link new rings.
pub fn sixty_four_slots(round: Round) {
    send_and_receive(round, channel::bounded(64));
}

pub fn unbounded(round: Round) {
    send_and_receive(round, channel::unbounded());
}

/// Counts what happened to one message.
#[derive(Default)]
struct MessageRecord {
    sent: Counter,
    received: Counter,
    dropped: Counter,
}

struct Message {
    from: usize,
    number: usize,
    record: Arc<MessageRecord>,
}

impl Drop for Message {
    fn drop(&mut self) {
        self.record.dropped.add(1);
    }
}

/// Even workers send, and odd ones receive until the channel closes. With an odd seed, one of the
/// senders closes it while the others are still at work.
fn send_and_receive(round: Round, (tx, rx): (Sender<Message>, Receiver<Message>)) {
    let senders = pop_from(vec![tx; WORKERS / 2]);
    let (rx, records) = round.run(rx, |mut worker, rx| {
        let tx = (worker.id % 2 == 0).then(&senders);
        async move {
            let Some(tx) = tx else {
                receive_all(&rx, &mut worker).await;
                return Vec::new();
            };
            let records = send_all(&tx, &mut worker).await;
            if round.seed % 2 == 1 && worker.random_below(3) == 0 {
                tx.close();
            }
            records
        }
    });
    assert_eq!((rx.len(), rx.waiting()), (0, 0));
    for record in records.iter().flatten() {
        assert_eq!((record.received.get(), record.dropped.get()), (record.sent.get(), 1));
    }
}

async fn send_all(tx: &Sender<Message>, worker: &mut Worker) -> Vec<Arc<MessageRecord>> {
    let records = Vec::from_iter((0..worker.steps).map(|_| Arc::<MessageRecord>::default()));
    let mut sink = tx.clone();
    for (number, record) in records.iter().enumerate() {
        let message = Message { from: worker.id, number, record: record.clone() };
        let assert_ours = |back: Message| assert!(Arc::ptr_eq(&back.record, record));
        let sent = match worker.random_below(8) {
            6 => {
                let displaced = tx.force_send(message).map_err(|closed| assert_ours(closed.0));
                displaced.iter().flatten().for_each(|message| _ = message.record.received.add(1));
                displaced.is_ok()
            }
            7 => {
                let ready = poll_fn(|cx| sink.poll_ready_unpin(cx));
                matches!(worker.poll_or_abandon(ready).await, Some(Ok(())))
                    && sink.start_send_unpin(message).is_ok()
            }
            0 => tx.try_send(message).map_err(|refused| assert_ours(refused.into_inner())).is_ok(),
            1 => match worker.wait_or_cancel(tx.reserve()).await {
                Some(Ok(permit)) => {
                    worker.maybe_yield().await;
                    (worker.random_below(4) > 0).then(|| permit.send(message)).is_some()
                }
                _ => false,
            },
            2 => {
                let outcome = worker.wait_or_time_out(tx.send(message)).await;
                outcome
                    .and_then(|sent| sent.map_err(|closed| closed.0))
                    .map_err(assert_ours)
                    .is_ok()
            }
            _ => matches!(worker.wait_or_cancel(tx.send(message)).await, Some(Ok(()))),
        };
        record.sent.add(sent.into());
    }
    records
}

async fn receive_all(rx: &Receiver<Message>, worker: &mut Worker) {
    let (mut latest, mut batch) = ([None; WORKERS], Vec::new());
    let mut stream = rx.clone();
    while receive_some(rx, &mut stream, &mut batch, worker).await {
        for message in batch.drain(..) {
            let previous = latest[message.from].replace(message.number);
            assert!(previous < Some(message.number), "a sender's messages were reordered");
            message.record.received.add(1);
        }
        worker.maybe_yield().await;
    }
}

/// Returns whether the channel may have more.
async fn receive_some(
    rx: &Receiver<Message>,
    stream: &mut Receiver<Message>,
    batch: &mut Vec<Message>,
    worker: &mut Worker,
) -> bool {
    let received = match worker.random_below(7) {
        6 => worker.poll_or_abandon(stream.next()).await,
        0 => match rx.try_recv() {
            Err(TryRecvError::Empty) => None,
            outcome => Some(outcome.ok()),
        },
        1 => return worker.wait_or_cancel(rx.recv_many(batch, 3)).await != Some(0),
        2 => {
            let any = worker.wait_or_cancel(channel::recv_any(&[rx, rx])).await;
            any.map(|chosen| chosen.ok().map(|(_, message)| message))
        }
        _ => worker.wait_or_cancel(rx.recv()).await.map(Result::ok),
    };
    let closed = matches!(received, Some(None));
    batch.extend(received.flatten());
    !closed
}
