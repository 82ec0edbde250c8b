//! The same seeded operations on tokio's `mpsc` and on fairline's, with all that can be observed compared.

use std::task::Poll;

use crate::support::Task;

/// Defines a function that runs the script of a seed, and returns what it saw at each step.
macro_rules! script_for {
    ($name:ident, $library:path) => {
        fn $name(seed: u64, steps: usize) -> Vec<String> {
            use $library as mpsc;

            let mut random = fastrand::Rng::with_seed(seed);
            let (tx, rx) = mpsc::channel::<usize>(random.usize(1..4));
            let (weak, mut senders, mut rx) = (tx.downgrade(), vec![tx], Some(rx));
            let mut sends = Vec::<Task<'_, Option<mpsc::OwnedPermit<usize>>>>::new();
            let (mut permits, mut seen) = (Vec::<mpsc::OwnedPermit<usize>>::new(), Vec::new());
            let (wakes, waker) = crate::support::WakeCounter::new();
            let mut wakes_when_pending = None;
            for step in 0..steps {
                let pick = random.usize(..);
                let tx = pick.checked_rem(senders.len()).map(|index| senders[index].clone());
                let outcome = match (random.u8(..40), tx, &mut rx) {
                    (0..4, Some(tx), _) => {
                        format!("{:?}", tx.try_send(step).map_err(|it| it.to_string()))
                    }
                    (4..12, Some(tx), _) => {
                        sends.push(match pick % 3 {
                            0 => Task::new(async { tx.reserve_owned().await.ok() }),
                            _ => Task::new(async move { tx.send(step).await.ok().and(None) }),
                        });
                        poll(sends.len() - 1, &mut sends, &mut permits)
                    }
                    (12..19, ..) if !sends.is_empty() => {
                        poll(pick % sends.len(), &mut sends, &mut permits)
                    }
                    (19, ..) if !sends.is_empty() => {
                        format!("{:?}", drop(sends.remove(pick % sends.len())))
                    }
                    (20..23, ..) => {
                        format!("{:?}", permits.pop().map(|permit| drop(permit.send(step))))
                    }
                    (23, ..) => format!("{:?}", permits.pop().map(drop)),
                    (24..27, _, Some(rx)) => {
                        format!("{:?}", rx.try_recv().map_err(|it| it.to_string()))
                    }
                    (27..35, _, Some(rx)) => {
                        let mut batch = Vec::new();
                        let polled = match pick % 2 {
                            0 => poll_fresh(rx.recv(), &waker).map(|message| batch.extend(message)),
                            _ => poll_fresh(rx.recv_many(&mut batch, 2), &waker).map(drop),
                        };
                        wakes_when_pending = polled.is_pending().then(|| wakes.count());
                        format!("{polled:?} {batch:?}")
                    }
                    (35..37, ..) => format!("{:?}", weak.upgrade().map(|tx| senders.push(tx))),
                    (37, ..) => format!("{:?}", senders.pop().map(drop)),
                    (38, _, Some(rx)) if pick % 4 == 0 => {
                        wakes_when_pending = None;
                        rx.close();
                        // Tokio's receiver would wait for those that had been granted to fail.
                        (0..sends.len()).map(|_| poll(0, &mut sends, &mut permits)).collect()
                    }
                    (39, ..) if pick % 8 == 0 => format!("{:?}", rx.take().map(drop)),
                    _ => continue,
                };
                // The differences that docs/migrating.md lists are left out here.
                let receiver = rx.as_ref().map(|rx| {
                    let is_owed_a_wake = !rx.is_empty() || rx.sender_strong_count() == 0;
                    let was_woken = wakes_when_pending.map(|before| wakes.count() > before);
                    let counts = (rx.sender_strong_count(), rx.sender_weak_count());
                    let capacity = (!rx.is_closed()).then(|| rx.capacity());
                    (
                        rx.len(),
                        rx.is_closed(),
                        capacity,
                        counts,
                        was_woken.filter(|_| is_owed_a_wake),
                    )
                });
                let is_closed = senders.first().map(|tx| tx.is_closed());
                let woken = Vec::from_iter(sends.iter().map(Task::is_woken));
                seen.push(format!("step {step}: {outcome} {receiver:?} {is_closed:?} {woken:?}"));
            }
            seen
        }
    };
}

script_for!(on_tokio, tokio::sync::mpsc);
script_for!(on_fairline, fairline::mpsc);

fn poll<P>(index: usize, sends: &mut Vec<Task<'_, Option<P>>>, permits: &mut Vec<P>) -> String {
    let Poll::Ready(permit) = sends[index].poll() else { return "pending".into() };
    drop(sends.remove(index));
    permits.extend(permit);
    format!("ready, with {} permits", permits.len())
}

fn poll_fresh<F: Future>(future: F, waker: &std::task::Waker) -> Poll<F::Output> {
    crate::support::poll_with(std::pin::pin!(future), waker)
}

#[test]
fn random_operations_have_the_same_results() {
    let (seeds, steps) = if cfg!(miri) { (1, 20) } else { (2_000, 80) };
    for seed in 0..seeds {
        let (ours, theirs) = (on_fairline(seed, steps), on_tokio(seed, steps));
        let agreed = ours.iter().zip(&theirs).take_while(|(ours, theirs)| ours == theirs).count();
        assert_eq!(
            ours.get(agreed),
            theirs.get(agreed),
            "seed {seed}, after {:#?}",
            &ours[..agreed]
        );
    }
}
