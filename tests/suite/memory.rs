//! Sizes, and what waiting does to the heap.

use std::pin::{Pin, pin};
use std::task::{Context, Waker};
use std::thread;

use fairline::{
    Barrier, Condvar, Exchanger, Latch, LightSwitch, Monitor, Mutex, Notify, RwLock,
    RwLockUpgradableReadGuard, Semaphore, Turnstile, Wait, WaitQueue, channel,
};

use crate::support::allocator::{CountingAllocator, usage_of};
use crate::support::{
    Deadline, LONG_TIMEOUT, SHORT_TIMEOUT, poll_once, poll_with, scaled, scaled_to, wait_until,
    waker_fn,
};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

#[test]
#[cfg(target_pointer_width = "64")]
fn the_locks_stay_small() {
    assert_eq!(size_of::<Mutex<()>>(), 24);
    assert_eq!(size_of::<Semaphore>(), 40);
    assert_eq!(size_of::<RwLock<()>>(), 48);
}

fn is_ready(request: Pin<&mut impl Future>) -> bool {
    poll_once(request).is_ready()
}

/// Checks that one request can be cancelled, and a second served, with no allocation.
#[track_caller]
fn assert_waiting_allocates_nothing<F: Future, R>(
    request: impl Fn() -> F,
    release: impl FnOnce() -> R,
) {
    let usage = usage_of(|| {
        assert!(!is_ready(pin!(request())));
        let mut served = pin!(request());
        assert!(!is_ready(served.as_mut()));
        release();
        assert!(is_ready(served));
    });
    assert_eq!(usage.allocations, 0);
}

#[test]
fn the_allocator_counts_allocations() {
    let usage = usage_of(|| drop(std::hint::black_box(Box::new(1))));
    assert_eq!((usage.allocations, usage.kept_bytes), (1, 0));
}

#[test]
fn waiting_for_a_lock_allocates_nothing() {
    let (mutex, lock, monitor) = (Mutex::new(0), RwLock::phase_fair(0), Monitor::new(0));
    let (pool, turnstile) = (Semaphore::new(0), Turnstile::new());
    let group = LightSwitch::new(&pool);
    assert_eq!(usage_of(|| drop(group.try_enter())).allocations, 1, "only its first use allocates");

    let guard = mutex.try_lock();
    assert_waiting_allocates_nothing(|| mutex.lock().priority(1), || drop(guard));
    let guard = mutex.try_lock();
    assert_waiting_allocates_nothing(|| mutex.run(|count| *count += 1), || drop(guard));
    let guard = lock.try_write();
    assert_waiting_allocates_nothing(|| lock.read(), || drop(guard));
    let guard = lock.try_read();
    assert_waiting_allocates_nothing(|| lock.write(), || drop(guard));
    let guard = lock.try_read();
    let upgrade = || RwLockUpgradableReadGuard::upgrade(lock.try_upgradable_read().unwrap());
    assert_waiting_allocates_nothing(upgrade, || drop(guard));
    let guard = turnstile.try_lock();
    assert_waiting_allocates_nothing(|| turnstile.pass(), || drop(guard));
    assert_waiting_allocates_nothing(|| group.enter(), || pool.add_permits(1));
    assert_waiting_allocates_nothing(|| pool.acquire_many(2), || pool.add_permits(1));
    assert_waiting_allocates_nothing(
        || monitor.when(|&n| n > 0),
        || *monitor.try_enter().unwrap() = 1,
    );
}

#[test]
fn waiting_for_a_signal_allocates_nothing() {
    let (barrier, latch, exchanger) = (Barrier::new(2), Latch::new(1), Exchanger::new());
    let (notify, line) = (Notify::new(), WaitQueue::new());

    assert_waiting_allocates_nothing(|| barrier.wait(), || barrier.wait().block());
    assert_waiting_allocates_nothing(|| latch.wait(), || latch.count_down());
    assert_waiting_allocates_nothing(|| exchanger.exchange(1), || exchanger.exchange(2).block());
    assert_waiting_allocates_nothing(|| notify.notified(), || notify.notify_one());
    assert_waiting_allocates_nothing(|| line.wait(), || line.wake_first());
}

#[test]
fn a_condvar_allocates_once_for_each_mutex_and_the_mutex_frees_it() {
    let condvar = Condvar::new();
    let usage = usage_of(|| {
        let mutex = Mutex::new(());
        let wait = || condvar.wait(mutex.try_lock().unwrap());
        assert!(!is_ready(pin!(wait())));
        assert_waiting_allocates_nothing(wait, || condvar.notify_one());
    });
    assert_eq!((usage.allocations, usage.kept_bytes), (1, 0));
}

#[test]
fn waking_many_waiters_allocates_nothing() {
    const COUNT: usize = scaled(100);
    let line = WaitQueue::new();
    let mut waiters = [(); COUNT].map(|()| Box::pin(line.wait()));
    assert!(waiters.iter_mut().all(|waiter| !is_ready(waiter.as_mut())));
    assert_eq!(usage_of(|| assert_eq!(line.wake_all(), COUNT)).allocations, 0);
}

#[test]
fn a_timeout_that_never_waits_arms_no_timer() {
    let mutex = Mutex::new(());
    assert_eq!(
        usage_of(|| assert!(is_ready(pin!(mutex.lock().timeout(LONG_TIMEOUT))))).allocations,
        0
    );
}

