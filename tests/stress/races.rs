//! A timeout fires while a release is under way, a million times over.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use fairline::{Semaphore, Wait, channel};

use crate::setting;
use crate::support::Deadline;

/// Calls `take` on one thread and `give` on another, and says how often each succeeded.
///
/// The giver stays at most one ahead, so that nearly every `take` has to join the line.
fn race(give: impl Fn() -> bool + Send, take: impl Fn() -> bool + Send) -> (usize, usize) {
    let (_deadline, taken) = (Deadline::start(), AtomicUsize::new(0));
    let tries = setting("FAIRLINE_TRIES", if cfg!(miri) { 50 } else { 1_000_000 });
    let given = thread::scope(|scope| {
        let taken = &taken;
        let taker = scope.spawn(move || {
            (0..tries).for_each(|_| _ = taken.fetch_add(take().into(), Relaxed));
        });
        let mut given = 0;
        while !taker.is_finished() {
            if given <= taken.load(Relaxed) && give() {
                given += 1;
            } else {
                thread::yield_now();
            }
        }
        taker.join().unwrap();
        given
    });
    (given, taken.into_inner())
}

#[test]
fn permits_add_up() {
    let pool = Semaphore::new(0);
    let give = || {
        pool.add_permits(1);
        true
    };
    let take =
        || pool.acquire().block_timeout(Duration::ZERO).map(|permit| permit.unwrap().forget());
    let (given, taken) = race(give, || take().is_ok());
    assert_eq!((given, pool.waiting()), (taken + pool.available_permits(), 0));
}

#[test]
fn messages_add_up() {
    for capacity in [0, 1] {
        let (tx, rx) = channel::bounded(capacity);
        let give = || tx.send(()).block_timeout(Duration::ZERO).is_ok();
        let (given, taken) = race(give, || rx.recv().block_timeout(Duration::ZERO).is_ok());
        assert_eq!((given, tx.waiting(), rx.waiting()), (taken + rx.len(), 0, 0));
    }
}
