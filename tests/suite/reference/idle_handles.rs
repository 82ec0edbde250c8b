//! Whatever streams and sinks are left idle, a request that is still polled waits only if it must.

use std::future::poll_fn;
use std::task::Poll;

use fairline::channel;
use futures::{FutureExt, SinkExt, StreamExt};

use super::{Step, for_every_script, pick};
use crate::support::Task;

/// What a request did, and to which message.
enum Outcome {
    Sent(usize),
    Received(usize),
}

fn run_script(script: &[Step], capacity: usize) {
    let (tx, rx) = channel::bounded(capacity);
    // Requests that are polled when woken, with whether each sends; and handles that never are again.
    let (mut live, mut idle) = (Vec::<(bool, Task<'_, Outcome>)>::new(), Vec::new());
    let (mut sent, mut received) = (Vec::new(), Vec::new());
    let mut note = |outcome| match outcome {
        Outcome::Sent(message) => sent.push(message),
        Outcome::Received(message) => received.push(message),
    };
    let mut is_polled_handle = Vec::new();
    for (id, &step) in script.iter().enumerate() {
        match step {
            Step::Join { kind, .. } => {
                let (mut sink, mut stream) = (tx.clone(), rx.clone());
                let task = match kind % 4 {
                    0 => Task::new(tx.send(id).map(move |_| Outcome::Sent(id))),
                    1 => Task::new(rx.recv().map(|message| Outcome::Received(message.unwrap()))),
                    2 => Task::new(async move {
                        poll_fn(|cx| sink.poll_ready_unpin(cx)).await.unwrap();
                        sink.start_send_unpin(id).map(|()| Outcome::Sent(id)).unwrap()
                    }),
                    _ => Task::new(async move { Outcome::Received(stream.next().await.unwrap()) }),
                };
                live.push((kind % 2 == 0, task));
                is_polled_handle.push(kind % 4 >= 2);
            }
            Step::Try { kind } if kind % 2 == 0 => {
                _ = tx.try_send(id).map(|()| note(Outcome::Sent(id)))
            }
            Step::Try { .. } => _ = rx.try_recv().map(|message| note(Outcome::Received(message))),
            Step::Cancel(index) => {
                let request = pick(&mut live, index);
                if pick(&mut is_polled_handle, index) == Some(true) {
                    idle.push(request);
                }
            }
            Step::Poll(_) | Step::Release(_) => {}
        }
        let (Step::Poll(first) | Step::Release(first)) = step else { continue };
        // Runs those that are woken, in turn from any of them, until none is.
        let mut index = first;
        let mut polls = 0;
        while live.iter().any(|(_, task)| task.is_runnable()) {
            index = (index + 1) % live.len();
            if live[index].1.is_runnable()
                && let Poll::Ready(outcome) = live[index].1.poll()
            {
                note(outcome);
                drop((live.remove(index), is_polled_handle.remove(index)));
            }
            polls += 1;
            assert!(polls < 10_000_000, "the requests wake each other for ever");
        }
        let waits = |sends| live.iter().any(|request| request.0 == sends);
        assert!(!waits(false) || rx.is_empty(), "a receiver waits beside a message");
        assert!(!waits(true) || rx.is_full(), "a sender waits beside a slot");
        assert!(!(waits(true) && waits(false)), "both ends wait");
    }
    drop((live, idle));
    received.extend(rx.try_iter());
    assert_eq!(received, sent);
}

#[test]
fn at_every_capacity() {
    for capacity in [0, 1, 3] {
        for_every_script(|script| run_script(script, capacity));
    }
}
