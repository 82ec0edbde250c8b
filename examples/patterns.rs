//! The classic coordination patterns, each between a tokio task and a plain thread.
//!
//! Both sides write what they do to a log, and each pattern checks the order that it promises.

use std::thread;

use fairline::{Barrier, Exchanger, Mutex, Notify, Semaphore, Turnstile, Wait};
use tokio::task::yield_now;

/// One side waits until the other has done something. A signal sent early is kept.
fn signalling(log: &Log) {
    let written = Notify::new();
    side_by_side(
        async {
            written.notified().await;
            log.note("task reads");
        },
        || {
            log.note("thread writes");
            written.notify_one();
        },
    );
    assert_eq!(log.entries(), ["thread writes", "task reads"]);
}

/// Neither side goes on until both have arrived. Here they also swap a value.
fn rendezvous(log: &Log) {
    let meeting = Exchanger::new();
    side_by_side(
        async {
            log.note("arrives");
            log.note(meeting.exchange("thread hears from task").await);
        },
        || {
            log.note("arrives");
            log.note(meeting.exchange("task hears from thread").block());
        },
    );
    let mut entries = log.entries();
    entries[2..].sort();
    assert_eq!(entries, ["arrives", "arrives", "task hears from thread", "thread hears from task"]);
}

/// One side at a time, and in turn: whoever unlocks cannot get back in before a waiter.
fn mutual_exclusion(log: &Log) {
    let room = Mutex::new(());
    let first_visit = room.lock().block();
    side_by_side(
        async {
            until(|| room.waiting() == 1).await;
            log.note("task leaves");
            drop(first_visit);
            let _second_visit = room.lock().await;
            log.note("task is back");
        },
        || {
            let _visit = room.lock().block();
            log.note("thread enters");
            log.note("thread leaves");
        },
    );
    assert_eq!(log.entries(), ["task leaves", "thread enters", "thread leaves", "task is back"]);
}

/// Up to `n` at a time. With both seats taken, the next waits for one of them.
fn multiplex(log: &Log) {
    let (seats, full) = (Semaphore::new(2), Notify::new());
    side_by_side(
        async {
            let (first, _second) = (seats.acquire().await, seats.acquire().await);
            log.note("task takes both seats");
            full.notify_one();
            until(|| seats.waiting() == 1).await;
            log.note("task frees one");
            drop(first);
        },
        || {
            full.notified().block();
            let _seat = seats.acquire().block();
            log.note("thread sits");
        },
    );
    assert_eq!(log.entries(), ["task takes both seats", "task frees one", "thread sits"]);
}

/// A gate that one side can lock, to pause the other between its steps.
fn turnstile(log: &Log) {
    let gate = Turnstile::new();
    let pause = gate.lock().block();
    side_by_side(
        async {
            until(|| gate.waiting() == 1).await;
            log.note("task unlocks");
            drop(pause);
        },
        || {
            for _ in 0..2 {
                gate.pass().block();
                log.note("thread passes");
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
    side_by_side(
        async {
            for phase in PHASES.repeat(ROUNDS) {
                log.note(phase);
                barrier.wait().await;
            }
        },
        || {
            for phase in PHASES.repeat(ROUNDS) {
                log.note(phase);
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
fn side_by_side(task: impl Future<Output = ()>, blocking: impl FnOnce() + Send) {
    let runtime = tokio::runtime::Builder::new_current_thread().build().expect("a tokio runtime");
    thread::scope(|scope| {
        scope.spawn(blocking);
        runtime.block_on(task);
    });
}

/// Lets the other side get into line first, so that every run shows the same order.
async fn until(condition: impl Fn() -> bool) {
    while !condition() {
        yield_now().await;
    }
}

#[derive(Default)]
struct Log(std::sync::Mutex<Vec<&'static str>>);

impl Log {
    fn note(&self, entry: &'static str) {
        self.0.lock().unwrap().push(entry);
    }

    fn entries(&self) -> Vec<&'static str> {
        self.0.lock().unwrap().clone()
    }
}
