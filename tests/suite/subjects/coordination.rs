use std::sync::Arc;
use std::time::Duration;

use fairline::{
    Barrier, Condvar, Exchanger, Latch, Monitor, Mutex, MutexGuard, Notify, Turnstile, Wait,
    WaitQueue,
};

use super::{Key, LARGEST_CROWD, Parts, Request, Subject};
use crate::support::Task;

pub fn relays() -> Vec<Subject> {
    vec![
        wake_first().named("WaitQueue::wake_first"),
        notify_one().named("Notify::notify_one"),
        owned_notify_one().named("Notify::notified_owned"),
        condvar_one().named("Condvar::notify_one"),
        monitor().named("Monitor::enter"),
        monitor_when().named("Monitor::when"),
        turnstile().named("Turnstile::lock"),
    ]
}

pub fn crowds() -> Vec<Subject> {
    vec![
        wake_all().named("WaitQueue::wake_all"),
        notify_waiters().named("Notify::notify_waiters"),
        condvar_all().named("Condvar::notify_all"),
        latch().named("Latch::wait"),
        barrier().named("Barrier::wait"),
    ]
}

pub fn chains() -> Vec<Subject> {
    let pass = Parts {
        request: |gate: &Turnstile| Request::guard(gate.pass()),
        try_take: Some(|gate| gate.try_pass().ok().map(Key::holding)),
        ..turnstile()
    };
    vec![pass.named("Turnstile::pass")]
}

pub fn single_seats() -> Vec<Subject> {
    let exchanger = Parts {
        object: Exchanger::new(),
        shut: |swap| Key::calling(|| swap.exchange(()).block_timeout(Duration::ZERO)),
        request: |swap| Request::guard(swap.exchange(())),
        // A second arrival is the release, so no try can be refused while the first waits.
        try_take: Some(|_| None),
        waiting: Exchanger::waiting,
        remembers: false,
    };
    vec![exchanger.named("Exchanger::exchange")]
}

fn wake_first() -> Parts<WaitQueue> {
    fn key(line: &WaitQueue) -> Key<'_> {
        Key::calling(|| line.wake_first())
    }

    Parts {
        object: WaitQueue::new(),
        shut: key,
        request: |line| Request::new(line.wait(), |()| key(line)),
        try_take: None,
        waiting: WaitQueue::waiting,
        remembers: false,
    }
}

fn wake_all() -> Parts<WaitQueue> {
    Parts {
        shut: |line| Key::calling(|| line.wake_all()),
        request: |line| Request::guard(line.wait()),
        ..wake_first()
    }
}

fn notifier(notify: &Notify) -> Key<'_> {
    Key::calling(|| notify.notify_one())
}

fn notify_one() -> Parts<Notify> {
    Parts {
        object: Notify::new(),
        shut: notifier,
        request: |notify| Request::new(notify.notified(), |()| notifier(notify)),
        try_take: None,
        waiting: Notify::waiting,
        remembers: true,
    }
}

fn owned_notify_one() -> Parts<Arc<Notify>> {
    Parts {
        object: Arc::default(),
        shut: |notify| notifier(notify),
        request: |notify| Request::new(notify.clone().notified_owned(), |()| notifier(notify)),
        try_take: None,
        waiting: |notify| notify.waiting(),
        remembers: true,
    }
}

fn notify_waiters() -> Parts<Notify> {
    Parts {
        shut: |notify| Key::calling(|| notify.notify_waiters()),
        request: |notify| Request::guard(notify.notified()),
        remembers: false,
        ..notify_one()
    }
}

/// Each waiter has a mutex to itself, so that making a request never has to wait for another.
fn own_guard() -> MutexGuard<'static, ()> {
    Box::leak(Box::new(Mutex::new(()))).try_lock().unwrap()
}

fn condvar_one() -> Parts<Condvar> {
    fn key(condvar: &Condvar) -> Key<'_> {
        Key::calling(|| condvar.notify_one())
    }

    Parts {
        object: Condvar::new(),
        shut: key,
        request: |condvar| Request::new(condvar.wait(own_guard()), |_| key(condvar)),
        try_take: None,
        waiting: Condvar::waiting,
        remembers: false,
    }
}

fn condvar_all() -> Parts<Condvar> {
    Parts {
        shut: |condvar| Key::calling(|| condvar.notify_all()),
        request: |condvar| Request::guard(condvar.wait(own_guard())),
        ..condvar_one()
    }
}

fn monitor() -> Parts<Monitor<()>> {
    Parts {
        object: Monitor::new(()),
        shut: |monitor| Key::holding(monitor.try_enter().unwrap()),
        request: |monitor| Request::guard(monitor.enter()),
        try_take: Some(|monitor| monitor.try_enter().ok().map(Key::holding)),
        waiting: Monitor::waiting,
        remembers: true,
    }
}

fn monitor_when() -> Parts<Monitor<()>> {
    Parts { request: |monitor| Request::guard(monitor.when(|()| true)), ..monitor() }
}

fn turnstile() -> Parts<Turnstile> {
    Parts {
        object: Turnstile::new(),
        shut: |gate| Key::holding(gate.try_lock().unwrap()),
        request: |gate| Request::guard(gate.lock()),
        try_take: Some(|gate| gate.try_lock().ok().map(Key::holding)),
        waiting: Turnstile::waiting,
        remembers: true,
    }
}

fn latch() -> Parts<Latch> {
    Parts {
        object: Latch::new(1),
        shut: |latch| Key::calling(|| latch.count_down()),
        request: |latch| Request::guard(latch.wait()),
        try_take: Some(|latch| latch.is_open().then(|| Key::holding(()))),
        waiting: Latch::waiting,
        remembers: true,
    }
}

fn barrier() -> Parts<Barrier> {
    fn fill_the_round(barrier: &Barrier) {
        let mut extras = vec![Task::new(barrier.wait())];
        while extras.last_mut().unwrap().poll().is_pending() {
            extras.push(Task::new(barrier.wait()));
        }
    }

    Parts {
        object: Barrier::new(LARGEST_CROWD + 2),
        shut: |barrier| Key::calling(|| fill_the_round(barrier)),
        request: |barrier| Request::guard(barrier.wait()),
        try_take: None,
        waiting: Barrier::waiting,
        remembers: false,
    }
}
