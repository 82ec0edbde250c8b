//! The model of a buffered channel: two lines, a list of messages, and the grants not yet claimed.

use std::collections::VecDeque;
use std::task::Poll;

use fairline::Wait;
use fairline::channel::{self, TryRecvError, TrySendError};
use futures::FutureExt;

use super::{Line, Step, for_every_script, pick};
use crate::support::Task;

const SEND: usize = 0;
const RECEIVE: usize = 1;

#[derive(Debug, PartialEq)]
enum Outcome {
    Sent,
    Received(usize),
    Closed,
}

#[derive(Default)]
struct Reference {
    capacity: usize,
    closed: bool,
    /// A message is the number of the request that sent it.
    messages: VecDeque<usize>,
    lines: [Line; 2],
    granted: [Vec<usize>; 2],
    rejected: Vec<usize>,
}

impl Reference {
    fn can_grant(&self, end: usize) -> bool {
        match end {
            SEND => !self.closed && self.messages.len() + self.granted[SEND].len() < self.capacity,
            _ => self.messages.len() > self.granted[RECEIVE].len(),
        }
    }

    fn is_closed_for(&self, end: usize) -> bool {
        self.closed && (end == SEND || self.messages.is_empty())
    }

    fn serve(&mut self) {
        for end in [SEND, RECEIVE] {
            for id in self.lines[end].ids() {
                if self.is_closed_for(end) {
                    self.rejected.push(id);
                } else if self.can_grant(end) {
                    self.granted[end].push(id);
                } else {
                    break;
                }
                self.lines[end].leave(id);
            }
        }
    }

    fn is_answered(&self, id: usize) -> bool {
        self.granted.iter().chain([&self.rejected]).any(|ids| ids.contains(&id))
    }

    fn forget(&mut self, id: usize, end: usize) {
        self.lines[end].leave(id);
        self.granted[end].retain(|&other| other != id);
    }

    fn poll(&mut self, id: usize, end: usize) -> Poll<Outcome> {
        self.serve();
        if !self.is_answered(id) {
            return Poll::Pending;
        }
        self.forget(id, end);
        Poll::Ready(if self.is_closed_for(end) {
            Outcome::Closed
        } else if end == SEND {
            self.messages.push_back(id);
            Outcome::Sent
        } else {
            Outcome::Received(self.messages.pop_front().unwrap())
        })
    }
}

fn run_script(script: &[Step], capacity: usize) {
    let (tx, rx) = channel::bounded(capacity);
    let mut reference = Reference { capacity, ..Reference::default() };
    let mut tasks = Vec::new();
    for (id, &step) in script.iter().enumerate() {
        let mut to_poll = None;
        match step {
            Step::Join { kind, priority } => {
                let end = kind % 2;
                reference.lines[end].join(id, priority);
                let send = |sent: Result<(), _>| sent.map_or(Outcome::Closed, |()| Outcome::Sent);
                let receive =
                    |message: Result<_, _>| message.map_or(Outcome::Closed, Outcome::Received);
                let task = match end {
                    SEND => Task::new(tx.send(id).priority(priority).map(send)),
                    _ => Task::new(rx.recv().priority(priority).map(receive)),
                };
                to_poll = Some((id, end, task));
            }
            Step::Try { kind } => {
                let end = kind % 2;
                let outcome = match end {
                    SEND => match tx.try_send(id) {
                        Ok(()) => Poll::Ready(Outcome::Sent),
                        Err(TrySendError::Full(_)) => Poll::Pending,
                        Err(TrySendError::Closed(_)) => Poll::Ready(Outcome::Closed),
                    },
                    _ => match rx.try_recv() {
                        Ok(message) => Poll::Ready(Outcome::Received(message)),
                        Err(TryRecvError::Empty) => Poll::Pending,
                        Err(TryRecvError::Disconnected) => Poll::Ready(Outcome::Closed),
                    },
                };
                reference.lines[end].join(id, 0);
                assert_eq!(outcome, reference.poll(id, end));
                reference.forget(id, end);
            }
            Step::Cancel(index) => {
                if let Some((id, end, _)) = pick(&mut tasks, index) {
                    reference.forget(id, end);
                }
            }
            // A channel has nothing to release, so now and then the step closes it.
            Step::Release(0) => {
                tx.close();
                reference.closed = true;
            }
            Step::Poll(index) | Step::Release(index) => to_poll = pick(&mut tasks, index),
        }
        if let Some((id, end, mut task)) = to_poll {
            let outcome = task.poll();
            assert_eq!(outcome, reference.poll(id, end), "request {id}");
            tasks.extend(outcome.is_pending().then_some((id, end, task)));
        }
        reference.serve();
        for (id, _, task) in &tasks {
            assert_eq!(task.wakes(), usize::from(reference.is_answered(*id)), "request {id}");
        }
        assert_eq!(
            [tx.waiting(), rx.waiting()],
            reference.lines.each_ref().map(|line| line.0.len())
        );
        assert_eq!(rx.len(), reference.messages.len());
    }
}

#[test]
fn one_slot() {
    for_every_script(|script| run_script(script, 1));
}

#[test]
fn three_slots() {
    for_every_script(|script| run_script(script, 3));
}

#[test]
fn no_limit() {
    for_every_script(|script| run_script(script, usize::MAX));
}
