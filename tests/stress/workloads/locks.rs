use std::sync::Arc;

use fairline::{LightSwitch, Mutex, RwLock, RwLockUpgradableReadGuard as Upgradable, Semaphore};

use super::worker::{Counter, Round, Worker};

/// Adds one in two steps, which loses a count unless the access is exclusive.
async fn increment(count: &mut usize, worker: &mut Worker) -> usize {
    let seen = *std::hint::black_box(&mut *count);
    worker.maybe_yield().await;
    *count = seen + 1;
    1
}

/// Small, so that waiters reach it often.
pub const BYPASS_LIMIT: u16 = 3;

pub fn mutex(round: Round) {
    lock_and_run(round, Mutex::new(0));
}

pub fn bypass_mutex(round: Round) {
    lock_and_run(round, Mutex::with_bypass(0, BYPASS_LIMIT));
}

fn lock_and_run(round: Round, mutex: Mutex<usize>) {
    let closures_run = Arc::new(Counter::default());
    let (mutex, locks) = round.run(mutex, |mut worker, mutex| {
        let closures_run = closures_run.clone();
        async move {
            let mut locks = 0;
            for step in 0..worker.steps {
                let (ran, closures_run) = (Arc::new(Counter::default()), closures_run.clone());
                let theirs = ran.clone();
                let work = move |count: &mut usize| {
                    *count += theirs.add(1);
                    closures_run.add(1);
                    step
                };
                let mut guard = None;
                match worker.random_below(6) {
                    0 => guard = mutex.try_lock().ok(),
                    1 | 2 => guard = worker.wait_or_cancel(mutex.lock()).await,
                    3 if worker.is_blocking() => assert_eq!(mutex.blocking_run(work), step),
                    4 => drop(worker.wait_or_cancel(mutex.run(work)).await),
                    _ => {
                        let result = worker.wait_or_time_out(mutex.run(work)).await.ok();
                        assert_eq!(result, (ran.get() == 1).then_some(step));
                    }
                }
                if let Some(mut guard) = guard {
                    locks += increment(&mut guard, &mut worker).await;
                }
            }
            locks
        }
    });
    assert_eq!(*mutex.try_lock().unwrap(), locks.iter().sum::<usize>() + closures_run.get());
}

/// Every worker blocks its thread, which is safe because no holder awaits.
#[cfg(all(target_os = "linux", not(miri)))]
pub fn inherit_mutex(round: Round) {
    use std::time::{Duration, Instant};

    let state = (fairline::raw::InheritLock::new(), Counter::default());
    let (state, _) = round.run(state, |mut worker, state| async move {
        let (lock, inside) = &*state;
        for _ in 0..worker.steps {
            let timeout = Duration::from_micros(worker.random_below(100) as u64);
            let token = match worker.random_below(3) {
                0 => lock.try_lock(),
                1 => lock.try_lock_until(Instant::now() + timeout),
                _ => Some(lock.lock()),
            };
            let Some(token) = token else { continue };
            let entered = inside.add(1);
            if worker.random_below(4) == 0 {
                std::thread::yield_now();
            }
            assert_eq!(inside.get(), entered, "another thread has entered meanwhile");
            // SAFETY: the token came from this lock.
            unsafe { lock.unlock(token) };
        }
    });
    assert!(!state.0.is_locked() && state.0.waiting() == 0);
}

const PERMITS: usize = 4;

pub fn semaphore(round: Round) {
    share_permits(round, Semaphore::new(PERMITS));
}

pub fn bypass_semaphore(round: Round) {
    share_permits(round, Semaphore::with_bypass(PERMITS, BYPASS_LIMIT));
}

/// Also has a `LightSwitch` group share one permit, and shrinks and regrows the pool.
fn share_permits(round: Round, pool: Semaphore) {
    let pool = Arc::new(pool);
    let state = (LightSwitch::new(pool.clone()), pool, Counter::default());
    let (state, _) = round.run(state, |mut worker, state| async move {
        let (group, pool, in_use) = &*state;
        for _ in 0..worker.steps {
            let n = 1 + worker.random_below(PERMITS);
            match worker.random_below(8) {
                0 => {
                    pool.reduce_permits(n);
                    worker.maybe_yield().await;
                    pool.add_permits(n);
                }
                1 | 2 => {
                    if let Some(_member) = worker.wait_or_cancel(group.enter()).await {
                        in_use.enter_and_leave(0, PERMITS - 1, &mut worker).await;
                    }
                }
                choice => {
                    let permit = match choice {
                        3 => pool.try_acquire_many(n as u32).ok(),
                        _ => worker
                            .wait_or_cancel(pool.acquire_many(n as u32))
                            .await
                            .map(Result::unwrap),
                    };
                    if let Some(_permit) = permit {
                        in_use.enter_and_leave(n, PERMITS, &mut worker).await;
                    }
                }
            }
        }
    });
    assert_eq!((state.1.available_permits(), state.0.members()), (PERMITS, 0));
}

pub fn rwlock(round: Round) {
    read_and_write(round, RwLock::new(0));
}

pub fn phase_fair_rwlock(round: Round) {
    read_and_write(round, RwLock::phase_fair(0));
}

pub fn bypass_rwlock(round: Round) {
    read_and_write(round, RwLock::with_bypass(0, BYPASS_LIMIT));
}

fn read_and_write(round: Round, lock: RwLock<usize>) {
    let (lock, writes) = round.run(lock, |mut worker, lock| async move {
        let mut writes = 0;
        for _ in 0..worker.steps {
            let done = match worker.random_below(4) {
                0 => write(&lock, &mut worker).await,
                1 => upgrade(&lock, &mut worker).await,
                _ => read(&lock, &mut worker).await,
            };
            writes += done.unwrap_or(0);
        }
        writes
    });
    assert_eq!(*lock.try_write().unwrap(), writes.iter().sum());
}

async fn assert_unchanged(count: &usize, expected: usize, worker: &mut Worker) {
    worker.maybe_yield().await;
    assert_eq!(*std::hint::black_box(count), expected, "a write got in");
}

async fn read(lock: &RwLock<usize>, worker: &mut Worker) -> Option<usize> {
    let guard = if worker.random_below(4) == 0 {
        lock.try_read().ok()
    } else {
        worker.wait_or_cancel(lock.read()).await
    }?;
    assert_unchanged(&guard, *guard, worker).await;
    Some(0)
}

async fn write(lock: &RwLock<usize>, worker: &mut Worker) -> Option<usize> {
    let mut guard = worker.wait_or_cancel(lock.write()).await?;
    increment(&mut guard, worker).await;
    if worker.random_below(3) == 0 {
        let written = *guard;
        assert_unchanged(&guard.downgrade(), written, worker).await;
    }
    Some(1)
}

async fn upgrade(lock: &RwLock<usize>, worker: &mut Worker) -> Option<usize> {
    let guard = worker.wait_or_cancel(lock.upgradable_read()).await?;
    let seen = *guard;
    let mut guard = worker.wait_or_cancel(Upgradable::upgrade(guard)).await?;
    assert_unchanged(&guard, seen, worker).await;
    Some(increment(&mut guard, worker).await)
}
