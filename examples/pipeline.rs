//! A pipeline of active objects, some on tokio and some (*) on threads.
//!
//! ```text
//!                      ┌───────────────┐                   ┌─ primes ───────────────┐
//! source ─ broadcaster ┤               ├ combiner ─ router*┤                        ├ selector ─ sink
//!                      └─ find factor* ┘                   └─ others ─ divide out* ─┘
//! ```
//!
//! It runs twice: to the end of its input, and on an endless input until the sink has had enough.

use std::thread;

use fairline::active::{self, Cause, Stopped};
use fairline::{block_on, channel};

/// This is small, so that backpressure from the slowest stage soon reaches the source.
const CAPACITY: usize = 4;

/// A number and its factors, smallest first.
type Factored = (u64, Vec<u64>);

fn smallest_factor(n: u64) -> u64 {
    (2..=n.isqrt()).find(|&factor| n.is_multiple_of(factor)).unwrap_or(n)
}

fn divide_out((n, mut factors): Factored) -> Factored {
    let mut rest = n / factors.iter().product::<u64>();
    while rest > 1 {
        let factor = smallest_factor(rest);
        factors.push(factor);
        rest /= factor;
    }
    (n, factors)
}

/// A [`Stopped`] without the type of its message.
#[derive(Debug)]
struct StopSummary {
    cause: Cause,
    had_message: bool,
}

impl StopSummary {
    fn of<T>(stopped: Stopped<T>) -> Self {
        Self { cause: stopped.cause, had_message: stopped.in_hand.is_some() }
    }
}

/// The join handles of one pipeline's tasks and threads.
#[derive(Default)]
struct Handles {
    tasks: Vec<tokio::task::JoinHandle<StopSummary>>,
    threads: Vec<thread::JoinHandle<StopSummary>>,
}

impl Handles {
    fn on_tokio<T>(&mut self, object: impl Future<Output = Stopped<T>> + Send + 'static) {
        self.tasks.push(tokio::spawn(async { StopSummary::of(object.await) }));
    }

    /// Use this for work that would keep a tokio worker busy for too long.
    fn on_thread<T>(&mut self, object: impl Future<Output = Stopped<T>> + Send + 'static) {
        self.threads.push(thread::spawn(|| StopSummary::of(block_on(object))));
    }

    /// Waits for every object to stop, and says how each did. The source is first.
    async fn join(self) -> Vec<StopSummary> {
        let mut summaries = Vec::new();
        for task in self.tasks {
            summaries.push(task.await.expect("a task panicked"));
        }
        for thread in self.threads {
            let joined = tokio::task::spawn_blocking(|| thread.join()).await;
            summaries.push(joined.expect("the runtime is running").expect("a thread panicked"));
        }
        summaries
    }
}

/// Starts everything but the sink, and returns the channel that feeds it.
fn start(
    mut input: impl Iterator<Item = u64> + Send + 'static,
) -> (Handles, channel::Receiver<Factored>) {
    // Each of these is a channel: `.0` sends and `.1` receives.
    let [numbers, copies, to_test] = [(); 3].map(|()| channel::bounded::<u64>(CAPACITY));
    let [pairs, primes, others, divided, results] =
        [(); 5].map(|()| channel::bounded::<Factored>(CAPACITY));
    let factors = channel::bounded(CAPACITY);

    let mut handles = Handles::default();
    handles.on_tokio(active::source(numbers.0, async move || input.next()));
    handles.on_tokio(active::broadcaster(numbers.1, [copies.0, to_test.0]));
    handles.on_thread(active::stage(to_test.1, factors.0, async |n| vec![smallest_factor(n)]));
    handles.on_tokio(active::combiner(copies.1, factors.1, pairs.0));
    let is_composite = |(n, factors): &Factored| usize::from(factors[0] < *n);
    handles.on_thread(active::router(pairs.1, [primes.0, others.0], is_composite));
    handles.on_thread(active::stage(others.1, divided.0, async |partly| divide_out(partly)));
    handles.on_tokio(active::selector([primes.1, divided.1], results.0));
    (handles, results.1)
}

/// The stop flows downstream, behind the last message.
async fn run_to_the_end() {
    let (handles, results) = start(2..10_000);
    let (mut numbers, mut primes) = (Vec::new(), 0);
    active::sink(results, async |(n, factors)| {
        assert_eq!(factors.iter().product::<u64>(), n);
        numbers.push(n);
        primes += usize::from(factors.len() == 1);
    })
    .await;

    let summaries = handles.join().await;
    assert_eq!(summaries[0].cause, Cause::InputEnded, "the source ran out");
    assert!(summaries.iter().all(|summary| !summary.had_message), "{summaries:?}");
    numbers.sort();
    assert!(numbers.iter().copied().eq(2..10_000), "a number was lost or repeated");
    assert_eq!(primes, 1229);
    println!("input ended: factored {} numbers, of which {primes} are prime", numbers.len());
}

/// The stop flows upstream, all the way to a source that would never end.
async fn stop_from_the_sink() {
    let (handles, results) = start(2..);
    let (closer, mut taken) = (results.clone(), 0);
    active::sink(results, async |_| {
        taken += 1;
        if taken == 100 {
            closer.close();
        }
    })
    .await;

    let summaries = handles.join().await;
    assert_eq!(summaries[0].cause, Cause::OutputClosed, "the source was stopped");
    assert!((100..=100 + CAPACITY).contains(&taken), "only what the channel held came after");
    println!("sink closed: all {} other objects stopped after {taken} results", summaries.len());
}

#[tokio::main]
async fn main() {
    run_to_the_end().await;
    stop_from_the_sink().await;
}
