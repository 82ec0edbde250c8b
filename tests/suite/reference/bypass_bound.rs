//! The bound of a bypass lock, checked by counting and with no model of how the lock works.

use std::task::Poll;

use fairline::{Condvar, Mutex, RwLock, Semaphore, Wait};
use futures::FutureExt;

use super::{Step, for_every_script, pick};
use crate::suite::subjects::{Guard, Request};
use crate::support::{LONG_TIMEOUT, Task, scaled_to};

struct Waiter<'a> {
    task: Task<'a, Guard<'a>>,
    /// How many more newcomers may be served before it.
    passes_left: usize,
}

/// Runs `script` with tries turned into floods, and then lets every waiter finish.
fn check_bound<'a>(
    script: &[Step],
    limit: u16,
    request: impl Fn(usize) -> Request<'a>,
    try_acquire: impl Fn(usize) -> Option<Guard<'a>>,
    waiting: impl Fn() -> usize,
) {
    let (mut waiters, mut guards) = (Vec::<Waiter<'_>>::new(), Vec::new());
    // Waiters are granted in order, so those that still wait are the last ones.
    let count_pass = |waiters: &mut [Waiter<'_>], still_waiting: usize| {
        for waiter in waiters.iter_mut().rev().take(still_waiting) {
            waiter.passes_left = waiter.passes_left.checked_sub(1).expect("passed too often");
        }
    };
    for &step in script {
        match step {
            Step::Join { kind, .. } => {
                let (ahead, mut task) = (waiting(), Task::new(request(kind)));
                match task.poll() {
                    Poll::Ready(guard) => {
                        count_pass(&mut waiters, ahead);
                        guards.push(guard);
                    }
                    Poll::Pending => {
                        waiters.push(Waiter { task, passes_left: (ahead + 1) * usize::from(limit) })
                    }
                }
            }
            Step::Try { kind } => {
                for _ in 0..scaled_to(50, 6) {
                    let ahead = waiting();
                    let Some(_guard) = try_acquire(kind) else { break };
                    count_pass(&mut waiters, ahead);
                }
            }
            Step::Poll(index) if !waiters.is_empty() => {
                let index = index % waiters.len();
                if let Poll::Ready(guard) = waiters[index].task.poll() {
                    assert!(index < waiters.len() - waiting(), "one waiter passed another");
                    waiters.remove(index);
                    guards.push(guard);
                }
            }
            Step::Poll(_) => {}
            Step::Cancel(index) => drop(pick(&mut waiters, index)),
            Step::Release(index) => drop(pick(&mut guards, index)),
        }
    }
    drop(guards);
    waiters.into_iter().for_each(|waiter| drop(waiter.task.finish()));
}

#[test]
fn no_waiter_is_passed_more_than_the_limit_for_each_place_in_line() {
    for limit in [0, 1, 4] {
        for_every_script(|script| {
            let mutex = Mutex::with_bypass((), limit);
            let try_lock = |_| mutex.try_lock().ok().map(Guard::new);
            check_bound(
                script,
                limit,
                |_| Request::guard(mutex.lock()),
                try_lock,
                || mutex.waiting(),
            );

            let (pool, permits) = (Semaphore::with_bypass(5, limit), |kind| kind as u32 % 5 + 1);
            let acquire = |kind| Request::guard(pool.acquire_many(permits(kind)));
            let try_acquire = |kind| pool.try_acquire_many(permits(kind)).ok().map(Guard::new);
            check_bound(script, limit, acquire, try_acquire, || pool.waiting());

            let lock = RwLock::with_bypass((), limit);
            let request = |kind| match kind % 3 {
                0 => Request::guard(lock.write()),
                _ => Request::guard(lock.read()),
            };
            let try_lock = |kind| match kind % 3 {
                0 => lock.try_write().ok().map(Guard::new),
                _ => lock.try_read().ok().map(Guard::new),
            };
            check_bound(script, limit, request, try_lock, || lock.waiting());
        });
    }
}

/// The oldest request has no priority, and whatever goes ahead of it uses up its passes.
#[test]
fn priorities_cancellation_and_condvars_add_no_passes_for_the_first_in_line() {
    const LIMIT: u16 = 4;

    for_every_script(|script| {
        let (mutex, changed) = (Mutex::with_bypass((), LIMIT), Condvar::new());
        let mut notified = Some(Task::waiting(changed.wait(mutex.try_lock().unwrap()).priority(2)));
        let mut guard = mutex.try_lock().ok();
        let mut oldest = Task::waiting(mutex.lock());
        let (mut others, mut passes) = (Vec::new(), 0);
        for &step in script {
            match step {
                // Nobody can pass while the mutex is held, so this one is sure to wait.
                Step::Join { kind, priority } if guard.is_some() => others.push(match kind % 4 {
                    0 => Task::waiting(mutex.run(|()| ()).priority(priority)),
                    1 => Task::waiting(
                        mutex.lock().priority(priority).timeout(LONG_TIMEOUT).map(drop),
                    ),
                    _ => Task::waiting(mutex.lock().priority(priority * 85).map(drop)),
                }),
                Step::Cancel(0..10) => drop(notified.take()),
                Step::Cancel(10..30) => _ = changed.notify_one(),
                Step::Cancel(index) => drop(pick(&mut others, index)),
                Step::Poll(index @ 0..15) => {
                    let other = pick(&mut others, index);
                    others.extend(other.and_then(|mut it| it.poll().is_pending().then_some(it)));
                }
                _ => {
                    drop(guard.take());
                    guard = mutex.try_lock().ok();
                    passes += u16::from(guard.is_some());
                }
            }
            assert!(passes <= LIMIT, "the first in line was passed too often");
        }
        drop((guard, others, notified));
        assert!(oldest.run_until_stalled().is_ready());
    });
}
