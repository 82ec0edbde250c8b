//! Objects with several outputs.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::future::poll_fn;
use core::iter;
use core::task::Poll;

use super::stop::{Cause, Stopped, next, or_stop, pass_on, take};
use crate::channel::{Receiver, SendError, Sender, TrySendError};

/// Sends a copy of each message to every open output, until `input` ends or all outputs close.
///
/// The slowest output sets the pace. It waits on all at once, so they may accept in any order. An
/// output that closes is left out from then on, and a message is in hand only if none accepted it.
///
/// ```
/// use fairline::{active, block_on, channel};
///
/// let (news, input) = channel::unbounded();
/// let ((first, radio), (second, paper)) = (channel::unbounded(), channel::unbounded());
/// news.try_send("rain").unwrap();
/// drop(news);
///
/// block_on(active::broadcaster(input, [first, second]));
/// assert_eq!((radio.try_recv(), paper.try_recv()), (Ok("rain"), Ok("rain")));
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn broadcaster<T: Clone>(
    input: Receiver<T>,
    outputs: impl Into<Vec<Sender<T>>>,
) -> Stopped<T> {
    let outputs = outputs.into();
    loop {
        let message = or_stop!(take(next(&input), &outputs).await);
        or_stop!(pass_to_all(message, &outputs).await);
    }
}

async fn pass_to_all<T: Clone>(message: T, outputs: &[Sender<T>]) -> Result<(), Stopped<T>> {
    let (mut accepted, mut refused, mut waiting) = (false, None, Vec::new());
    for (output, copy) in iter::zip(outputs, iter::repeat_n(message, outputs.len())) {
        match output.try_send(copy) {
            Ok(()) => accepted = true,
            Err(TrySendError::Closed(copy)) => refused = Some(copy),
            Err(TrySendError::Full(copy)) => waiting.push(Box::pin(output.send(copy))),
        }
    }
    poll_fn(|cx| {
        waiting.retain_mut(|send| {
            match send.as_mut().poll(cx) {
                Poll::Ready(Ok(())) => accepted = true,
                Poll::Ready(Err(SendError(copy))) => refused = Some(copy),
                Poll::Pending => return true,
            }
            false
        });
        if waiting.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    if accepted { Ok(()) } else { Err(Cause::OutputClosed.holding(refused)) }
}

/// Sends each message to the output whose index `route` gives, until `input` ends or all outputs
/// close.
///
/// A full output holds up the messages behind, whichever way they go. No message is discarded: at the
/// first one for an output that is closed or does not exist, the router stops with it in hand.
///
/// ```
/// use fairline::{active, block_on, channel};
///
/// let (numbers, input) = channel::unbounded();
/// let ((first, even), (second, odd)) = (channel::unbounded(), channel::unbounded());
/// (1..=4).for_each(|n| numbers.try_send(n).unwrap());
/// drop(numbers);
///
/// block_on(active::router(input, [first, second], |n| n % 2));
/// assert_eq!((Vec::from_iter(even), Vec::from_iter(odd)), (vec![2, 4], vec![1, 3]));
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn router<T>(
    input: Receiver<T>,
    outputs: impl Into<Vec<Sender<T>>>,
    mut route: impl FnMut(&T) -> usize,
) -> Stopped<T> {
    let outputs = outputs.into();
    loop {
        let message = or_stop!(take(next(&input), &outputs).await);
        let index = route(&message);
        let Some(output) = outputs.get(index) else {
            return Cause::NoSuchOutput(index).holding(Some(message));
        };
        or_stop!(pass_on(message, output).await);
    }
}
