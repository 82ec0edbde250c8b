//! Objects with several inputs.

use alloc::vec::Vec;
use core::future::poll_fn;
use core::pin::{Pin, pin};
use core::slice;
use core::task::{Context, Poll};

use super::stop::{Stopped, or_stop, pass_on, take};
use crate::channel::{Receiver, Recv, RecvError, Sender, recv_any};

/// Sends pairs of one message from each input, until either ends or `output` closes.
///
/// It waits on both inputs at once, so they may deliver in either order. It can stop with half a pair
/// in hand, or a whole one. For more inputs, feed one combiner to another.
///
/// ```
/// use fairline::{active, block_on, channel};
///
/// let ((names, left), (ages, right)) = (channel::unbounded(), channel::unbounded());
/// let (output, pairs) = channel::unbounded();
/// names.try_send("oak").unwrap();
/// names.try_send("elm").unwrap();
/// ages.try_send(300).unwrap();
/// drop(ages);
///
/// let stopped = block_on(active::combiner(left, right, output));
/// assert_eq!(Vec::from_iter(pairs), [("oak", 300)]);
/// assert_eq!(stopped.in_hand, Some((Some("elm"), None)));
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn combiner<A, B>(
    left: Receiver<A>,
    right: Receiver<B>,
    output: Sender<(A, B)>,
) -> Stopped<(Option<A>, Option<B>)> {
    let (cause, halves) = loop {
        let mut halves = (None, None);
        match take(pair(&left, &right, &mut halves), slice::from_ref(&output)).await {
            Err(Stopped { cause, .. }) => break (cause, halves),
            Ok(pair) => {
                if let Err(Stopped { cause, in_hand }) = pass_on(pair, &output).await {
                    break (cause, in_hand.unzip());
                }
            }
        }
    };
    cause.holding(Some(halves).filter(|halves| !matches!(halves, (None, None))))
}

/// Waits for a pair. The first half to come is kept in `halves`, where it outlives this future.
async fn pair<A, B>(
    left: &Receiver<A>,
    right: &Receiver<B>,
    halves: &mut (Option<A>, Option<B>),
) -> Option<(A, B)> {
    let (mut left, mut right) = (pin!(left.recv()), pin!(right.recv()));
    poll_fn(|cx| {
        let open =
            fill(&mut halves.0, left.as_mut(), cx) && fill(&mut halves.1, right.as_mut(), cx);
        match halves {
            (Some(_), Some(_)) => Poll::Ready(halves.0.take().zip(halves.1.take())),
            _ if open => Poll::Pending,
            _ => Poll::Ready(None),
        }
    })
    .await
}

/// Polls for `half` if it is missing. Returns `false` if it will never come.
fn fill<T>(half: &mut Option<T>, request: Pin<&mut Recv<'_, T>>, cx: &mut Context<'_>) -> bool {
    if half.is_none() {
        match request.poll(cx) {
            Poll::Ready(Ok(message)) => *half = Some(message),
            Poll::Ready(Err(RecvError)) => return false,
            Poll::Pending => {}
        }
    }
    true
}

/// Passes on messages from whichever input has one, until all have ended or `output` closes.
///
/// Inputs that have messages take turns, as in [`recv_any`], so a busy one cannot starve the rest.
///
/// ```
/// use fairline::{active, block_on, channel};
///
/// let ((busy, first), (quiet, second)) = (channel::unbounded(), channel::unbounded());
/// let (output, merged) = channel::unbounded();
/// (1..=3).for_each(|n| busy.try_send(n).unwrap());
/// quiet.try_send(10).unwrap();
/// drop((busy, quiet));
///
/// block_on(active::selector([first, second], output));
/// assert_eq!(Vec::from_iter(merged), [1, 10, 2, 3]);
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn selector<T>(inputs: impl Into<Vec<Receiver<T>>>, output: Sender<T>) -> Stopped<T> {
    let inputs = inputs.into();
    let inputs = Vec::from_iter(&inputs);
    loop {
        let any = async { recv_any(&inputs).await.ok() };
        let (_, message) = or_stop!(take(any, slice::from_ref(&output)).await);
        or_stop!(pass_on(message, &output).await);
    }
}
