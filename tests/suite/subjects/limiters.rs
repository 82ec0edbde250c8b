use fairline::{KeyedMutex, Limiter};

use super::{Adapter, Guard, MANY_WAITERS, Request, Subject};

pub fn wakes_one() -> Vec<Subject> {
    let capped = Limiter::builder(8).max_per_key(1).max_waiting(usize::MAX).build();
    let keyed_mutex = Adapter {
        object: KeyedMutex::new(),
        hold: |mutex| Guard::new(mutex.try_lock(0).unwrap()),
        request: |mutex| Request::guard(mutex.lock(0)),
        try_acquire: Some(|mutex| mutex.try_lock(0).ok().map(Guard::new)),
        waiting: KeyedMutex::waiting,
        stores_release: true,
        uses_budget: true,
    };
    vec![
        limiter(Limiter::new(1)).named("Limiter::acquire"),
        limiter(capped).named("Limiter::acquire, one a key"),
        keyed_mutex.named("KeyedMutex::lock"),
    ]
}

pub fn wakes_all() -> Vec<Subject> {
    let paused = Adapter {
        hold: |limiter: &Limiter<u8>| {
            limiter.set_limit(0);
            Guard::on_drop(|| limiter.set_limit(MANY_WAITERS))
        },
        ..limiter(Limiter::new(MANY_WAITERS))
    };
    let closing = Adapter {
        hold: |limiter: &Limiter<u8>| Guard::on_drop(|| limiter.close()),
        request: |limiter| {
            Request::new(limiter.acquire(0), |closed| Guard::new(closed.unwrap_err()))
        },
        try_acquire: None,
        uses_budget: false,
        ..limiter(Limiter::new(0))
    };
    vec![paused.named("Limiter::set_limit"), closing.named("Limiter::close")]
}

fn limiter(object: Limiter<u8>) -> Adapter<Limiter<u8>> {
    Adapter {
        object,
        hold: |limiter| Guard::new(limiter.try_acquire(0).unwrap()),
        request: |limiter| Request::new(limiter.acquire(0), |permit| Guard::new(permit.unwrap())),
        try_acquire: Some(|limiter| limiter.try_acquire(0).ok().map(Guard::new)),
        waiting: Limiter::waiting,
        stores_release: true,
        uses_budget: true,
    }
}
