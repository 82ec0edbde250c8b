use std::sync::atomic::{AtomicBool, Ordering};

use fairline::{Barrier, Condvar, Exchanger, Latch, Monitor, Mutex, Notify, Turnstile, WaitQueue};

use super::party::{PARTIES, Round, Tally};

/// Even parties add to a stock of at most this many, and odd ones take from it.
const SHELF: usize = 2;

fn may_move(adds: bool, stock: usize) -> bool {
    if adds { stock < SHELF } else { stock > 0 }
}

fn move_one(adds: bool, stock: &mut usize) {
    assert!(may_move(adds, *stock), "a waiter got in with its condition false");
    *stock = if adds { *stock + 1 } else { *stock - 1 };
}

/// Every change notifies only one, so a notification lost to a cancellation strands somebody.
pub fn condvar(round: Round) {
    let state = (Mutex::new(0), [Condvar::new(), Condvar::new()]);
    let (state, _) = round.run(state, |mut party, state| async move {
        let (stock, turn_of) = &*state;
        let (side, mut left) = (party.id % 2, party.steps);
        while left > 0 {
            let guard = party.wait(stock.lock()).await;
            let wait = turn_of[side].wait_while(guard, |stock| !may_move(side == 0, *stock));
            if let Some(mut guard) = party.wait_or_leave(wait).await {
                move_one(side == 0, &mut guard);
                // Notifies with the mutex held or released.
                let _held = (party.pick(2) == 0).then_some(guard);
                turn_of[1 - side].notify_one();
                left -= 1;
            }
        }
    });
    assert_eq!(*state.0.try_lock().unwrap(), 0);
}

pub fn monitor(round: Round) {
    let (stock, _) = round.run(Monitor::new(0), |mut party, stock| async move {
        let (adds, mut left) = (party.id % 2 == 0, party.steps);
        while left > 0 {
            if let Some(mut guard) =
                party.wait_or_leave(stock.when(|&stock| may_move(adds, stock))).await
            {
                move_one(adds, &mut guard);
                left -= 1;
            }
        }
    });
    assert_eq!((*stock.try_enter().unwrap(), stock.waiting()), (0, 0));
}

pub fn barrier(round: Round) {
    let state = (Barrier::new(PARTIES), Tally::default());
    let (_, leads) = round.run(state, |mut party, state| async move {
        let (barrier, arrivals) = &*state;
        let mut leads = 0;
        for step in 1..=party.steps {
            arrivals.add(1);
            leads += loop {
                if let Ok(passed) = party.wait_or_time_out(barrier.wait()).await {
                    break usize::from(passed.is_leader());
                }
            };
            assert_eq!(arrivals.get() / PARTIES, step, "a round was short or was lapped");
        }
        leads
    });
    assert_eq!(leads.iter().sum::<usize>(), round.steps);
}

pub fn latch(round: Round) {
    let gates = Vec::from_iter((0..round.steps).map(|_| (Latch::new(PARTIES), Tally::default())));
    round.run(gates, |mut party, gates| async move {
        for (latch, counted) in gates.iter() {
            counted.add(1);
            latch.count_down();
            if party.wait_or_leave(latch.wait()).await.is_some() {
                assert_eq!(counted.get(), PARTIES);
            }
        }
    });
}

/// Each party starts with its own number, and at the end every number is still held once.
pub fn exchanger(round: Round) {
    let (_, mut tokens) = round.run(Exchanger::new(), |mut party, swap| async move {
        let mut token = Box::new(party.id);
        for _ in 0..party.steps {
            let offered = *token;
            let outcome = party.wait_briefly(swap.exchange(token)).await;
            let swapped = outcome.is_ok();
            token = outcome.unwrap_or_else(|handed_back| handed_back);
            assert_eq!(*token != offered, swapped);
        }
        *token
    });
    tokens.sort_unstable();
    assert_eq!(tokens, Vec::from_iter(0..PARTIES));
}

/// One notification goes round like a baton: neither lost nor doubled.
pub fn notify(round: Round) {
    let baton = Notify::new();
    baton.notify_one();
    let (state, _) = round.run((baton, Tally::default()), |mut party, state| async move {
        let (baton, holders) = &*state;
        for _ in 0..party.steps {
            if party.wait_or_leave(baton.notified()).await.is_some() {
                holders.occupy(1, 1, &mut party).await;
                if party.pick(8) == 0 { baton.notify_last() } else { baton.notify_one() }
            }
        }
    });
    assert!(std::pin::pin!(state.0.notified()).enable());
}

/// A lock made of a flag and a line.
pub fn wait_queue(round: Round) {
    let state = (WaitQueue::new(), AtomicBool::new(true), Tally::default());
    let (state, _) = round.run(state, |mut party, state| async move {
        let (line, free, holders) = &*state;
        for _ in 0..party.steps {
            let take = || free.swap(false, Ordering::Acquire).then_some(());
            if party.wait_or_leave(line.wait_until(take)).await.is_some() {
                holders.occupy(1, 1, &mut party).await;
                free.store(true, Ordering::Release);
                if party.pick(8) == 0 { _ = line.wake_all() } else { _ = line.wake_first() }
            }
        }
    });
    assert_eq!((state.0.waiting(), state.1.load(Ordering::Relaxed)), (0, true));
}

pub fn turnstile(round: Round) {
    let (state, _) =
        round.run((Turnstile::new(), Tally::default()), |mut party, state| async move {
            let (gate, holders) = &*state;
            for _ in 0..party.steps {
                party.wait_or_leave(gate.pass()).await;
                if let Some(_guard) = party.wait_or_leave(gate.lock()).await {
                    holders.occupy(1, 1, &mut party).await;
                }
            }
        });
    assert!(state.0.try_pass().is_ok());
}
