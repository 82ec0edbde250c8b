//! One thread that wakes tasks at their deadlines, on any executor.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use core::task::Waker;
use core::{mem, ptr};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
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
        if state.thread.is_none() {
            match thread::Builder::new().name("fairline-timer".into()).spawn(|| driver.run()) {
                Ok(thread) => state.thread = Some(thread),
                Err(error) => {
                    drop(state);
                    panic!("could not start the thread for async timeouts: {error}");
                }
            }
        }
        state.serial += 1;
        let key = (deadline, state.serial);
        state.wakers.insert(key, stored);
        if state.sleeps_until.is_none_or(|planned| deadline < planned) {
            state.sleeps_until = Some(deadline);
            drop(state);
            driver.has_changed.notify_all();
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
        if cfg!(miri) && STOP_AT_EXIT.try_with(|_| ()).is_err() {
            self.driver.stop_if_idle();
        }
    }
}

/// Miri fails a program whose threads outlive `main`. So there, a thread that has used a timer stops the
/// timer thread as it exits, unless others still need that. At its exit it holds no lock that a waker
/// could be waiting for.
struct StopAtExit;

std::thread_local!(static STOP_AT_EXIT: StopAtExit = const { StopAtExit });

impl Drop for StopAtExit {
    fn drop(&mut self) {
        Driver::current().stop_if_idle();
    }
}

/// The timers of one process. `fork` copies no thread and may copy a held lock, so a child
/// leaves its parent's driver alone and makes its own.
#[derive(Debug, Default)]
struct Driver {
    state: Mutex<State>,
    has_changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    wakers: BTreeMap<Key, Waker>,
    serial: u64,
    thread: Option<JoinHandle<()>>,
    /// When the thread next looks at `wakers`. A later deadline need not wake it.
    sleeps_until: Option<Instant>,
}

impl State {
    fn is_on_its_thread(&self) -> bool {
        self.thread.as_ref().is_some_and(|it| it.thread().id() == thread::current().id())
    }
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

    fn stop_if_idle(&self) {
        let mut state = self.lock();
        let may_stop = state.wakers.is_empty() && !state.is_on_its_thread();
        if let Some(thread) = state.thread.take_if(|_| may_stop) {
            state.sleeps_until = None;
            drop(state);
            self.has_changed.notify_all();
            _ = thread.join();
        }
    }

    fn run(&self) {
        let mut state = self.lock();
        while state.is_on_its_thread() {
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
            let changed = &self.has_changed;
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
