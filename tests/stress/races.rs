//! A timeout fires while a release is under way, a million times over.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use fairline::{Semaphore, Wait, channel};

use crate::setting;
use crate::support::Deadline;

/// Calls `acquire` on one thread and `release` on another, and says how often each succeeded.
///
/// The releasing thread stays at most one ahead, so that nearly every `acquire` has to join the
/// line.
fn race(release: impl Fn() -> bool + Send, acquire: impl Fn() -> bool + Send) -> (usize, usize) {
    let (_deadline, acquired) = (Deadline::start(), AtomicUsize::new(0));
    let tries = setting("FAIRLINE_TRIES", if cfg!(miri) { 15 } else { 1_000_000 });
    let released = thread::scope(|scope| {
        let acquired = &acquired;
        let acquirer = scope.spawn(move || {
            // A run in which nothing changed hands would show nothing.
            for _ in (0..).take_while(|&done| done < tries || acquired.load(Relaxed) == 0) {
                acquired.fetch_add(acquire().into(), Relaxed);
            }
        });
        let mut released = 0;
        while !acquirer.is_finished() {
            if released <= acquired.load(Relaxed) && release() {
                released += 1;
            } else {
                thread::yield_now();
            }
        }
        acquirer.join().unwrap();
        released
    });
    (released, acquired.into_inner())
}

#[test]
fn permits_add_up() {
    let pool = Semaphore::new(0);
    let release = || {
        pool.add_permits(1);
        true
    };
    let acquire =
        || pool.acquire().block_timeout(Duration::ZERO).map(|permit| permit.unwrap().forget());
    let (released, acquired) = race(release, || acquire().is_ok());
    assert_eq!((released, pool.waiting()), (acquired + pool.available_permits(), 0));
}

#[test]
fn messages_add_up() {
    for capacity in [0, 1] {
        let (tx, rx) = channel::bounded(capacity);
        let release = || tx.send(()).block_timeout(Duration::from_micros(50)).is_ok();
        let (released, acquired) =
            race(release, || rx.recv().block_timeout(Duration::ZERO).is_ok());
        assert_eq!((released, tx.waiting(), rx.waiting()), (acquired + rx.len(), 0, 0));
    }
}
