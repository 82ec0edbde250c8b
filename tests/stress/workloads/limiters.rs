use std::time::Duration;

use fairline::{KeyedMutex, Limiter};

use super::worker::{Counter, Round};

const KEYS: usize = 3;

/// Also pauses the limiter now and then, and has it refuse requests.
pub fn limiter(round: Round) {
    const LIMIT: usize = 3;
    const MAX_PER_KEY: usize = 2;

    let limiter = Limiter::builder(LIMIT).max_per_key(MAX_PER_KEY).max_waiting(3);
    let limiter =
        limiter.weight_by(|&key| key as u32).shed_after(Duration::from_micros(50)).build();
    let state = (limiter, Counter::default(), [(); KEYS].map(|()| Counter::default()));
    let (state, _) = round.run(state, |mut worker, state| async move {
        let (limiter, in_use, by_key) = &*state;
        for _ in 0..worker.steps {
            let key = worker.random_below(KEYS);
            let permit = match worker.random_below(8) {
                0 => {
                    limiter.set_limit(worker.random_below(LIMIT));
                    worker.maybe_yield().await;
                    limiter.set_limit(LIMIT);
                    None
                }
                1 => limiter.try_acquire(key).ok(),
                _ => worker.wait_or_cancel(limiter.acquire(key)).await.and_then(Result::ok),
            };
            if let Some(_permit) = permit {
                in_use.enter_and_leave(1, LIMIT, &mut worker).await;
                by_key[key].enter_and_leave(1, MAX_PER_KEY, &mut worker).await;
            }
        }
    });
    let stats = state.0.stats();
    assert_eq!((stats.in_use, stats.waiting, stats.keys), (0, 0, 0));
}

pub fn keyed_mutex(round: Round) {
    let state = (KeyedMutex::new(), [(); KEYS].map(|()| Counter::default()));
    let (state, _) = round.run(state, |mut worker, state| async move {
        for _ in 0..worker.steps {
            let key = worker.random_below(KEYS);
            if let Some(_guard) = worker.wait_or_cancel(state.0.lock(key.to_string())).await {
                state.1[key].enter_and_leave(1, 1, &mut worker).await;
            }
        }
    });
    assert!((0..KEYS).all(|key| state.0.try_lock(key.to_string()).is_ok()));
}
