//! The steps at which an object can find that it must stop.

use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use crate::channel::{Receiver, Sender};

/// How an active object ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stopped<T> {
    /// Why it stopped.
    pub cause: Cause,
    /// What it had taken or made, and could not pass on.
    pub in_hand: Option<T>,
}

/// Why an active object stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// No more messages will come. This is the normal end.
    InputEnded,
    /// There is nowhere left to send. An object that finds both ends gone reports this.
    OutputClosed,
    /// A [`router`](super::router) was told to use this index, which is out of range.
    NoSuchOutput(usize),
}

impl Cause {
    pub(super) fn holding<T>(self, in_hand: Option<T>) -> Stopped<T> {
        Stopped { cause: self, in_hand }
    }
}

/// The next message, or `None` once `input` has ended.
pub(super) async fn next<T>(input: &Receiver<T>) -> Option<T> {
    input.recv().await.ok()
}

/// Waits for the message that `input` yields, unless it has none or all `outputs` close.
pub(super) async fn take<T, U>(
    input: impl Future<Output = Option<T>>,
    outputs: &[Sender<U>],
) -> Result<T, Stopped<U>> {
    let mut input = pin!(input);
    let mut all_closed = pin!(async {
        for output in outputs {
            output.closed().await;
        }
    });
    poll_fn(|cx| {
        // Asked first, so that a message which cannot go anywhere stays where it is.
        if outputs.iter().all(Sender::is_closed) {
            return Poll::Ready(Err(Cause::OutputClosed));
        }
        match input.as_mut().poll(cx) {
            Poll::Ready(message) => Poll::Ready(message.ok_or(Cause::InputEnded)),
            Poll::Pending => all_closed.as_mut().poll(cx).map(|()| Err(Cause::OutputClosed)),
        }
    })
    .await
    .map_err(|cause| cause.holding(None))
}

/// Sends `message`, unless `output` closes.
pub(super) async fn pass_on<T>(message: T, output: &Sender<T>) -> Result<(), Stopped<T>> {
    output.send(message).await.map_err(|unsent| Cause::OutputClosed.holding(Some(unsent.0)))
}

/// The value of a step, or a return from the object with how it stopped.
macro_rules! or_stop {
    ($step:expr) => {
        match $step {
            Ok(value) => value,
            Err(stopped) => return stopped,
        }
    };
}

pub(super) use or_stop;
