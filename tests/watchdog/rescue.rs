//! Rescue ends the futurelocks that real programs run into, and keeps mutual exclusion.

use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use fairline::watchdog::{Builder, Kind};
use fairline::{Mutex, Semaphore, Wait, channel};
use futures::stream::{FuturesUnordered, StreamExt};

use super::fixture::{TestWatchdog, block_until_served};
use crate::support::{
    Deadline, HANG_TIMEOUT, enqueue, poll_once, run_on_tokio, scaled_to, wait_until,
};

fn on_tokio<F: Future>(future: F) -> F::Output {
    run_on_tokio(async { tokio::time::timeout(HANG_TIMEOUT, future).await.expect("still stuck") })
}

fn on_smol<F: Future>(future: F) -> F::Output {
    if cfg!(miri) {
        // Miri cannot run smol's reactor.
        let _deadline = Deadline::start();
        return smol::future::block_on(future);
    }
    smol::block_on(smol::future::or(future, async {
        smol::Timer::after(HANG_TIMEOUT).await;
        panic!("still stuck")
    }))
}

async fn select_on_a_borrowed_future() -> Vec<&'static str> {
    let log = Mutex::new(Vec::new());
    let guard = log.lock().await;
    let mut first = pin!(async { log.lock().await.push("paused arm") });
    tokio::select! {
        biased;
        () = &mut first => unreachable!("the lock is held"),
        () = async { drop(guard) } => log.lock().await.push("other arm"),
    }
    first.await;
    log.lock().await.clone()
}

#[test]
fn select_whose_other_arm_takes_the_same_lock() {
    let watchdog = TestWatchdog::rescuing();
    assert_eq!(on_tokio(select_on_a_borrowed_future()), ["other arm", "paused arm"]);
    watchdog.next_report(Kind::UnclaimedGrant);
    assert_eq!(on_smol(select_on_a_borrowed_future()), ["other arm", "paused arm"]);
    watchdog.next_report(Kind::UnclaimedGrant);
}

#[test]
fn a_paused_request_that_a_bypass_lock_has_only_woken() {
    let watchdog = TestWatchdog::rescuing();
    let mutex = Mutex::with_bypass((), 8);
    let guard = mutex.try_lock().unwrap();
    let (mut paused, behind) = (enqueue(mutex.lock()), enqueue(mutex.lock()));
    drop(guard);
    drop(on_smol(behind));
    watchdog.next_report(Kind::UnclaimedGrant);
    assert!(poll_once(paused.as_mut()).is_ready());
}

#[test]
fn paused_futures_unordered() {
    let _watchdog = TestWatchdog::rescuing();
    let total = Mutex::new(0);
    on_tokio(async {
        let guard = total.lock().await;
        let mut paused: FuturesUnordered<_> =
            (0..3).map(|_| async { *total.lock().await += 1 }).collect();
        assert!(futures::poll!(paused.next()).is_pending());
        drop(guard);
        assert_eq!(*total.lock().await, 0);
        while paused.next().await.is_some() {}
    });
    assert_eq!(total.into_inner(), 3);
}

#[test]
fn thread_behind_its_own_request() {
    let _watchdog = TestWatchdog::rescuing();
    let mutex = Mutex::new(());
    let guard = mutex.try_lock().unwrap();
    let mut own = enqueue(mutex.lock());
    drop(guard);
    let guard = block_until_served(mutex.lock());
    assert!(poll_once(own.as_mut()).is_pending());
    drop(guard);
    assert!(poll_once(own.as_mut()).is_ready());
}

#[test]
fn paused_sender_on_a_full_channel() {
    let _watchdog = TestWatchdog::rescuing();
    let (tx, rx) = channel::bounded(1);
    tx.try_send("first").unwrap();
    let mut paused = enqueue(tx.send("paused"));
    thread::scope(|scope| {
        scope.spawn(|| block_until_served(tx.send("thread")));
        wait_until(|| tx.waiting() == 2);
        assert_eq!(
            [block_until_served(rx.recv()), block_until_served(rx.recv())],
            [Ok("first"), Ok("thread")]
        );
    });
    assert!(poll_once(paused.as_mut()).is_ready());
    assert_eq!(rx.try_recv(), Ok("paused"));
}

#[test]
fn a_rescued_receiver_is_back_at_the_front_and_counted() {
    let watchdog = TestWatchdog::rescuing();
    let (tx, rx) = channel::bounded(2);
    let (mut paused, behind) = (enqueue(rx.recv()), enqueue(rx.recv()));
    tx.try_send(1).unwrap();
    assert_eq!(on_smol(behind), Ok(1));
    let _serial = watchdog.stop();

    let mut later = enqueue(rx.recv());
    assert!(poll_once(paused.as_mut()).is_pending());
    assert_eq!(rx.waiting(), 2);
    tx.try_send(2).unwrap();
    assert_eq!(poll_once(paused.as_mut()), Poll::Ready(Ok(2)));
    assert!(poll_once(later.as_mut()).is_pending());
    drop(later);
    assert_eq!(rx.waiting(), 0);
}

#[test]
fn a_rescued_sender_is_back_at_the_front_and_keeps_no_slot() {
    let watchdog = TestWatchdog::rescuing();
    let (tx, rx) = channel::bounded(1);
    tx.try_send(0).unwrap();
    let (mut paused, behind) = (enqueue(tx.send(2)), enqueue(tx.send(1)));
    assert_eq!(rx.try_recv(), Ok(0));
    on_smol(behind).unwrap();
    let _serial = watchdog.stop();

    let mut later = enqueue(tx.send(3));
    assert!(poll_once(paused.as_mut()).is_pending());
    for (message, next) in [(1, &mut paused), (2, &mut later)] {
        assert_eq!(rx.try_recv(), Ok(message));
        assert_eq!(poll_once(next.as_mut()), Poll::Ready(Ok(())));
    }
    assert_eq!(rx.try_recv(), Ok(3));
    assert!(tx.try_send(4).is_ok() && tx.is_full());
}

#[test]
fn rescues_racing_claims_and_cancels_keep_exclusion() {
    let watchdog = TestWatchdog::start(
        Builder::new().stall_after(Duration::from_micros(scaled_to(1, 200_000))).rescue(true),
    );
    let (pool, inside) = (Semaphore::new(1), AtomicBool::new(false));
    let work = |seed: u64| {
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..scaled_to(150, 3) {
            let mut request = Box::pin(pool.acquire().timeout(HANG_TIMEOUT));
            let permit = match poll_once(request.as_mut()) {
                std::task::Poll::Ready(permit) => permit,
                std::task::Poll::Pending => {
                    // This spans the two scans after which the watchdog takes a grant back.
                    thread::sleep(Duration::from_micros(random.u64(..scaled_to(4000, 1_000_000))));
                    if random.u8(..4) == 0 {
                        continue;
                    }
                    fairline::block_on(request)
                }
            };
            assert!(!inside.swap(true, SeqCst), "two holders at once");
            thread::sleep(Duration::from_micros(50));
            inside.store(false, SeqCst);
            drop(permit.expect("starved"));
        }
    };
    thread::scope(|scope| (0..4).for_each(|seed| _ = scope.spawn(move || work(seed))));
    assert_eq!((pool.available_permits(), pool.waiting()), (1, 0));
    watchdog.next_report(Kind::UnclaimedGrant);
}
