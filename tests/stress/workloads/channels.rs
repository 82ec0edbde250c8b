//! Every message arrives exactly once and in its sender's order, or is not sent. Either way it is
//! dropped exactly once.

use std::sync::Arc;

use fairline::channel::{self, Receiver, Sender, TryRecvError};

use super::party::{PARTIES, Party, Round, Tally, dealer};

pub fn rendezvous(round: Round) {
    send_and_receive(round, channel::bounded(0));
}

pub fn one_slot(round: Round) {
    send_and_receive(round, channel::bounded(1));
}

pub fn sixteen_slots(round: Round) {
    send_and_receive(round, channel::bounded(16));
}

/// Large enough for waiters to linger and nap.
pub fn sixty_four_slots(round: Round) {
    send_and_receive(round, channel::bounded(64));
}

pub fn unbounded(round: Round) {
    send_and_receive(round, channel::unbounded());
}

/// What became of one message.
#[derive(Default)]
struct Fate {
    sent: Tally,
    received: Tally,
    dropped: Tally,
}

struct Message {
    from: usize,
    number: usize,
    fate: Arc<Fate>,
}

impl Drop for Message {
    fn drop(&mut self) {
        self.fate.dropped.add(1);
    }
}

/// Even parties send, and odd ones receive until the channel closes. With an odd seed, one of the
/// senders closes it while the others are still at work.
fn send_and_receive(round: Round, (tx, rx): (Sender<Message>, Receiver<Message>)) {
    let senders = dealer(vec![tx; PARTIES / 2]);
    let (rx, fates) = round.run(rx, |mut party, rx| {
        let tx = (party.id % 2 == 0).then(&senders);
        async move {
            let Some(tx) = tx else {
                receive_all(&rx, &mut party).await;
                return Vec::new();
            };
            let fates = send_all(&tx, &mut party).await;
            if round.seed % 2 == 1 && party.pick(3) == 0 {
                tx.close();
            }
            fates
        }
    });
    assert_eq!((rx.len(), rx.waiting()), (0, 0));
    for fate in fates.iter().flatten() {
        assert_eq!((fate.received.get(), fate.dropped.get()), (fate.sent.get(), 1));
    }
}

async fn send_all(tx: &Sender<Message>, party: &mut Party) -> Vec<Arc<Fate>> {
    let fates = Vec::from_iter((0..party.steps).map(|_| Arc::<Fate>::default()));
    for (number, fate) in fates.iter().enumerate() {
        let message = Message { from: party.id, number, fate: fate.clone() };
        let assert_ours = |back: Message| assert!(Arc::ptr_eq(&back.fate, fate));
        let sent = match party.pick(6) {
            0 => tx.try_send(message).map_err(|refused| assert_ours(refused.into_inner())).is_ok(),
            1 => match party.wait_or_leave(tx.reserve()).await {
                Some(Ok(permit)) => {
                    party.linger().await;
                    (party.pick(4) > 0).then(|| permit.send(message)).is_some()
                }
                _ => false,
            },
            2 => {
                let outcome = party.wait_or_time_out(tx.send(message)).await;
                outcome
                    .and_then(|sent| sent.map_err(|closed| closed.0))
                    .map_err(assert_ours)
                    .is_ok()
            }
            _ => matches!(party.wait_or_leave(tx.send(message)).await, Some(Ok(()))),
        };
        fate.sent.add(sent.into());
    }
    fates
}

async fn receive_all(rx: &Receiver<Message>, party: &mut Party) {
    let (mut latest, mut batch) = ([None; PARTIES], Vec::new());
    while receive_some(rx, &mut batch, party).await {
        for message in batch.drain(..) {
            let previous = latest[message.from].replace(message.number);
            assert!(previous < Some(message.number), "a sender's messages were reordered");
            message.fate.received.add(1);
        }
        party.linger().await;
    }
}

/// Returns whether the channel may have more.
async fn receive_some(rx: &Receiver<Message>, batch: &mut Vec<Message>, party: &mut Party) -> bool {
    let received = match party.pick(6) {
        0 => match rx.try_recv() {
            Err(TryRecvError::Empty) => None,
            outcome => Some(outcome.ok()),
        },
        1 => return party.wait_or_leave(rx.recv_many(batch, 3)).await != Some(0),
        2 => {
            let any = party.wait_or_leave(channel::recv_any(&[rx, rx])).await;
            any.map(|chosen| chosen.ok().map(|(_, message)| message))
        }
        _ => party.wait_or_leave(rx.recv()).await.map(Result::ok),
    };
    let closed = matches!(received, Some(None));
    batch.extend(received.flatten());
    !closed
}
