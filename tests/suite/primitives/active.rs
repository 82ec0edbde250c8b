//! Active objects. Most tests poll them by hand, so every step is deterministic.

use std::task::Poll;
use std::thread;
use std::time::Duration;

use fairline::active::{self, Cause, Stopped};
use fairline::block_on;
use fairline::channel::{Receiver, Sender, bounded, unbounded};

use super::channel::drain;
use crate::support::{Task, panics, scaled_to};

/// Creates a task, with the bounds that spawning it on a real executor would need.
fn spawn<T>(object: impl Future<Output = T> + Send + 'static) -> Task<'static, T> {
    Task::new(object)
}

/// Creates a task, and runs it until it has to wait.
#[track_caller]
fn start<T>(object: impl Future<Output = T> + Send + 'static) -> Task<'static, T> {
    let mut task = spawn(object);
    assert_stalls(&mut task);
    task
}

#[track_caller]
fn assert_stalls<T>(task: &mut Task<'_, T>) {
    assert!(task.run_until_stalled().is_pending(), "the object stopped");
}

/// Runs an object until it stops, and returns the cause and the message that it still had.
#[track_caller]
fn expect_stop<T>(task: &mut Task<'_, Stopped<T>>) -> (Cause, Option<T>) {
    let Poll::Ready(stopped) = task.run_until_stalled() else { panic!("the object still waits") };
    (stopped.cause, stopped.in_hand)
}

fn channel_with(messages: impl IntoIterator<Item = u32>) -> (Sender<u32>, Receiver<u32>) {
    let (sender, receiver) = unbounded();
    messages.into_iter().for_each(|message| sender.try_send(message).unwrap());
    (sender, receiver)
}

type SpawnForwarder = fn(Receiver<u32>, Sender<u32>) -> Task<'static, Stopped<u32>>;

/// Every kind of object that can forward messages unchanged from one input to one output.
const FORWARDERS: [SpawnForwarder; 5] = [
    |input, output| spawn(active::stage(input, output, async |n| n)),
    |input, output| spawn(active::selector([input], output)),
    |input, output| spawn(active::broadcaster(input, [output])),
    |input, output| spawn(active::router(input, [output], |_| 0)),
    |input, output| spawn(active::source(output, async move || input.recv().await.ok())),
];

#[test]
fn an_ended_input_is_drained_and_then_ends_the_output() {
    for forwarder in FORWARDERS {
        let ((feed, input), (output, results)) = (channel_with(1..=3), unbounded());
        let mut object = forwarder(input, output);
        assert_stalls(&mut object);
        feed.try_send(4).unwrap();
        drop(feed);
        assert_eq!(expect_stop(&mut object), (Cause::InputEnded, None));
        assert!(results.is_closed());
        assert_eq!(drain(&results), [1, 2, 3, 4]);
    }
}

#[test]
fn a_closed_output_stops_an_idle_object_and_closes_its_input() {
    for forwarder in FORWARDERS {
        let ((feed, input), (output, results)) = (channel_with([]), bounded(1));
        let mut object = forwarder(input, output);
        assert_stalls(&mut object);
        drop(results);
        assert_eq!(expect_stop(&mut object), (Cause::OutputClosed, None));
        assert!(feed.is_closed());
    }
}

#[test]
fn an_object_takes_only_one_message_more_than_its_output_holds() {
    for forwarder in FORWARDERS {
        let ((_feed, input), (output, results)) = (channel_with(1..=5), bounded(2));
        let mut object = forwarder(input.clone(), output);
        assert_stalls(&mut object);
        results.close();
        assert_eq!(expect_stop(&mut object), (Cause::OutputClosed, Some(3)));
        assert_eq!((drain(&results), drain(&input)), (vec![1, 2], vec![4, 5]));
    }
}

#[test]
fn a_message_that_arrives_as_the_output_closes_stays_in_the_input() {
    for forwarder in FORWARDERS {
        let ((feed, input), (output, results)) = (channel_with([]), bounded(1));
        let mut object = forwarder(input.clone(), output);
        assert_stalls(&mut object);
        feed.try_send(1).unwrap();
        drop(results);
        assert_eq!(expect_stop(&mut object), (Cause::OutputClosed, None));
        assert_eq!(drain(&input), [1]);
    }
}

#[test]
fn an_idle_object_leaves_a_shared_output_free() {
    for forwarder in FORWARDERS {
        let ((_feed, input), (output, _results)) = (channel_with([]), bounded(1));
        let mut object = forwarder(input, output.clone());
        assert_stalls(&mut object);
        assert!(output.try_send(1).is_ok());
    }
}

#[test]
fn dropping_an_object_closes_both_sides() {
    for forwarder in FORWARDERS {
        let ((feed, input), (output, results)) = (channel_with(1..=2), bounded(1));
        let mut object = forwarder(input, output);
        assert_stalls(&mut object);
        drop(object);
        assert!(feed.is_closed() && results.is_closed());
        assert_eq!(drain(&results), [1]);
    }
}

#[test]
fn a_panicking_stage_stops_both_neighbours() {
    let ((first, input), (output, last)) = (bounded(1), bounded(4));
    let (seen, received) = unbounded();
    let mut numbers = 1..=2;
    let mut source = start(active::source(first, async move || match numbers.next() {
        None => std::future::pending().await,
        number => number,
    }));
    let mut sink = start(active::sink(last, async move |n| seen.try_send(n).unwrap()));
    let mut stage = start(active::stage(input, output, async |n: u32| {
        assert_ne!(n, 2, "a bad message");
        n
    }));
    assert_stalls(&mut source);

    // The stage's future is still alive: unwinding alone must release its handles.
    assert!(panics(|| stage.run_until_stalled()));
    assert_eq!(expect_stop(&mut source), (Cause::OutputClosed, None));
    assert_eq!(sink.run_until_stalled(), Poll::Ready(()));
    assert_eq!(drain(&received), [1]);
}

#[test]
fn a_pool_goes_on_without_a_member_that_panicked() {
    let ((feed, input), (output, results)) = (channel_with(1..=3), unbounded::<u32>());
    let mut failing = spawn(active::stage(input.clone(), output.clone(), async |_| panic!()));
    assert!(panics(|| failing.run_until_stalled()));
    let _healthy = start(active::stage(input, output, async |n| n));
    assert!(!feed.is_closed());
    assert_eq!(drain(&results), [2, 3]);
}

#[test]
fn a_combiner_takes_the_halves_in_either_order() {
    let ((lefts, left), (rights, right), (output, pairs)) = (bounded(0), bounded(0), unbounded());
    let mut combiner = start(active::combiner(left, right, output));
    rights.try_send('a').unwrap();
    assert_stalls(&mut combiner);
    assert!(rights.try_send('x').is_err(), "it ran ahead on one side");
    lefts.try_send(1).unwrap();
    assert_stalls(&mut combiner);
    lefts.try_send(2).unwrap();
    assert_stalls(&mut combiner);
    rights.try_send('b').unwrap();
    assert_stalls(&mut combiner);
    assert_eq!(drain(&pairs), [(1, 'a'), (2, 'b')]);

    drop(rights);
    assert_eq!(expect_stop(&mut combiner), (Cause::InputEnded, None));
    assert!(lefts.is_closed() && pairs.is_closed());
}

#[test]
fn a_combiner_returns_what_it_has_of_a_pair() {
    let cases = [
        (vec![], vec![], None),
        (vec![1], vec![], Some((Some(1), None))),
        (vec![], vec![2], Some((None, Some(2)))),
        (vec![1], vec![2], Some((Some(1), Some(2)))),
    ];
    for (lefts, rights, in_hand) in cases {
        let ((_lefts, left), (_rights, right)) = (channel_with(lefts), channel_with(rights));
        let (output, pairs) = bounded(0);
        let mut combiner = start(active::combiner(left, right, output));
        drop(pairs);
        assert_eq!(expect_stop(&mut combiner), (Cause::OutputClosed, in_hand));
    }
}

#[test]
fn a_combiner_finishes_a_pair_whose_first_input_has_ended() {
    let ((_, left), (rights, right), (output, pairs)) =
        (channel_with([1]), channel_with([]), unbounded());
    let mut combiner = start(active::combiner(left, right, output));
    rights.try_send(2).unwrap();
    assert_eq!(expect_stop(&mut combiner), (Cause::InputEnded, None));
    assert_eq!(drain(&pairs), [(1, 2)]);
}

#[test]
fn a_selector_takes_turns_and_outlasts_all_but_its_last_input() {
    let ((_, busy), (last, quiet), (output, merged)) =
        (channel_with(1..=4), channel_with([10, 20]), unbounded());
    let mut selector = start(active::selector([busy, quiet], output));
    assert_eq!(drain(&merged), [1, 10, 2, 20, 3, 4]);
    drop(last);
    assert_eq!(expect_stop(&mut selector), (Cause::InputEnded, None));
}

#[test]
fn a_broadcaster_keeps_the_slowest_pace_without_holding_up_the_rest() {
    let ((_feed, input), (first, slow), (second, fast)) =
        (channel_with(1..=4), bounded(1), unbounded());
    let mut broadcaster = start(active::broadcaster(input, [first, second]));
    assert_eq!(drain(&fast), [1, 2]);
    assert_eq!(drain(&slow), [1]);
    assert_stalls(&mut broadcaster);
    assert_eq!(drain(&fast), [3]);

    drop(slow);
    assert_stalls(&mut broadcaster);
    assert_eq!(drain(&fast), [4]);
    drop(fast);
    assert_eq!(expect_stop(&mut broadcaster), (Cause::OutputClosed, None));
}

#[test]
fn a_router_stops_only_at_a_message_that_it_cannot_deliver() {
    for (stray, cause) in [(1, Cause::OutputClosed), (2, Cause::NoSuchOutput(2))] {
        let ((feed, input), (first, open), (second, _)) =
            (channel_with([0]), unbounded(), unbounded());
        let mut router = start(active::router(input, [first, second], |&n| n as usize));
        feed.try_send(stray).unwrap();
        assert_eq!(expect_stop(&mut router), (cause, Some(stray)));
        assert_eq!(drain(&open), [0]);
    }
}

#[test]
fn no_inputs_or_no_outputs_is_a_stop_that_takes_nothing() {
    let (feed, input) = channel_with([1]);
    assert_eq!(expect_stop(&mut spawn(active::selector([], feed))), (Cause::InputEnded, None));
    let nowhere = (Cause::OutputClosed, None);
    assert_eq!(expect_stop(&mut spawn(active::broadcaster(input.clone(), []))), nowhere);
    assert_eq!(expect_stop(&mut spawn(active::router(input.clone(), [], |_| 0))), nowhere);
    assert_eq!(drain(&input), [1]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn every_kind_in_one_pipeline_of_tasks_and_threads() {
    const COUNT: u32 = scaled_to(200, 3);
    for capacity in [0, 1, 16] {
        let [numbers, left, right, doubled] = [(); 4].map(|()| bounded::<u32>(capacity));
        let [pairs, even, odd, merged] = [(); 4].map(|()| bounded::<(u32, u32)>(capacity));

        let mut next = 0..COUNT;
        tokio::spawn(active::source(numbers.0, async move || next.next()));
        thread::spawn(|| block_on(active::broadcaster(numbers.1, [left.0, right.0])));
        tokio::spawn(active::stage(right.1, doubled.0, async |n| 2 * n));
        thread::spawn(|| block_on(active::combiner(left.1, doubled.1, pairs.0)));
        tokio::spawn(active::router(pairs.1, [even.0, odd.0], |(n, _)| *n as usize % 2));
        tokio::spawn(active::selector([even.1, odd.1], merged.0));

        let mut seen = Vec::new();
        let sink = active::sink(merged.1, async |pair| seen.push(pair));
        tokio::time::timeout(Duration::from_secs(60), sink).await.expect("the pipeline hung");
        seen.sort_by_key(|(n, _)| n % 2);
        let in_each_lane = (0..COUNT).step_by(2).chain((1..COUNT).step_by(2));
        assert_eq!(seen, Vec::from_iter(in_each_lane.map(|n| (n, 2 * n))), "capacity {capacity}");
    }
}
