//! Loom models of `inherit`'s real queue and nodes, over a stand-in for the kernel's lock.
//!
//! A deadline that has passed races the release, and one far ahead has the kernel refuse the first try.

#[path = "../../../src/inherit/node.rs"]
mod node;
#[path = "../../../src/inherit/queue.rs"]
mod queue;
mod sys;

use std::time::{Duration, Instant};

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::thread::{JoinHandle, spawn};
use node::NodeRef;
use queue::Queue;

/// A count that loom checks every access to.
struct Counter {
    queue: Queue,
    count: UnsafeCell<u32>,
}

impl Counter {
    /// Returns how much it added.
    fn increment(&self, node: Option<NodeRef>) -> u32 {
        let Some(node) = node else { return 0 };
        // SAFETY: loom fails the model before an access that races.
        self.count.with_mut(|count| unsafe { *count += 1 });
        // SAFETY: this thread has just locked it.
        unsafe { self.queue.unlock(node) };
        1
    }

    fn wait(&self) -> u32 {
        self.increment(self.queue.lock(None))
    }

    fn time_out(&self) -> u32 {
        self.increment(self.queue.lock(Some(Instant::now())))
    }

    fn try_once(&self) -> u32 {
        self.increment(self.queue.try_lock())
    }
}

/// Runs each of `others` on a thread while this one, which holds the lock, releases it and then does
/// `own`. Afterwards the lock must be free and the count right. Loom also checks that no node leaks.
fn race(preemptions: usize, own: fn(&Counter) -> u32, others: &'static [fn(&Counter) -> u32]) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.check(move || {
        let counter = Arc::new(Counter { queue: Queue::new(), count: UnsafeCell::new(0) });
        assert_eq!(counter.queue.waiting(), 0);
        let held = counter.queue.lock(None);
        let start = |&work: &fn(&Counter) -> u32| {
            let counter = counter.clone();
            spawn(move || work(&counter))
        };
        let threads: Vec<JoinHandle<u32>> = others.iter().map(start).collect();
        let own = counter.increment(held) + own(&counter);
        let added = own + threads.into_iter().map(|thread| thread.join().unwrap()).sum::<u32>();
        assert_eq!(
            (counter.queue.waiting(), counter.queue.is_locked(), counter.try_once()),
            (0, false, 1)
        );
        // SAFETY: as in `increment`.
        assert_eq!(counter.count.with(|count| unsafe { *count }), added + 1);
    });
}

#[test]
fn threads_exclude_each_other_and_reuse_their_nodes() {
    race(
        4,
        |counter| counter.wait() + counter.wait(),
        &[|counter| counter.wait() + counter.wait()],
    );
    race(2, Counter::wait, &[Counter::wait, Counter::wait]);
}

#[test]
fn a_timeout_that_races_the_release_loses_nothing() {
    race(5, Counter::try_once, &[Counter::time_out]);
    race(3, |_| 0, &[Counter::time_out, Counter::wait]);
}

#[test]
fn neighbours_may_time_out_together() {
    race(3, Counter::try_once, &[Counter::time_out, Counter::time_out]);
    race(2, Counter::wait, &[Counter::time_out, |counter| counter.time_out() + counter.try_once()]);
}

#[test]
fn a_waiter_that_the_kernel_refuses_is_served() {
    let refused_once = |counter: &Counter| {
        let added = counter
            .increment(counter.queue.lock(Some(Instant::now() + Duration::from_secs(3_600))));
        assert_eq!(added, 1);
        added
    };
    race(3, Counter::wait, Box::leak(Box::new([refused_once as fn(&Counter) -> u32])));
}

#[test]
fn dropping_the_mutex_frees_the_nodes_left_in_it() {
    loom::model(|| {
        let queue = Arc::new(Queue::new());
        assert_eq!(queue.waiting(), 0);
        let forgotten = queue.lock(None);
        let theirs = queue.clone();
        let other = spawn(move || theirs.lock(Some(Instant::now())).is_some());
        assert!(forgotten.is_some() && !other.join().unwrap());
    });
}
