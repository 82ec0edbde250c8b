//! Streams, sinks, permits and `force_send` beside plain requests, with any of the handles left idle.
//!
//! Who wins a race is not promised, so this checks what must hold whoever does.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::task::Poll;

use fairline::channel::{self, Permit, Receiver, Sender};
use futures::{FutureExt, SinkExt, StreamExt};

use super::{Step, for_every_script, pick};
use crate::support::Task;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Send,
    Recv,
    Sink,
    Stream,
    Reserve,
}

impl Kind {
    fn sends(self) -> bool {
        !matches!(self, Self::Recv | Self::Stream)
    }

    fn is_request(self) -> bool {
        !matches!(self, Self::Sink | Self::Stream)
    }
}

enum Outcome<'a> {
    Sent(usize),
    Received(usize),
    Reserved(Permit<'a, usize>),
}

struct Waiter<'a> {
    id: usize,
    kind: Kind,
    task: Task<'a, Outcome<'a>>,
}

struct Run<'a> {
    tx: &'a Sender<usize>,
    rx: &'a Receiver<usize>,
    /// Those that are polled when they are woken.
    live: Vec<Waiter<'a>>,
    /// Handles that are never polled again.
    idle: Vec<Waiter<'a>>,
    permits: Vec<Permit<'a, usize>>,
    /// What the channel must hold.
    messages: VecDeque<usize>,
    /// The latest request to have been served at each end.
    last_served: [usize; 2],
    /// How far the channel may be over its capacity, for its sinks and a rendezvous's receivers.
    allowance: usize,
}

impl<'a> Run<'a> {
    fn join(&mut self, id: usize, kind: Kind) {
        let (tx, rx) = (self.tx, self.rx);
        let (mut sink, mut stream) = (tx.clone(), rx.clone());
        let task = match kind {
            Kind::Send => Task::new(tx.send(id).map(move |_| Outcome::Sent(id))),
            Kind::Recv => Task::new(rx.recv().map(|message| Outcome::Received(message.unwrap()))),
            Kind::Reserve => {
                Task::new(tx.reserve().map(|permit| Outcome::Reserved(permit.unwrap())))
            }
            Kind::Stream => {
                Task::new(async move { Outcome::Received(stream.next().await.unwrap()) })
            }
            Kind::Sink => Task::new(async move {
                poll_fn(|cx| sink.poll_ready_unpin(cx)).await.unwrap();
                sink.start_send_unpin(id).map(|()| Outcome::Sent(id)).unwrap()
            }),
        };
        self.allowance +=
            usize::from(kind == Kind::Sink || !kind.sends() && tx.capacity() == Some(0));
        self.live.push(Waiter { id, kind, task });
        self.poll(self.live.len() - 1);
    }

    fn poll(&mut self, index: usize) {
        if let Poll::Ready(outcome) = self.live[index].task.poll() {
            let Waiter { id, kind, .. } = self.live.remove(index);
            let last = &mut self.last_served[usize::from(kind.sends())];
            *last = if kind.is_request() { id.max(*last) } else { *last };
            self.note(outcome);
        }
    }

    fn note(&mut self, outcome: Outcome<'a>) {
        match outcome {
            Outcome::Sent(message) => self.messages.push_back(message),
            Outcome::Received(message) => assert_eq!(Some(message), self.messages.pop_front()),
            Outcome::Reserved(permit) => self.permits.push(permit),
        }
    }

    fn force_send(&mut self, id: usize) {
        match self.tx.force_send(id).unwrap() {
            Some(returned) if returned == id => {
                assert!(self.messages.is_empty());
                return assert!(self.tx.capacity() <= Some(self.permits.len()));
            }
            Some(displaced) => self.note(Outcome::Received(displaced)),
            None => {}
        }
        self.note(Outcome::Sent(id));
    }

    fn requests(&self, sends: bool) -> usize {
        self.live.iter().filter(|it| it.kind.sends() == sends && it.kind.is_request()).count()
    }

    fn has_room(&self, taken: usize) -> bool {
        self.tx.capacity() > Some(self.messages.len() + self.permits.len() + taken)
    }

    /// A `try_` call may fail only if all there is belongs to requests.
    fn try_call(&mut self, id: usize, sends: bool) {
        let outcome = match sends {
            true => self.tx.try_send(id).ok().map(|()| Outcome::Sent(id)),
            false => self.rx.try_recv().ok().map(Outcome::Received),
        };
        match outcome {
            Some(outcome) => self.note(outcome),
            None if sends => assert!(!self.has_room(0) || self.requests(true) > 0),
            None => assert!(self.messages.len() <= self.requests(false)),
        }
    }

    /// Runs those that are woken, in turn from any of them, until none is.
    fn settle(&mut self, mut index: usize) {
        for polls in 0.. {
            assert!(polls < 100_000, "the requests wake each other for ever");
            if !self.live.iter().any(|waiter| waiter.task.is_woken()) {
                break;
            }
            index = (index + 1) % self.live.len();
            if self.live[index].task.is_woken() {
                self.poll(index);
            }
        }
        let waits = |sends| self.live.iter().any(|waiter| waiter.kind.sends() == sends);
        assert!(!waits(false) || self.messages.is_empty(), "a receiver waits beside a message");
        assert!(!waits(true) || !self.has_room(0), "a sender waits beside a slot");
        assert!(!(waits(true) && waits(false) && self.permits.is_empty()), "both ends wait");
    }

    /// A receive may end before an older one only if that one has been granted too. A send may also have
    /// lost its slot since, to `force_send` or a sink.
    fn assert_no_request_was_passed(&self) {
        for Waiter { id, kind, task } in self.live.iter().filter(|it| it.kind.is_request()) {
            let is_passed = *id < self.last_served[usize::from(kind.sends())];
            assert!(!is_passed || task.is_woken() || kind.sends(), "request {id} was passed");
        }
    }
}

fn run_script(script: &[Step], capacity: usize) {
    let (tx, rx) = &channel::bounded(capacity);
    let (live, idle, permits, messages) = Default::default();
    let mut run = Run { tx, rx, live, idle, permits, messages, last_served: [0; 2], allowance: 0 };
    for (id, &step) in script.iter().enumerate() {
        match step {
            Step::Join { kind, .. } => {
                use Kind::*;
                run.join(id, [Send, Recv, Sink, Stream, Reserve, Recv][kind % 6]);
            }
            Step::Try { kind } if kind % 3 == 2 => run.force_send(id),
            Step::Try { kind } => run.try_call(id, kind % 3 == 0),
            Step::Cancel(index) => {
                run.idle.extend(pick(&mut run.live, index).filter(|it| !it.kind.is_request()))
            }
            Step::Release(index) => {
                if let Some(permit) = pick(&mut run.permits, index).filter(|_| index % 4 > 0) {
                    permit.send(id);
                    run.note(Outcome::Sent(id));
                }
            }
            Step::Poll(index) if index % 2 == 0 => run.settle(index),
            Step::Poll(index) => _ = index.checked_rem(run.live.len()).map(|index| run.poll(index)),
        }
        run.assert_no_request_was_passed();
        assert_eq!(rx.len(), run.messages.len());
        assert!(
            rx.len() + run.permits.len() <= capacity + run.allowance,
            "it is over its capacity"
        );
    }
    drop((run.live, run.idle));
    assert!(rx.try_iter().eq(run.messages));
}

#[test]
fn at_every_capacity() {
    for capacity in [0, 1, 3] {
        for_every_script(|script| run_script(script, capacity));
    }
}
