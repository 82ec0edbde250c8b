use std::sync::Arc;
use std::time::Duration;

use fairline::{
    Barrier, Condvar, Exchanger, Latch, Monitor, Mutex, MutexGuard, Notify, Turnstile, Wait,
    WaitGroup, WaitQueue,
};

use super::{Adapter, Guard, MANY_WAITERS, Request, Subject};
use crate::support::Task;

pub fn wakes_one() -> Vec<Subject> {
    vec![
        notify_one().named("Notify::notify_one"),
        owned_notify_one().named("Notify::notified_owned"),
        monitor().named("Monitor::enter"),
        monitor_when().named("Monitor::when"),
        turnstile().named("Turnstile::lock"),
    ]
}

/// Each signal wakes one waiter, and is lost if nobody waits.
pub fn unstored_signals() -> Vec<Subject> {
    vec![wake_first().named("WaitQueue::wake_first"), condvar_one().named("Condvar::notify_one")]
}

pub fn wakes_all() -> Vec<Subject> {
    vec![
        wake_all().named("WaitQueue::wake_all"),
        notify_waiters().named("Notify::notify_waiters"),
        condvar_all().named("Condvar::notify_all"),
        latch().named("Latch::wait"),
        wait_group().named("WaitGroup::wait"),
        barrier().named("Barrier::wait"),
    ]
}

pub fn cascades() -> Vec<Subject> {
    let pass = Adapter {
        request: |turnstile: &Turnstile| Request::guard(turnstile.pass()),
        try_acquire: Some(|turnstile| turnstile.try_pass().ok().map(Guard::new)),
        ..turnstile()
    };
    vec![pass.named("Turnstile::pass")]
}

pub fn single_waiter() -> Vec<Subject> {
    let exchanger = Adapter {
        object: Exchanger::new(),
        hold: |exchanger| Guard::on_drop(|| exchanger.exchange(()).block_timeout(Duration::ZERO)),
        request: |exchanger| Request::guard(exchanger.exchange(())),
        // A second arrival is the release, so no try can be refused while the first waits.
        try_acquire: Some(|_| None),
        waiting: Exchanger::waiting,
        stores_release: false,
        uses_budget: false,
    };
    vec![exchanger.named("Exchanger::exchange")]
}

fn wake_first() -> Adapter<WaitQueue> {
    fn wake_on_drop(line: &WaitQueue) -> Guard<'_> {
        Guard::on_drop(|| line.wake_first())
    }

    Adapter {
        object: WaitQueue::new(),
        hold: wake_on_drop,
        request: |line| Request::new(line.wait(), |()| wake_on_drop(line)),
        try_acquire: None,
        waiting: WaitQueue::waiting,
        stores_release: false,
        uses_budget: false,
    }
}

fn wake_all() -> Adapter<WaitQueue> {
    Adapter {
        hold: |line| Guard::on_drop(|| line.wake_all()),
        request: |line| Request::guard(line.wait()),
        ..wake_first()
    }
}

fn notifier(notify: &Notify) -> Guard<'_> {
    Guard::on_drop(|| notify.notify_one())
}

fn notify_one() -> Adapter<Notify> {
    Adapter {
        object: Notify::new(),
        hold: notifier,
        request: |notify| Request::new(notify.notified(), |()| notifier(notify)),
        try_acquire: None,
        waiting: Notify::waiting,
        stores_release: true,
        uses_budget: false,
    }
}

fn owned_notify_one() -> Adapter<Arc<Notify>> {
    Adapter {
        object: Arc::default(),
        hold: |notify| notifier(notify),
        request: |notify| Request::new(notify.clone().notified_owned(), |()| notifier(notify)),
        try_acquire: None,
        waiting: |notify| notify.waiting(),
        stores_release: true,
        uses_budget: false,
    }
}

fn notify_waiters() -> Adapter<Notify> {
    Adapter {
        hold: |notify| Guard::on_drop(|| notify.notify_waiters()),
        request: |notify| Request::guard(notify.notified()),
        stores_release: false,
        ..notify_one()
    }
}

/// Each waiter has a mutex to itself, so that making a request never has to wait for another.
fn own_guard() -> MutexGuard<'static, ()> {
    Box::leak(Box::new(Mutex::new(()))).try_lock().unwrap()
}

fn condvar_one() -> Adapter<Condvar> {
    fn notify_on_drop(condvar: &Condvar) -> Guard<'_> {
        Guard::on_drop(|| condvar.notify_one())
    }

    Adapter {
        object: Condvar::new(),
        hold: notify_on_drop,
        request: |condvar| Request::new(condvar.wait(own_guard()), |_| notify_on_drop(condvar)),
        try_acquire: None,
        waiting: Condvar::waiting,
        stores_release: false,
        uses_budget: false,
    }
}

fn condvar_all() -> Adapter<Condvar> {
    Adapter {
        hold: |condvar| Guard::on_drop(|| condvar.notify_all()),
        request: |condvar| Request::guard(condvar.wait(own_guard())),
        ..condvar_one()
    }
}

fn monitor() -> Adapter<Monitor<()>> {
    Adapter {
        object: Monitor::new(()),
        hold: |monitor| Guard::new(monitor.try_enter().unwrap()),
        request: |monitor| Request::guard(monitor.enter()),
        try_acquire: Some(|monitor| monitor.try_enter().ok().map(Guard::new)),
        waiting: Monitor::waiting,
        stores_release: true,
        uses_budget: true,
    }
}

fn monitor_when() -> Adapter<Monitor<()>> {
    Adapter { request: |monitor| Request::guard(monitor.when(|()| true)), ..monitor() }
}

fn turnstile() -> Adapter<Turnstile> {
    Adapter {
        object: Turnstile::new(),
        hold: |turnstile| Guard::new(turnstile.try_lock().unwrap()),
        request: |turnstile| Request::guard(turnstile.lock()),
        try_acquire: Some(|turnstile| turnstile.try_lock().ok().map(Guard::new)),
        waiting: Turnstile::waiting,
        stores_release: true,
        uses_budget: true,
    }
}

fn latch() -> Adapter<Latch> {
    Adapter {
        object: Latch::new(1),
        hold: |latch| Guard::on_drop(|| latch.count_down()),
        request: |latch| Request::guard(latch.wait()),
        try_acquire: Some(|latch| latch.is_open().then(|| Guard::new(()))),
        waiting: Latch::waiting,
        stores_release: true,
        uses_budget: false,
    }
}

fn wait_group() -> Adapter<WaitGroup> {
    Adapter {
        object: WaitGroup::new(),
        hold: |group| Guard::new(group.join()),
        request: |group| Request::guard(group.wait()),
        try_acquire: Some(|group| group.is_empty().then(|| Guard::new(()))),
        waiting: WaitGroup::waiting,
        stores_release: true,
        uses_budget: false,
    }
}

fn barrier() -> Adapter<Barrier> {
    fn fill_the_round(barrier: &Barrier) {
        let mut extras = vec![Task::new(barrier.wait())];
        while extras.last_mut().unwrap().poll().is_pending() {
            extras.push(Task::new(barrier.wait()));
        }
    }

    Adapter {
        object: Barrier::new(MANY_WAITERS + 2),
        hold: |barrier| Guard::on_drop(|| fill_the_round(barrier)),
        request: |barrier| Request::guard(barrier.wait()),
        try_acquire: None,
        waiting: Barrier::waiting,
        stores_release: false,
        uses_budget: false,
    }
}
