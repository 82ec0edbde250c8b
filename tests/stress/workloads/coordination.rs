use std::ops::DerefMut;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fairline::{Barrier, Condvar, Exchanger, Latch, Monitor, Mutex, Notify, Turnstile, WaitQueue};

use super::locks::BYPASS_LIMIT;
use super::worker::{Counter, Round, WORKERS};

/// Even workers add to a stock of at most this many items, and odd workers take from it.
const CAPACITY: usize = 2;

fn can_update(adds: bool, stock: usize) -> bool {
    if adds { stock < CAPACITY } else { stock > 0 }
}

fn update(adds: bool, stock: &mut usize) {
    assert!(can_update(adds, *stock), "a waiter got in with its condition false");
    *stock = if adds { *stock + 1 } else { *stock - 1 };
}

pub fn condvar(round: Round) {
    wait_and_notify(round, Mutex::new(0));
}

pub fn bypass_condvar(round: Round) {
    wait_and_notify(round, Mutex::with_bypass(0, BYPASS_LIMIT));
}

/// Each change notifies only one waiter, so the run hangs if a cancellation loses a notification.
fn wait_and_notify(round: Round, stock: Mutex<usize>) {
    let state = (Arc::new(stock), [Condvar::new(), Condvar::new()]);
    let (state, _) = round.run(state, |mut worker, state| async move {
        let (stock, condvars) = &*state;
        let (side, mut left) = (worker.id % 2, worker.steps);
        while left > 0 {
            let is_stuck = |stock: &mut usize| !can_update(side == 0, *stock);
            let guard: Option<Box<dyn DerefMut<Target = usize> + Send>> = if left % 2 == 0 {
                let wait = condvars[side].wait_while(worker.wait(stock.lock()).await, is_stuck);
                worker.wait_or_cancel(wait).await.map(|guard| Box::new(guard) as _)
            } else {
                let guard = worker.wait(Arc::clone(stock).lock_owned()).await;
                let wait = condvars[side].wait_while_owned(guard, is_stuck);
                worker.wait_or_cancel(wait).await.map(|guard| Box::new(guard) as _)
            };
            if let Some(mut guard) = guard {
                update(side == 0, &mut guard);
                // Notifies with the mutex held or released.
                let _held = (worker.random_below(2) == 0).then_some(guard);
                condvars[1 - side].notify_one();
                left -= 1;
            }
        }
    });
    assert_eq!(*state.0.try_lock().unwrap(), 0);
}

pub fn monitor(round: Round) {
    let (stock, _) = round.run(Monitor::new(0), |mut worker, stock| async move {
        let (adds, mut left) = (worker.id % 2 == 0, worker.steps);
        while left > 0 {
            if let Some(mut guard) =
                worker.wait_or_cancel(stock.when(|&stock| can_update(adds, stock))).await
            {
                update(adds, &mut guard);
                left -= 1;
            }
        }
    });
    assert_eq!((*stock.try_enter().unwrap(), stock.waiting()), (0, 0));
}

pub fn barrier(round: Round) {
    let state = (Barrier::new(WORKERS), Counter::default());
    let (_, leads) = round.run(state, |mut worker, state| async move {
        let (barrier, arrivals) = &*state;
        let mut leads = 0;
        for step in 1..=worker.steps {
            arrivals.add(1);
            leads += loop {
                if let Ok(passed) = worker.wait_or_time_out(barrier.wait()).await {
                    break usize::from(passed.is_leader());
                }
            };
            assert_eq!(arrivals.get() / WORKERS, step, "a worker left a round early or ran ahead");
        }
        leads
    });
    assert_eq!(leads.iter().sum::<usize>(), round.steps);
}

pub fn latch(round: Round) {
    let latches =
        Vec::from_iter((0..round.steps).map(|_| (Latch::new(WORKERS), Counter::default())));
    round.run(latches, |mut worker, latches| async move {
        for (latch, counted) in latches.iter() {
            counted.add(1);
            latch.count_down();
            if worker.wait_or_cancel(latch.wait()).await.is_some() {
                assert_eq!(counted.get(), WORKERS);
            }
        }
    });
}

/// Each worker starts with its own number, and at the end every number is still held once.
pub fn exchanger(round: Round) {
    let (_, mut tokens) = round.run(Exchanger::new(), |mut worker, exchanger| async move {
        let mut token = Box::new(worker.id);
        for _ in 0..worker.steps {
            let offered = *token;
            let outcome = worker.wait_with_timeout(exchanger.exchange(token)).await;
            let swapped = outcome.is_ok();
            token = outcome.unwrap_or_else(|handed_back| handed_back);
            assert_eq!(*token != offered, swapped);
        }
        *token
    });
    tokens.sort_unstable();
    assert_eq!(tokens, Vec::from_iter(0..WORKERS));
}

/// The workers pass one notification around, which must be neither lost nor duplicated.
pub fn notify(round: Round) {
    let notify = Notify::new();
    notify.notify_one();
    let (state, _) = round.run((notify, Counter::default()), |mut worker, state| async move {
        let (notify, holders) = &*state;
        for _ in 0..worker.steps {
            if worker.wait_or_cancel(notify.notified()).await.is_some() {
                holders.enter_and_leave(1, 1, &mut worker).await;
                if worker.random_below(8) == 0 { notify.notify_last() } else { notify.notify_one() }
            }
        }
    });
    assert!(std::pin::pin!(state.0.notified()).enable());
}

/// Builds a lock from a flag and a `WaitQueue`.
pub fn wait_queue(round: Round) {
    let state = (WaitQueue::new(), AtomicBool::new(true), Counter::default());
    let (state, _) = round.run(state, |mut worker, state| async move {
        let (line, free, holders) = &*state;
        for _ in 0..worker.steps {
            let take = || free.swap(false, Ordering::Acquire).then_some(());
            if worker.wait_or_cancel(line.wait_until(take)).await.is_some() {
                holders.enter_and_leave(1, 1, &mut worker).await;
                free.store(true, Ordering::Release);
                if worker.random_below(8) == 0 {
                    _ = line.wake_all()
                } else {
                    _ = line.wake_first()
                }
            }
        }
    });
    assert_eq!((state.0.waiting(), state.1.load(Ordering::Relaxed)), (0, true));
}

pub fn turnstile(round: Round) {
    let (state, _) =
        round.run((Turnstile::new(), Counter::default()), |mut worker, state| async move {
            let (turnstile, holders) = &*state;
            for _ in 0..worker.steps {
                worker.wait_or_cancel(turnstile.pass()).await;
                if let Some(_guard) = worker.wait_or_cancel(turnstile.lock()).await {
                    holders.enter_and_leave(1, 1, &mut worker).await;
                }
            }
        });
    assert!(state.0.try_pass().is_ok());
}
