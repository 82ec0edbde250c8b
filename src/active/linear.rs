//! Objects with one input and one output at most.

use core::slice;

use super::stop::{Stopped, next, or_stop, pass_on, take};
use crate::channel::{Receiver, Sender};

/// Sends what `produce` yields, until that is `None` or `output` closes.
///
/// If `output` closes while `produce` is waiting, that call is dropped.
///
/// ```
/// use fairline::{active, block_on, channel};
///
/// let (output, words) = channel::unbounded();
/// let mut text = "one by one".split(' ');
/// block_on(active::source(output, async || text.next()));
/// assert_eq!(Vec::from_iter(words), ["one", "by", "one"]);
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn source<T>(
    output: Sender<T>,
    mut produce: impl AsyncFnMut() -> Option<T>,
) -> Stopped<T> {
    loop {
        let message = or_stop!(take(async { produce().await }, slice::from_ref(&output)).await);
        or_stop!(pass_on(message, &output).await);
    }
}

/// Sends what `work` makes of each message, in order, until `input` ends or `output` closes.
///
/// Work that has begun runs to its end. If `output` has closed by then, its result is in hand.
///
/// ```
/// use fairline::active::{self, Cause};
/// use fairline::{block_on, channel};
///
/// let ((jobs, input), (output, results)) = (channel::unbounded(), channel::bounded(1));
/// jobs.try_send(21).unwrap();
/// let stopped = block_on(active::stage(input, output, async |n| {
///     results.close();
///     n * 2
/// }));
/// assert_eq!((stopped.cause, stopped.in_hand), (Cause::OutputClosed, Some(42)));
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn stage<T, U>(
    input: Receiver<T>,
    output: Sender<U>,
    mut work: impl AsyncFnMut(T) -> U,
) -> Stopped<U> {
    loop {
        let message = or_stop!(take(next(&input), slice::from_ref(&output)).await);
        or_stop!(pass_on(work(message).await, &output).await);
    }
}

/// Gives each message to `consume`, in order, until `input` ends. Nothing is left in hand.
///
/// To stop a pipeline from this end, `close` a clone of `input`. The sink first consumes what the
/// channel already holds.
///
/// ```
/// use fairline::{active, block_on, channel};
///
/// let (lines, input) = channel::unbounded();
/// lines.try_send("last words").unwrap();
/// drop(lines);
/// let mut log = String::new();
/// block_on(active::sink(input, async |line| log.push_str(line)));
/// assert_eq!(log, "last words");
/// ```
///
/// # Cancel safety
///
/// Dropping the future stops the object and drops a message that it has in hand. See
/// [stopping](super#stopping).
pub async fn sink<T>(input: Receiver<T>, mut consume: impl AsyncFnMut(T)) {
    while let Some(message) = next(&input).await {
        consume(message).await;
    }
}
