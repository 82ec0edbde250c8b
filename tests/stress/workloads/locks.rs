use std::sync::Arc;

use fairline::{LightSwitch, Mutex, RwLock, RwLockUpgradableReadGuard as Upgradable, Semaphore};

use super::party::{Party, Round, Tally};

/// Adds one in two steps, which loses a count unless the access is exclusive.
async fn bump(count: &mut usize, party: &mut Party) -> usize {
    let seen = *std::hint::black_box(&mut *count);
    party.linger().await;
    *count = seen + 1;
    1
}

pub fn mutex(round: Round) {
    let closures_run = Arc::new(Tally::default());
    let (mutex, locks) = round.run(Mutex::new(0), |mut party, mutex| {
        let closures_run = closures_run.clone();
        async move {
            let mut locks = 0;
            for step in 0..party.steps {
                let (ran, closures_run) = (Arc::new(Tally::default()), closures_run.clone());
                let theirs = ran.clone();
                let work = move |count: &mut usize| {
                    *count += theirs.add(1);
                    closures_run.add(1);
                    step
                };
                let mut guard = None;
                match party.pick(6) {
                    0 => guard = mutex.try_lock().ok(),
                    1 | 2 => guard = party.wait_or_leave(mutex.lock()).await,
                    3 if party.is_blocking() => assert_eq!(mutex.blocking_run(work), step),
                    4 => drop(party.wait_or_leave(mutex.run(work)).await),
                    _ => {
                        let result = party.wait_or_time_out(mutex.run(work)).await.ok();
                        assert_eq!(result, (ran.get() == 1).then_some(step));
                    }
                }
                if let Some(mut guard) = guard {
                    locks += bump(&mut guard, &mut party).await;
                }
            }
            locks
        }
    });
    assert_eq!(*mutex.try_lock().unwrap(), locks.iter().sum::<usize>() + closures_run.get());
}

/// With a group that shares a permit, and with the pool shrinking and growing back.
pub fn semaphore(round: Round) {
    const PERMITS: usize = 4;

    let pool = Arc::new(Semaphore::new(PERMITS));
    let state = (LightSwitch::new(pool.clone()), pool, Tally::default());
    let (state, _) = round.run(state, |mut party, state| async move {
        let (group, pool, in_use) = &*state;
        for _ in 0..party.steps {
            let n = 1 + party.pick(PERMITS);
            match party.pick(8) {
                0 => {
                    pool.reduce_permits(n);
                    party.linger().await;
                    pool.add_permits(n);
                }
                1 | 2 => {
                    if let Some(_member) = party.wait_or_leave(group.enter()).await {
                        in_use.occupy(0, PERMITS - 1, &mut party).await;
                    }
                }
                choice => {
                    let permit = match choice {
                        3 => pool.try_acquire_many(n as u32).ok(),
                        _ => party
                            .wait_or_leave(pool.acquire_many(n as u32))
                            .await
                            .map(Result::unwrap),
                    };
                    if let Some(_permit) = permit {
                        in_use.occupy(n, PERMITS, &mut party).await;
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

fn read_and_write(round: Round, lock: RwLock<usize>) {
    let (lock, writes) = round.run(lock, |mut party, lock| async move {
        let mut writes = 0;
        for _ in 0..party.steps {
            let done = match party.pick(4) {
                0 => write(&lock, &mut party).await,
                1 => upgrade(&lock, &mut party).await,
                _ => read(&lock, &mut party).await,
            };
            writes += done.unwrap_or(0);
        }
        writes
    });
    assert_eq!(*lock.try_write().unwrap(), writes.iter().sum());
}

async fn assert_steady(count: &usize, expected: usize, party: &mut Party) {
    party.linger().await;
    assert_eq!(*std::hint::black_box(count), expected, "a write got in");
}

async fn read(lock: &RwLock<usize>, party: &mut Party) -> Option<usize> {
    let guard = if party.pick(4) == 0 {
        lock.try_read().ok()
    } else {
        party.wait_or_leave(lock.read()).await
    }?;
    assert_steady(&guard, *guard, party).await;
    Some(0)
}

async fn write(lock: &RwLock<usize>, party: &mut Party) -> Option<usize> {
    let mut guard = party.wait_or_leave(lock.write()).await?;
    bump(&mut guard, party).await;
    if party.pick(3) == 0 {
        let written = *guard;
        assert_steady(&guard.downgrade(), written, party).await;
    }
    Some(1)
}

async fn upgrade(lock: &RwLock<usize>, party: &mut Party) -> Option<usize> {
    let guard = party.wait_or_leave(lock.upgradable_read()).await?;
    let seen = *guard;
    let mut guard = party.wait_or_leave(Upgradable::upgrade(guard)).await?;
    assert_steady(&guard, seen, party).await;
    Some(bump(&mut guard, party).await)
}
