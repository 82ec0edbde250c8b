use std::sync::Arc;

use fairline::{LightSwitch, Mutex, RwLock, RwLockUpgradableReadGuard, Semaphore};

use super::{Key, LARGEST_CROWD, Parts, Request, Subject};
use crate::support::Task;

pub fn relays() -> Vec<Subject> {
    vec![
        mutex().named("Mutex::lock"),
        owned_mutex().named("Mutex::lock_owned"),
        mutex_after_a_condvar().named("Mutex::lock, once a Condvar has used it"),
        semaphore().named("Semaphore::acquire"),
        weighted_semaphore().named("Semaphore::acquire_many_owned"),
        writers(RwLock::new(())).named("RwLock::write"),
        writers(RwLock::phase_fair(())).named("RwLock::write, phase-fair"),
        owned_writers().named("RwLock::write_owned"),
        readers(RwLock::with_max_readers((), 1)).named("RwLock::read, one at a time"),
        upgradable_readers().named("RwLock::upgradable_read"),
    ]
}

pub fn crowds() -> Vec<Subject> {
    vec![
        readers(RwLock::new(())).named("RwLock::read"),
        readers(RwLock::phase_fair(())).named("RwLock::read, phase-fair"),
        owned_readers().named("RwLock::read_owned"),
        large_semaphore().named("Semaphore::acquire, many permits"),
        closing_semaphore().named("Semaphore::close"),
        light_switch().named("LightSwitch::enter"),
    ]
}

pub fn chains() -> Vec<Subject> {
    let request: fn(&Mutex<()>) -> Request<'_> = |mutex| Request::guard(mutex.run(|()| ()));
    vec![Parts { request, ..mutex() }.named("Mutex::run")]
}

pub fn single_seats() -> Vec<Subject> {
    let upgrade = Parts {
        object: RwLock::new(()),
        shut: |lock| Key::holding(lock.try_read().unwrap()),
        request: |lock| {
            Request::guard(RwLockUpgradableReadGuard::upgrade(lock.try_upgradable_read().unwrap()))
        },
        try_take: Some(|lock| {
            let guard = lock.try_upgradable_read().ok()?;
            RwLockUpgradableReadGuard::try_upgrade(guard).ok().map(Key::holding)
        }),
        waiting: RwLock::waiting,
        remembers: true,
    };
    vec![upgrade.named("RwLockUpgradableReadGuard::upgrade")]
}

fn mutex() -> Parts<Mutex<()>> {
    Parts {
        object: Mutex::new(()),
        shut: |mutex| Key::holding(mutex.try_lock().unwrap()),
        request: |mutex| Request::guard(mutex.lock()),
        try_take: Some(|mutex| mutex.try_lock().ok().map(Key::holding)),
        waiting: Mutex::waiting,
        remembers: true,
    }
}

/// Its line has moved to the heap.
fn mutex_after_a_condvar() -> Parts<Mutex<()>> {
    let parts = mutex();
    let condvar = fairline::Condvar::new();
    drop(Task::waiting(condvar.wait(parts.object.try_lock().unwrap())));
    parts
}

fn owned_mutex() -> Parts<Arc<Mutex<()>>> {
    Parts {
        object: Arc::default(),
        shut: |mutex| Key::holding(mutex.try_lock().unwrap()),
        request: |mutex| Request::guard(mutex.clone().lock_owned()),
        try_take: Some(|mutex| mutex.clone().try_lock_owned().ok().map(Key::holding)),
        waiting: |mutex| mutex.waiting(),
        remembers: true,
    }
}

fn semaphore() -> Parts<Semaphore> {
    Parts {
        object: Semaphore::new(1),
        shut: |pool| Key::holding(pool.try_acquire_many(pool.available_permits() as u32).unwrap()),
        request: |pool| Request::new(pool.acquire(), |permit| Key::holding(permit.unwrap())),
        try_take: Some(|pool| pool.try_acquire().ok().map(Key::holding)),
        waiting: Semaphore::waiting,
        remembers: true,
    }
}

fn large_semaphore() -> Parts<Semaphore> {
    Parts { object: Semaphore::new(LARGEST_CROWD), ..semaphore() }
}

fn closing_semaphore() -> Parts<Semaphore> {
    Parts {
        object: Semaphore::new(0),
        shut: |pool| Key::calling(|| pool.close()),
        request: |pool| Request::new(pool.acquire(), |closed| Key::holding(closed.unwrap_err())),
        try_take: None,
        ..semaphore()
    }
}

/// One permit is always left over, and is too few for anyone.
fn weighted_semaphore() -> Parts<Arc<Semaphore>> {
    Parts {
        object: Arc::new(Semaphore::new(3)),
        shut: |pool| Key::holding(pool.try_acquire_many(2).unwrap()),
        request: |pool| Request::guard(pool.clone().acquire_many_owned(2)),
        try_take: Some(|pool| pool.clone().try_acquire_many_owned(2).ok().map(Key::holding)),
        waiting: |pool| pool.waiting(),
        remembers: true,
    }
}

fn light_switch() -> Parts<(Arc<Semaphore>, LightSwitch)> {
    let room = Arc::new(Semaphore::new(1));
    Parts {
        object: (room.clone(), LightSwitch::new(room)),
        shut: |(room, _)| Key::holding(room.try_acquire().unwrap()),
        request: |(_, switch)| Request::guard(switch.enter()),
        try_take: Some(|(_, switch)| switch.try_enter().ok().map(Key::holding)),
        waiting: |(_, switch)| switch.waiting(),
        remembers: true,
    }
}

fn writers(object: RwLock<()>) -> Parts<RwLock<()>> {
    Parts {
        object,
        shut: |lock| Key::holding(lock.try_write().unwrap()),
        request: |lock| Request::guard(lock.write()),
        try_take: Some(|lock| lock.try_write().ok().map(Key::holding)),
        waiting: RwLock::waiting,
        remembers: true,
    }
}

fn readers(object: RwLock<()>) -> Parts<RwLock<()>> {
    Parts {
        request: |lock| Request::guard(lock.read()),
        try_take: Some(|lock| lock.try_read().ok().map(Key::holding)),
        ..writers(object)
    }
}

fn upgradable_readers() -> Parts<RwLock<()>> {
    Parts {
        request: |lock| Request::guard(lock.upgradable_read()),
        try_take: Some(|lock| lock.try_upgradable_read().ok().map(Key::holding)),
        ..writers(RwLock::new(()))
    }
}

fn owned_writers() -> Parts<Arc<RwLock<()>>> {
    Parts {
        object: Arc::default(),
        shut: |lock| Key::holding(lock.try_write().unwrap()),
        request: |lock| Request::guard(lock.clone().write_owned()),
        try_take: Some(|lock| lock.clone().try_write_owned().ok().map(Key::holding)),
        waiting: |lock| lock.waiting(),
        remembers: true,
    }
}

fn owned_readers() -> Parts<Arc<RwLock<()>>> {
    Parts {
        request: |lock| Request::guard(lock.clone().read_owned()),
        try_take: Some(|lock| lock.clone().try_read_owned().ok().map(Key::holding)),
        ..owned_writers()
    }
}
