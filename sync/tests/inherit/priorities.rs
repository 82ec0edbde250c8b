//! Real-time threads on one CPU, where priorities alone decide what runs. Nothing here is timed.

use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};
use std::{mem, thread};

use fairline_sync::inherit::Mutex;

use crate::support::tests;
use crate::waiting;

const LOW: i32 = 1;
const MIDDLE: i32 = 10;
const URGENT: i32 = 20;
const DIRECTOR: i32 = 30;

/// Reports a skipped test. It writes to stderr directly, because the harness captures `eprintln!`.
/// With `FAIRLINE_NO_SKIP` set, it fails the test.
pub fn skip(what: &str) {
    assert!(std::env::var_os("FAIRLINE_NO_SKIP").is_none(), "this process may not {what}");
    let _ = writeln!(io::stderr(), "SKIPPED a test of inherit::Mutex: this process may not {what}");
}

fn set_priority(priority: i32) -> bool {
    // SAFETY: all zeros is a valid `sched_param`, and the thread is our own.
    unsafe {
        let mut parameters: libc::sched_param = mem::zeroed();
        parameters.sched_priority = priority;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
    }
}

/// Runs `test` above every thread that it starts, with all of them on one CPU.
fn direct(test: impl FnOnce()) {
    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());

    let _turn = ONE_AT_A_TIME.lock();
    // SAFETY: an all-zero set is a valid empty one, and the size passed is its own.
    let is_pinned = unsafe {
        let mut cpus: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(libc::sched_getcpu().max(0) as usize, &mut cpus);
        libc::sched_setaffinity(0, size_of_val(&cpus), &cpus) == 0
    };
    if is_pinned && set_priority(DIRECTOR) {
        test()
    } else {
        skip("use SCHED_FIFO (see `ulimit -r`)")
    }
}

/// A yield would not let the lower priorities run.
fn sleep_until(condition: impl Fn() -> bool) {
    while !condition() {
        thread::sleep(Duration::from_micros(200));
    }
}

fn spawn<'scope>(
    scope: &'scope Scope<'scope, '_>,
    priority: i32,
    work: impl FnOnce() -> bool + Send + 'scope,
) -> ScopedJoinHandle<'scope, bool> {
    scope.spawn(move || set_priority(priority) && work())
}

/// Whether an urgent thread is served, behind a low holder and `between` low waiters, while a middling
/// one keeps the CPU busy. That one gives up after `patience`.
fn is_served_during_middling_work<G>(
    lock: impl Fn() -> G + Sync,
    waiting: impl Fn() -> usize,
    between: usize,
    patience: Duration,
) -> bool {
    let [is_held, may_release, is_served] = &[(); 3].map(|()| AtomicBool::new(false));
    thread::scope(|scope| {
        spawn(scope, LOW, || {
            let _guard = lock();
            is_held.store(true, SeqCst);
            sleep_until(|| may_release.load(SeqCst));
            true
        });
        sleep_until(|| is_held.load(SeqCst));
        for ahead in 0..=between {
            let priority = if ahead == between { URGENT } else { LOW };
            let lock = &lock;
            spawn(scope, priority, move || {
                (lock(), is_served.fetch_or(priority == URGENT, SeqCst)).1
            });
            sleep_until(|| waiting() == ahead + 1);
        }
        let middling = spawn(scope, MIDDLE, || {
            may_release.store(true, SeqCst);
            let end = Instant::now() + patience;
            while !is_served.load(SeqCst) && Instant::now() < end {}
            is_served.load(SeqCst)
        });
        middling.join().unwrap()
    })
}

tests! {
    #[cfg_attr(miri, ignore = "Miri has no scheduling priorities")]
    fn the_urgent_thread_waits_only_for_the_sections_ahead_of_it() {
        direct(|| {
            let mutex = Mutex::new(());
            for between in [0, 1, 5] {
                assert!(is_served_during_middling_work(|| mutex.lock(), || waiting(&mutex), between, Duration::from_millis(800)));
            }
            // Without inheritance it is not, so the check can fail.
            let plain = fairline_sync::Mutex::new(());
            let plain_waiting = || crate::support::mutex_waiters(&plain);
            assert!(!is_served_during_middling_work(|| plain.lock(), plain_waiting, 0, Duration::from_millis(50)));
        });
    }

    #[cfg_attr(miri, ignore = "Miri has no scheduling priorities")]
    fn waiters_of_rising_priority_are_served_in_order_of_arrival() {
        direct(|| {
            let order = &Mutex::new(Vec::new());
            thread::scope(|scope| {
                let _guard = order.lock();
                for priority in 1..=8 {
                    scope.spawn(move || set_priority(priority).then(|| order.lock().push(priority)));
                    sleep_until(|| waiting(order) == priority as usize);
                }
            });
            assert_eq!(*order.lock(), Vec::from_iter(1..=8));
        });
    }
}
