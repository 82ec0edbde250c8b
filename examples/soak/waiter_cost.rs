//! What one waiter costs as the line grows.

use std::pin::Pin;
use std::time::Instant;

use fairline::{Mutex, RwLock, Semaphore, WaitQueue, channel};

use crate::support::allocator::live_bytes;
use crate::support::poll_once;

const LINE_LENGTHS: [usize; 4] = [100_000, 200_000, 500_000, 1_000_000];

pub fn print_costs() {
    println!(
        "Per waiter. Every other one cancels, and the rest are served. Bytes include the future."
    );
    println!(
        "{:<14} {:>9} {:>8} {:>10} {:>9} {:>6}",
        "", "waiters", "join ns", "cancel ns", "serve ns", "bytes"
    );
    let (mutex, lock, pool, line) =
        (Mutex::new(()), RwLock::new(()), Semaphore::new(0), WaitQueue::new());
    let (tx, rx) = channel::unbounded();
    let hold_mutex = || mutex.try_lock().ok();
    measure("Mutex", hold_mutex, || mutex.lock(), drop_guard);
    measure("Mutex::run", hold_mutex, || mutex.run(|()| ()), drop_guard);
    measure("RwLock::read", || lock.try_write().ok(), || lock.read(), drop_guard);
    measure(
        "Semaphore",
        || pool.forget_permits(usize::MAX),
        || pool.acquire(),
        |_, n| pool.add_permits(n),
    );
    measure("WaitQueue", || (), || line.wait(), |(), n| assert_eq!(line.wake_all(), n));
    measure(
        "channel recv",
        || (),
        || rx.recv(),
        |(), n| (0..n).for_each(|i| tx.try_send(i).unwrap()),
    );
}

fn drop_guard<G>(_guard: G, _waiters: usize) {}

/// After `hold` every request waits, until `release` serves as many as it is told.
fn measure<G, F: Future>(
    name: &str,
    hold: impl Fn() -> G,
    request: impl Fn() -> F,
    release: impl Fn(G, usize),
) {
    for count in LINE_LENGTHS {
        let (guard, mut waiters) = (hold(), Vec::with_capacity(count));
        let heap = live_bytes();
        waiters.extend((0..count).map(|_| Box::pin(Some(request()))));
        let join = nanos_each(count, || assert!(!waiters.iter_mut().any(is_ready)));
        let bytes = live_bytes().saturating_sub(heap) / count;
        let cancel = nanos_each(count / 2, || {
            waiters.iter_mut().step_by(2).for_each(|waiter| waiter.set(None));
        });
        let serve = nanos_each(count / 2, || {
            release(guard, count / 2);
            assert!(waiters.iter_mut().skip(1).step_by(2).all(is_ready));
        });
        println!("{name:<14} {count:>9} {join:>8.0} {cancel:>10.0} {serve:>9.0} {bytes:>6}");
    }
}

/// The `Option` lets a request be cancelled in place, so that the allocator is not timed.
fn is_ready<F: Future>(waiter: &mut Pin<Box<Option<F>>>) -> bool {
    let request = waiter.as_mut().as_pin_mut().expect("a cancelled request is not polled");
    poll_once(request).is_ready()
}

fn nanos_each(count: usize, work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e9 / count as f64
}
