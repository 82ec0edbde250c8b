//! The classic coordination patterns, each between a tokio task and a plain thread.
//!
//! Both sides write what they do to a log, and each pattern checks the order that it promises.

use std::thread;

use fairline::{Barrier, Exchanger, Mutex, Notify, Semaphore, Turnstile, Wait};
use tokio::task::yield_now;

/// One side waits until the other has done something. A signal sent early is kept.
fn signalling(log: &Log) {
    let written = Notify::new();
    run_task_and_thread(
        async {
            written.notified().await;
            log.push("task reads");
        },
        || {
            log.push("thread writes");
            written.notify_one();
        },
    );
    assert_eq!(log.entries(), ["thread writes", "task reads"]);
}

/// Neither side goes on until both have arrived. Here they also swap a value.
fn rendezvous(log: &Log) {
    let exchanger = Exchanger::new();
    run_task_and_thread(
        async {
            log.push("arrives");
            log.push(exchanger.exchange("thread hears from task").await);
        },
        || {
            log.push("arrives");
            log.push(exchanger.exchange("task hears from thread").block());
        },
    );
    let mut entries = log.entries();
    entries[2..].sort();
    assert_eq!(entries, ["arrives", "arrives", "task hears from thread", "thread hears from task"]);
}

/// One side at a time, and in turn: whoever unlocks cannot get back in before a waiter.
fn mutual_exclusion(log: &Log) {
    let mutex = Mutex::new(());
    let guard = mutex.lock().block();
    run_task_and_thread(
        async {
            wait_until(|| mutex.waiting() == 1).await;
            log.push("task leaves");
            drop(guard);
            let _guard = mutex.lock().await;
            log.push("task is back");
        },
        || {
            let _guard = mutex.lock().block();
            log.push("thread enters");
            log.push("thread leaves");
        },
    );
    assert_eq!(log.entries(), ["task leaves", "thread enters", "thread leaves", "task is back"]);
}

/// Up to `n` at a time. With both permits taken, the next waits for one of them.
fn multiplex(log: &Log) {
    let (semaphore, full) = (Semaphore::new(2), Notify::new());
    run_task_and_thread(
        async {
            let (first, _second) = (semaphore.acquire().await, semaphore.acquire().await);
            log.push("task takes both seats");
            full.notify_one();
            wait_until(|| semaphore.waiting() == 1).await;
            log.push("task frees one");
            drop(first);
        },
        || {
            full.notified().block();
            let _permit = semaphore.acquire().block();
            log.push("thread sits");
        },
    );
    assert_eq!(log.entries(), ["task takes both seats", "task frees one", "thread sits"]);
}

/// A gate that one side can lock, to pause the other between its steps.
fn turnstile(log: &Log) {
    let turnstile = Turnstile::new();
    let guard = turnstile.lock().block();
    run_task_and_thread(
        async {
            wait_until(|| turnstile.waiting() == 1).await;
            log.push("task unlocks");
            drop(guard);
        },
        || {
            for _ in 0..2 {
                turnstile.pass().block();
                log.push("thread passes");
            }
        },
    );
    assert_eq!(log.entries(), ["task unlocks", "thread passes", "thread passes"]);
}

/// Rounds of two phases on one barrier. Nobody reads before all have written, and nobody writes
/// again before all have read.
fn two_phase_barrier(log: &Log) {
    const PHASES: [&str; 2] = ["writes", "reads"];
    const ROUNDS: usize = 3;
    let barrier = Barrier::new(2);
    run_task_and_thread(
        async {
            for phase in PHASES.repeat(ROUNDS) {
                log.push(phase);
                barrier.wait().await;
            }
        },
        || {
            for phase in PHASES.repeat(ROUNDS) {
                log.push(phase);
                barrier.wait().block();
            }
        },
    );
    assert_eq!(log.entries(), ["writes", "writes", "reads", "reads"].repeat(ROUNDS));
}

fn main() {
    show("signalling", signalling);
    show("rendezvous", rendezvous);
    show("mutual exclusion", mutual_exclusion);
    show("multiplex", multiplex);
    show("turnstile", turnstile);
    show("two-phase barrier", two_phase_barrier);
}

fn show(name: &str, pattern: fn(&Log)) {
    let log = Log::default();
    pattern(&log);
    println!("{name:>17}: {}", log.entries().join(", "));
}

/// Runs `task` on tokio and `blocking` on a thread of its own, and waits for both.
fn run_task_and_thread(task: impl Future<Output = ()>, blocking: impl FnOnce() + Send) {
    let runtime = tokio::runtime::Builder::new_current_thread().build().expect("a tokio runtime");
    thread::scope(|scope| {
        scope.spawn(blocking);
        runtime.block_on(task);
    });
}

/// Lets the other side get into line first, so that every run shows the same order.
async fn wait_until(condition: impl Fn() -> bool) {
    while !condition() {
        yield_now().await;
    }
}

#[derive(Default)]
struct Log(std::sync::Mutex<Vec<&'static str>>);

impl Log {
    fn push(&self, entry: &'static str) {
        self.0.lock().unwrap().push(entry);
    }

    fn entries(&self) -> Vec<&'static str> {
        self.0.lock().unwrap().clone()
    }
}
