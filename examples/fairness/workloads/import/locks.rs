//! Programs around locks and permits.

use std::collections::HashMap;
use std::hint::black_box;
use std::sync::Arc;

use tokio::task::yield_now;

use super::super::{OPERATIONS, Program, spawn_all};
use super::sync::{Mutex, RwLock, Semaphore};

pub const PROGRAMS: &[Program] = &[
    ("Mutex, 2 tasks", || Box::pin(counter(2, false))),
    ("Mutex, 64 tasks", || Box::pin(counter(64, false))),
    ("Mutex, held across an await, 16 tasks", || Box::pin(counter(16, true))),
    ("RwLock, a cache with one write in 20", || Box::pin(cache())),
    ("Semaphore, 128 tasks share 8 permits", || Box::pin(pool())),
    ("Semaphore, a permit for each spawned task", || Box::pin(bounded_spawn())),
];

/// A short hold and a little work outside it.
fn work(steps: u64) {
    (0..steps).for_each(|step| _ = black_box(step));
}

async fn counter(tasks: u64, awaits: bool) {
    let total = Arc::new(Mutex::new(0));
    spawn_all(tasks, |_, count| {
        let total = total.clone();
        async move {
            for _ in 0..count {
                let mut total = total.lock().await;
                *total += 1;
                if awaits { yield_now().await } else { work(32) }
                drop(total);
                work(64);
            }
        }
    })
    .await;
    assert_eq!(*total.lock().await, OPERATIONS);
}

async fn cache() {
    let cache = Arc::new(RwLock::new(HashMap::<_, _>::from_iter((0..64).map(|key| (key, 0_u64)))));
    spawn_all(32, |task, count| {
        let cache = cache.clone();
        async move {
            for step in task..task + count {
                if step % 20 == 0 {
                    cache.write().await.insert(step % 64, step);
                } else {
                    assert!(cache.read().await.contains_key(&(step % 64)));
                }
                work(64);
            }
        }
    })
    .await;
}

async fn pool() {
    let permits = Arc::new(Semaphore::new(8));
    spawn_all(128, |_, count| {
        let permits = permits.clone();
        async move {
            for _ in 0..count {
                let _permit = permits.acquire().await.unwrap();
                yield_now().await;
            }
        }
    })
    .await;
    assert_eq!(permits.available_permits(), 8);
}

async fn bounded_spawn() {
    let permits = Arc::new(Semaphore::new(16));
    for _ in 0..OPERATIONS {
        let permit = permits.clone().acquire_owned().await.unwrap();
        tokio::spawn(async move { drop(permit) });
    }
    assert!(permits.acquire_many(16).await.is_ok());
}
