use std::sync::Arc;

use fairline::{LightSwitch, Mutex, RwLock, RwLockUpgradableReadGuard, Semaphore};

use super::{Adapter, Guard, MANY_WAITERS, Request, Subject};
use crate::support::Task;

pub fn wakes_one() -> Vec<Subject> {
    vec![
        mutex().named("Mutex::lock"),
        owned_mutex().named("Mutex::lock_owned"),
        after_a_condvar(mutex()).named("Mutex::lock, once a Condvar has used it"),
        semaphore().named("Semaphore::acquire"),
        weighted_semaphore().named("Semaphore::acquire_many_owned"),
        writers(RwLock::new(())).named("RwLock::write"),
        writers(RwLock::phase_fair(())).named("RwLock::write, phase-fair"),
        owned_writers().named("RwLock::write_owned"),
        readers(RwLock::with_max_readers((), 1)).named("RwLock::read, one at a time"),
        upgradable_readers().named("RwLock::upgradable_read"),
    ]
}

/// Like [`wakes_one`], with each lock's first waiter passed at most `limit` times.
pub fn with_bypass(limit: u16) -> Vec<Subject> {
    let mutex = || Adapter { object: Mutex::with_bypass((), limit), ..mutex() };
    let (one, three) = (Semaphore::with_bypass(1, limit), Semaphore::with_bypass(3, limit));
    let subjects = [
        mutex().named("Mutex::lock, bypass"),
        after_a_condvar(mutex()).named("Mutex::lock, bypass, once a Condvar has used it"),
        Adapter { object: one, ..semaphore() }.named("Semaphore::acquire, bypass"),
        Adapter { object: Arc::new(three), ..weighted_semaphore() }
            .named("Semaphore::acquire_many_owned, bypass"),
        writers(RwLock::with_bypass((), limit)).named("RwLock::write, bypass"),
    ];
    subjects.map(Subject::with_bypass).into()
}

pub fn wakes_all() -> Vec<Subject> {
    vec![
        readers(RwLock::new(())).named("RwLock::read"),
        readers(RwLock::phase_fair(())).named("RwLock::read, phase-fair"),
        readers(RwLock::with_bypass((), 2)).named("RwLock::read, bypass").with_bypass(),
        Adapter { object: Semaphore::with_bypass(MANY_WAITERS, 2), ..semaphore() }
            .named("Semaphore::acquire, many permits, bypass")
            .with_bypass(),
        owned_readers().named("RwLock::read_owned"),
        large_semaphore().named("Semaphore::acquire, many permits"),
        closing_semaphore().named("Semaphore::close"),
        light_switch().named("LightSwitch::enter"),
    ]
}

pub fn cascades() -> Vec<Subject> {
    let request: fn(&Mutex<()>) -> Request<'_> = |mutex| Request::guard(mutex.run(|()| ()));
    vec![
        Adapter { request, ..mutex() }.named("Mutex::run"),
        Adapter { request, object: Mutex::with_bypass((), 2), ..mutex() }
            .named("Mutex::run, bypass")
            .with_bypass(),
    ]
}

pub fn single_waiter() -> Vec<Subject> {
    let upgrade = Adapter {
        object: RwLock::new(()),
        hold: |lock| Guard::new(lock.try_read().unwrap()),
        request: |lock| {
            Request::guard(RwLockUpgradableReadGuard::upgrade(lock.try_upgradable_read().unwrap()))
        },
        try_acquire: Some(|lock| {
            let guard = lock.try_upgradable_read().ok()?;
            RwLockUpgradableReadGuard::try_upgrade(guard).ok().map(Guard::new)
        }),
        waiting: RwLock::waiting,
        stores_release: true,
        uses_budget: true,
    };
    vec![upgrade.named("RwLockUpgradableReadGuard::upgrade")]
}

fn mutex() -> Adapter<Mutex<()>> {
    Adapter {
        object: Mutex::new(()),
        hold: |mutex| Guard::new(mutex.try_lock().unwrap()),
        request: |mutex| Request::guard(mutex.lock()),
        try_acquire: Some(|mutex| mutex.try_lock().ok().map(Guard::new)),
        waiting: Mutex::waiting,
        stores_release: true,
        uses_budget: true,
    }
}

/// Waiting on a `Condvar` moves the mutex's line to the heap.
fn after_a_condvar(adapter: Adapter<Mutex<()>>) -> Adapter<Mutex<()>> {
    let condvar = fairline::Condvar::new();
    drop(Task::waiting(condvar.wait(adapter.object.try_lock().unwrap())));
    adapter
}

