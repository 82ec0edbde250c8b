//! What one acquire and release of a `Limiter` costs. The `tenants` benchmark shows what it buys.

use std::collections::VecDeque;
use std::hint::black_box;

use fairline::{KeyedMutex, Limiter};
use firq_async::{Scheduler, SchedulerConfig, TenantKey};
use futures::FutureExt;

use super::Case;
use crate::workloads::Benchmark;
use crate::workloads::label::{FAIRLINE, Label, TOKIO};
use crate::workloads::tenants::{FIRQ, firq_task};

/// `keys` keys each have a request in line. As each is served, a new one joins.
fn with_waiting_keys(label: Label, keys: u64) -> Benchmark {
    let line = move || {
        let limiter = Limiter::new(1);
        let request = |key| Box::pin(limiter.acquire(key));
        let permit = limiter.try_acquire(keys).ok();
        let mut requests = VecDeque::from_iter((0..keys).map(request));
        requests.iter_mut().for_each(|request| assert!(request.now_or_never().is_none()));
        (limiter, requests, permit, keys)
    };
    // New keys are served in order of arrival, so the front is always next.
    on_thread!(label, state = line(), {
        let (limiter, requests, permit, next_key) = &mut *state;
        let mut request = requests.pop_front().expect("the line keeps its length");
        *permit = None;
        *permit = request.as_mut().now_or_never().expect("it was its turn").ok();
        *next_key += 1;
        request.set(limiter.acquire(*next_key));
        assert!(request.as_mut().now_or_never().is_none());
        requests.push_back(request);
    })
}

pub fn cases() -> Vec<Case> {
    let tokio =
        || in_task!(TOKIO, pool = tokio::sync::Semaphore::new(8), drop(pool.acquire().await));
    // This is the queue alone, without the permit and the task that a limit would need.
    let firq = || {
        on_thread!(FIRQ, queue = Scheduler::new(SchedulerConfig::default()), {
            queue.enqueue(TenantKey::from(black_box(7)), firq_task(()));
            black_box(queue.try_dequeue())
        })
    };
    let idle = in_task!(
        FAIRLINE,
        limiter = Limiter::new(8),
        drop(limiter.acquire(black_box(7_u64)).await)
    );
    let in_use = || {
        let limiter = Limiter::new(8);
        (limiter.try_acquire(7), limiter)
    };
    let in_use =
        in_task!(FAIRLINE, state = in_use(), drop(state.1.acquire(black_box(7_u64)).await));
    let keyed =
        in_task!(FAIRLINE, mutex = KeyedMutex::new(), drop(mutex.lock(black_box(7_u64)).await));
    let mut cases = vec![
        Case::new("limiter, uncontended, an idle key", idle)
            .compare_with(tokio())
            .compare_with(firq()),
        Case::new("limiter, uncontended, a key in use", in_use)
            .compare_with(tokio())
            .compare_with(firq()),
        Case::new("keyed mutex, uncontended", keyed).compare_with(tokio()),
    ];
    cases.extend([1_000, 10_000, 100_000].map(|keys| {
        Case::new(format!("limiter, {keys} waiting keys"), with_waiting_keys(FAIRLINE, keys))
            .compare_with(with_waiting_keys(Label::fair("a tenth of the keys"), keys / 10))
    }));
    cases
}