#[test]
#[cfg_attr(miri, ignore = "under Miri, `will_wake` does not know a waker's clone")]
fn polling_a_pending_timeout_again_allocates_nothing() {
    let (never, waker) = (Latch::new(1), waker_fn(|| ()));
    let mut request = pin!(never.wait().timeout(LONG_TIMEOUT));
    let mut poll = || assert!(poll_with(request.as_mut(), &waker).is_pending());
    poll();
    assert_eq!(usage_of(|| (0..scaled(1000)).for_each(|_| poll())).allocations, 0);
}

#[test]
fn a_thread_that_has_its_parker_blocks_without_allocating() {
    let (_deadline, mutex) = (Deadline::start(), Mutex::new(()));
    let guard = mutex.try_lock().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            fairline::block_on(async {});
            let usage = usage_of(|| {
                let _ = mutex.lock().block_timeout(SHORT_TIMEOUT);
                drop(mutex.lock().block());
            });
            assert_eq!(usage.allocations, 0);
        });
        wait_until(|| mutex.waiting() == 1);
        thread::sleep(4 * SHORT_TIMEOUT);
        drop(guard);
    });
}

#[test]
fn waiting_on_a_channel_allocates_nothing() {
    // The first message allocates the buffer.
    let used = |capacity| {
        let (tx, rx) = channel::bounded(capacity);
        let first = crate::support::enqueue(rx.recv());
        tx.try_send(0).unwrap();
        fairline::block_on(first).unwrap();
        (tx, rx)
    };
    let (tx, rx) = used(1);
    assert_waiting_allocates_nothing(|| rx.recv(), || tx.try_send(1));
    tx.try_send(2).unwrap();
    assert_waiting_allocates_nothing(|| tx.send(3), || rx.try_recv());
    assert_waiting_allocates_nothing(|| tx.reserve(), || rx.try_recv());
    assert_waiting_allocates_nothing(|| tx.closed(), || rx.close());

    let (tx, rx) = used(0);
    assert_waiting_allocates_nothing(|| rx.recv(), || tx.try_send(1));
}

#[test]
fn a_lone_stream_allocates_nothing() {
    let (tx, mut rx) = channel::bounded(1);
    tx.try_send(0).map(|()| rx.try_recv()).unwrap().unwrap();
    let cx = &mut Context::from_waker(Waker::noop());
    let usage = usage_of(|| {
        for message in 0..10 {
            assert!(rx.poll_recv(cx).is_pending());
            tx.try_send(message).unwrap();
            assert!(rx.poll_recv(cx).is_ready());
        }
    });
    assert_eq!(usage.allocations, 0);
}

#[test]
fn an_idle_channel_is_small_whatever_its_capacity() {
    for capacity in [0, 1, 1024, 1 << 30, usize::MAX] {
        let mut ends = None;
        let usage = usage_of(|| ends = Some(channel::bounded::<u64>(capacity)));
        assert!(usage.kept_bytes <= 1_000, "{usage:?}");
        let mut ends = None;
        let usage = usage_of(|| ends = Some(channel::bounded::<[u8; 4096]>(capacity)));
        assert!(usage.kept_bytes <= 1_000, "{usage:?}");
    }
}

#[test]
fn a_burst_takes_small_allocations_and_gives_them_back() {
    let burst = scaled(1_000_000);
    let drains: [fn(&channel::Receiver<usize>) -> usize; 2] =
        [|rx| rx.try_iter().count(), |rx| rx.recv_many(&mut Vec::new(), usize::MAX).block()];
    for (capacity, drain) in [None, Some(burst)].into_iter().zip(drains) {
        let mut ends = None;
        let filled = usage_of(|| {
            let (tx, _) = ends.insert(capacity.map_or_else(channel::unbounded, channel::bounded));
            (0..burst).for_each(|message| tx.try_send(message).unwrap());
        });
        let drained = usage_of(|| assert_eq!(drain(&ends.as_ref().unwrap().1), burst));
        assert!(filled.largest <= 1 << 20, "{filled:?}");
        assert!(filled.kept_bytes + drained.kept_bytes <= 2_080, "{filled:?} {drained:?}");
        let dropped = usage_of(|| ends = None);
        assert_eq!(filled.kept_bytes + drained.kept_bytes + dropped.kept_bytes, 0);
    }
}

#[test]
fn a_channel_of_up_to_128_stops_allocating_once_it_has_been_full() {
    let (tx, rx) = channel::bounded(128);
    let fill_and_drain = || {
        while tx.try_send(0_u64).is_ok() {}
        assert_eq!(rx.try_iter().count(), 128);
    };
    fill_and_drain();
    assert_eq!(usage_of(|| (0..scaled_to(10, 1)).for_each(|_| fill_and_drain())).allocations, 0);
}

#[test]
fn a_million_keys_leave_no_memory_behind() {
    /// The tables' smallest nodes, and the debts that are always kept.
    const KEPT_BYTES: isize = 24 * 1024;

    let (limiter, mutex) = (fairline::Limiter::new(1), fairline::KeyedMutex::new());
    let in_turn = usage_of(|| {
        (0..scaled(1_000_000)).for_each(|key| {
            drop((limiter.try_acquire(key).unwrap(), mutex.try_lock(key).unwrap()))
        });
    });
    assert!(in_turn.kept_bytes < 4 * 1024, "{in_turn:?}");

    // Each key keeps all the later ones waiting, and so leaves in debt.
    let at_once = usage_of(|| {
        limiter.set_limit(0);
        let waiters = Vec::from_iter(
            (0..scaled(50_000)).map(|key| crate::support::enqueue(limiter.acquire(key))),
        );
        limiter.set_limit(1);
        waiters.into_iter().for_each(|mut waiter| assert!(is_ready(waiter.as_mut())));
    });
    assert!(at_once.kept_bytes < KEPT_BYTES, "{at_once:?}");
}