fn owned_mutex() -> Adapter<Arc<Mutex<()>>> {
    Adapter {
        object: Arc::default(),
        hold: |mutex| Guard::new(mutex.try_lock().unwrap()),
        request: |mutex| Request::guard(mutex.clone().lock_owned()),
        try_acquire: Some(|mutex| mutex.clone().try_lock_owned().ok().map(Guard::new)),
        waiting: |mutex| mutex.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn semaphore() -> Adapter<Semaphore> {
    Adapter {
        object: Semaphore::new(1),
        hold: |pool| Guard::new(pool.try_acquire_many(pool.available_permits() as u32).unwrap()),
        request: |pool| Request::new(pool.acquire(), |permit| Guard::new(permit.unwrap())),
        try_acquire: Some(|pool| pool.try_acquire().ok().map(Guard::new)),
        waiting: Semaphore::waiting,
        stores_release: true,
        uses_budget: true,
    }
}

fn large_semaphore() -> Adapter<Semaphore> {
    Adapter { object: Semaphore::new(MANY_WAITERS), ..semaphore() }
}

fn closing_semaphore() -> Adapter<Semaphore> {
    Adapter {
        object: Semaphore::new(0),
        hold: |pool| Guard::on_drop(|| pool.close()),
        request: |pool| Request::new(pool.acquire(), |closed| Guard::new(closed.unwrap_err())),
        try_acquire: None,
        uses_budget: false,
        ..semaphore()
    }
}

/// One permit is always left over, and is too few for anyone.
fn weighted_semaphore() -> Adapter<Arc<Semaphore>> {
    Adapter {
        object: Arc::new(Semaphore::new(3)),
        hold: |pool| Guard::new(pool.try_acquire_many(2).unwrap()),
        request: |pool| Request::guard(pool.clone().acquire_many_owned(2)),
        try_acquire: Some(|pool| pool.clone().try_acquire_many_owned(2).ok().map(Guard::new)),
        waiting: |pool| pool.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn light_switch() -> Adapter<(Arc<Semaphore>, LightSwitch)> {
    let semaphore = Arc::new(Semaphore::new(1));
    Adapter {
        object: (semaphore.clone(), LightSwitch::new(semaphore)),
        hold: |(semaphore, _)| Guard::new(semaphore.try_acquire().unwrap()),
        request: |(_, switch)| Request::guard(switch.enter()),
        try_acquire: Some(|(_, switch)| switch.try_enter().ok().map(Guard::new)),
        waiting: |(_, switch)| switch.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn writers(object: RwLock<()>) -> Adapter<RwLock<()>> {
    Adapter {
        object,
        hold: |lock| Guard::new(lock.try_write().unwrap()),
        request: |lock| Request::guard(lock.write()),
        try_acquire: Some(|lock| lock.try_write().ok().map(Guard::new)),
        waiting: RwLock::waiting,
        stores_release: true,
        uses_budget: true,
    }
}

fn readers(object: RwLock<()>) -> Adapter<RwLock<()>> {
    Adapter {
        request: |lock| Request::guard(lock.read()),
        try_acquire: Some(|lock| lock.try_read().ok().map(Guard::new)),
        ..writers(object)
    }
}

fn upgradable_readers() -> Adapter<RwLock<()>> {
    Adapter {
        request: |lock| Request::guard(lock.upgradable_read()),
        try_acquire: Some(|lock| lock.try_upgradable_read().ok().map(Guard::new)),
        ..writers(RwLock::new(()))
    }
}

fn owned_writers() -> Adapter<Arc<RwLock<()>>> {
    Adapter {
        object: Arc::default(),
        hold: |lock| Guard::new(lock.try_write().unwrap()),
        request: |lock| Request::guard(lock.clone().write_owned()),
        try_acquire: Some(|lock| lock.clone().try_write_owned().ok().map(Guard::new)),
        waiting: |lock| lock.waiting(),
        stores_release: true,
        uses_budget: true,
    }
}

fn owned_readers() -> Adapter<Arc<RwLock<()>>> {
    Adapter {
        request: |lock| Request::guard(lock.clone().read_owned()),
        try_acquire: Some(|lock| lock.clone().try_read_owned().ok().map(Guard::new)),
        ..owned_writers()
    }
}
