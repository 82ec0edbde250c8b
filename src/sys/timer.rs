//! One thread that wakes tasks at their deadlines, on any executor.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use core::task::Waker;
use core::{mem, ptr};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use super::panic::wake;

/// A wake-up at a deadline. Dropping it cancels that.
#[derive(Debug)]
pub(crate) struct Timer {
    driver: &'static Driver,
    key: Key,
    waker: Waker,
}

/// A deadline, and a serial number that tells equal ones apart.
type Key = (Instant, u64);

impl Timer {
    /// # Panics
    /// If the timer thread is needed and cannot be started.
    pub(crate) fn new(deadline: Instant, waker: &Waker) -> Self {
        let (driver, waker, stored) = (Driver::current(), waker.clone(), waker.clone());
        let mut state = driver.lock();
        if !state.has_thread {
            let builder = thread::Builder::new().name("fairline-timer".into());
            if let Err(error) = builder.spawn(|| driver.run()) {
                drop(state);
                panic!("could not start the thread for async timeouts: {error}");
            }
            state.has_thread = true;
        }
        state.serial += 1;
        let key = (deadline, state.serial);
        state.wakers.insert(key, stored);
        if state.sleeps_until.is_none_or(|planned| deadline < planned) {
            state.sleeps_until = Some(deadline);
            drop(state);
            driver.has_earlier_deadline.notify_one();
        }
        Self { driver, key, waker }
    }

    /// Whether this timer wakes `waker`. One that was inherited through `fork` wakes nobody.
    pub(crate) fn will_wake(&self, waker: &Waker) -> bool {
        self.waker.will_wake(waker) && self.driver.is_in_this_process()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let stored =
            self.driver.is_in_this_process().then(|| self.driver.lock().wakers.remove(&self.key));
        drop(stored);
    }
}

/// The timers of one process. `fork` copies no thread and may copy a held lock, so a child
/// leaves its parent's driver alone and makes its own.
#[derive(Debug, Default)]
struct Driver {
    state: Mutex<State>,
    has_earlier_deadline: Condvar,
}

#[derive(Debug, Default)]
struct State {
    wakers: BTreeMap<Key, Waker>,
    serial: u64,
    has_thread: bool,
    /// When the thread next looks at `wakers`. A later deadline need not wake it.
    sleeps_until: Option<Instant>,
}

static CURRENT: AtomicPtr<Driver> = AtomicPtr::new(ptr::null_mut());

#[cfg(all(unix, not(miri)))]
fn forget_driver_after_fork() {
    extern "C" fn in_child() {
        CURRENT.store(ptr::null_mut(), Relaxed);
    }

    // SAFETY: the handler only stores to an atomic, which a forked child may do.
    let status = unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
    assert_eq!(status, 0, "could not register the timer's fork handler");
}

#[cfg(not(all(unix, not(miri))))]
fn forget_driver_after_fork() {}

impl Driver {
    fn current() -> &'static Self {
        loop {
            // SAFETY: the pointer is null or comes from the box below, which is never freed.
            if let Some(driver) = unsafe { CURRENT.load(Acquire).as_ref() } {
                return driver;
            }
            forget_driver_after_fork();
            let new = Box::into_raw(Box::default());
            if CURRENT.compare_exchange(ptr::null_mut(), new, AcqRel, Acquire).is_err() {
                // SAFETY: another thread was first, so nobody else has seen this box.
                drop(unsafe { Box::from_raw(new) });
            }
        }
    }

    fn is_in_this_process(&self) -> bool {
        ptr::eq(CURRENT.load(Relaxed), self)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        let mut state = self.lock();
        loop {
            let now = Instant::now();
            let later = state.wakers.split_off(&(now, u64::MAX));
            let due = mem::replace(&mut state.wakers, later);
            if !due.is_empty() {
                drop(state);
                due.into_values().map(Some).for_each(wake);
                state = self.lock();
                continue;
            }
            state.sleeps_until = state.wakers.keys().next().map(|&(deadline, _)| deadline);
            let changed = &self.has_earlier_deadline;
            state = match state.sleeps_until {
                None => changed.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some(next) => {
                    changed
                        .wait_timeout(state, next - now)
                        .unwrap_or_else(PoisonError::into_inner)
                        .0
                }
            };
        }
    }
}
