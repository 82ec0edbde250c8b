//! [`Mutex::run`]: the holder runs the closures queued behind it, so the lock need not wait for
//! each of their owners to be scheduled.
#![allow(unsafe_code)]

use core::marker::PhantomPinned;
use core::mem;
use core::ptr::NonNull;

use super::Mutex;
use super::guard::MutexGuard;
use super::raw::{Exclusive, LOCKED, MutexPolicy, MutexWaiter, RawMutex, UNLOCKED};
use crate::guard::{Protects, RawGuard};
use crate::queue::combine::Job;
use crate::queue::{Grant, MAIN, Operation, Queue, QueueGuard, Readiness, Requester, WaitFuture};
use crate::sys::CheckedCell;
use crate::sys::panic::{Payload, catch, resume};
use crate::wait::request;

/// The most closures that one caller runs for others. The method's docs state it.
const MAX_COMBINED: usize = 64;

impl<T> Mutex<T> {
    /// Runs `work` on the data, in its turn, and returns its result.
    ///
    /// A `run` caller that holds the lock also runs the closures queued directly behind it, 64 at
    /// most. Under contention that spares a wake-up per turn. So `work` may run on another thread,
    /// with that thread's locals, and should be short. Dropping a guard never runs a closure.
    ///
    /// ```
    /// use fairline::Mutex;
    ///
    /// let log = Mutex::new(Vec::new());
    /// let len = fairline::block_on(log.run(|log| {
    ///     log.push("started");
    ///     log.len()
    /// }));
    /// assert_eq!(len, 1);
    /// ```
    ///
    /// A forgotten request would leave a borrow dangling, so the closure cannot borrow. That of
    /// [`blocking_run`](Self::blocking_run) can.
    ///
    /// ```compile_fail,E0373
    /// let total = fairline::Mutex::new(0);
    /// let step = 1;
    /// fairline::block_on(total.run(|total| *total += step));
    /// ```
    ///
    /// # Order
    ///
    /// Closures and [`lock`](Self::lock) requests share one line.
    ///
    /// # Cancel safety
    ///
    /// A request dropped before its closure starts never runs it, and a timeout hands the closure
    /// back. A closure that has started runs to its end: a timeout then waits for the result, and a
    /// drop discards it. That may happen with the lock held, so its destructor must not lock.
    ///
    /// # Panics
    ///
    /// A panic in `work` is raised here, whoever ran it, and the lock goes on. Without the `std`
    /// feature a panic cannot be carried over, so one in a closure run for another caller aborts.
    #[inline]
    #[track_caller]
    pub fn run<F, R>(&self, work: F) -> Run<'_, T, F, R>
    where
        F: FnOnce(&mut T) -> R + Send + 'static,
        R: Send + 'static,
    {
        Run::new(WaitFuture::new(RunOp::new(self, work)))
    }

    /// Like [`run`](Self::run), for a thread. The closure and its result may borrow.
    ///
    /// ```
    /// let total = fairline::Mutex::new(0);
    /// let steps = vec![1, 2, 3];
    /// total.blocking_run(|total| *total += steps.iter().sum::<i32>());
    /// assert_eq!(total.into_inner(), 6);
    /// ```
    ///
    /// # Panics
    ///
    /// A panic in `work` is raised here, whoever ran it, and the lock goes on.
    #[cfg(feature = "std")]
    #[inline]
    #[track_caller]
    pub fn blocking_run<F, R>(&self, work: F) -> R
    where
        F: FnOnce(&mut T) -> R + Send,
        R: Send,
    {
        use crate::wait::Wait;

        let request = WaitFuture::new(RunOp::new(self, |data: &mut T| catch(|| work(data))));
        // This frame must outlast the closure, which borrows from it and may run elsewhere.
        crate::sys::panic::abort_on_unwind(|| request.block()).unwrap_or_else(|panic| resume(panic))
    }
}

request! {
    /// The request made by [`Mutex::run`].
    pub struct Run<'a, T, F, R>(WaitFuture<MutexPolicy, RunOp<'a, T, F, R>>)
    where [F: FnOnce(&mut T) -> R, F: Send, R: Send];
    type Output = R;
    type Returned = F;
}

const POLLED_AGAIN: &str = "a request was polled after it completed or panicked";

enum Closure<F, R> {
    Queued(F),
    Taken,
    Done(Result<R, Payload>),
}

impl<F, R> Closure<F, R> {
    #[inline]
    fn take(&mut self) -> Self {
        mem::replace(self, Self::Taken)
    }

    #[inline]
    fn take_work(&mut self) -> F {
        let Self::Queued(work) = self.take() else { panic!("{POLLED_AGAIN}") };
        work
    }
}

/// Runs the closure of the first in line with the internal lock released, and grants it the result.
///
/// # Safety
/// `closure` must belong to that waiter and have these types. The caller must hold the mutex, whose
/// data is at `data`.
unsafe fn run_for_waiter<T, F: FnOnce(&mut T) -> R, R>(
    closure: NonNull<()>,
    queue: QueueGuard<'_, MutexPolicy>,
    data: *mut (),
) -> QueueGuard<'_, MutexPolicy> {
    // SAFETY: called only while the waiter is in line or pending, and under the internal lock.
    // Then it is alive and in place, and its closure is protected by that lock, like its data.
    let state =
        || unsafe { &mut *closure.cast::<CheckedCell<Closure<F, R>>>().as_ref().for_write() };
    // The closure moves to our stack, so that its owner can leave without waiting for it.
    let work = state().take_work();
    // SAFETY: the caller holds the mutex.
    let run = || catch(|| work(unsafe { &mut *data.cast::<T>() }));
    queue.work_for_first(run, |result| *state() = Closure::Done(result))
}

struct RunOp<'a, T, F, R> {
    mutex: &'a Mutex<T>,
    state: CheckedCell<Closure<F, R>>,
    /// Tells the compiler that a `&mut` around `state` is not unique.
    _pinned: PhantomPinned,
}

// SAFETY: a shared reference reaches only the mutex.
unsafe impl<T: Send, F, R> Sync for RunOp<'_, T, F, R> {}

impl<'a, T, F: FnOnce(&mut T) -> R, R> RunOp<'a, T, F, R> {
    #[inline]
    fn new(mutex: &'a Mutex<T>, work: F) -> Self {
        Self { mutex, state: CheckedCell::new(Closure::Queued(work)), _pinned: PhantomPinned }
    }

    /// Runs our closure, then those behind us, and unlocks.
    ///
    /// # Safety
    /// The mutex must have just been locked for `requester`.
    #[inline]
    unsafe fn run_locked(&mut self, requester: Requester<'_>) -> R {
        // SAFETY: the caller holds the mutex.
        let mut guard = MutexGuard::from(unsafe { RawMutex::guard(self.mutex, requester) });
        let result = self.state.get_mut().take_work()(&mut guard);
        if self.mutex.raw.queue.uncontended_state() != Some(LOCKED) {
            combine(guard.0.into_raw());
        }
        result
    }
}

/// Runs the closures at the front of the line, and unlocks.
#[cold]
fn combine<T>(guard: RawGuard<&Mutex<T>, Exclusive>) {
    let (mutex, mut trace) = guard.into_parts();
    let mut queue = mutex.raw.queue.lock();
    for _ in 0..MAX_COMBINED {
        let Some(waiter) = queue.first(MAIN) else { break };
        let MutexWaiter::Run(Job { closure, run }) = *waiter else { break };
        *waiter = MutexWaiter::RunResult;
        // SAFETY: the job is the first waiter's, made for this mutex, which we hold.
        queue = unsafe { run(closure, queue, mutex.data().for_write().cast()) };
    }
    mutex.raw.queue.trace_release(&mut trace);
    queue.state = UNLOCKED;
}

// SAFETY: it always returns the queue of the one object that it borrows.
unsafe impl<T, F: FnOnce(&mut T) -> R + Send, R: Send> Operation<MutexPolicy>
    for RunOp<'_, T, F, R>
{
    type Output = R;
    type Returned = F;

    #[inline]
    fn queue(&self) -> &Queue<MutexPolicy> {
        &self.mutex.raw.queue
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<R> {
        // SAFETY: we have just locked it.
        self.mutex.raw.try_lock_fast(requester).then(|| unsafe { self.run_locked(requester) })
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> MutexWaiter {
        // In line, a missing closure would be found by the holder. This look also registers the
        // cell with loom before another thread can.
        assert!(matches!(self.state.get_mut(), Closure::Queued(_)), "{POLLED_AGAIN}");
        MutexWaiter::Run(Job {
            closure: NonNull::from(&self.state).cast(),
            run: run_for_waiter::<T, F, R>,
        })
    }

    fn complete(
        &mut self,
        Grant { data: waiter, requester, .. }: Grant<'_, MutexWaiter>,
    ) -> Option<R> {
        if !matches!(waiter, MutexWaiter::RunResult) {
            // SAFETY: `serve` locked the mutex for us when it granted.
            return Some(unsafe { self.run_locked(requester) });
        }
        self.queue().trace_served(requester);
        let Closure::Done(result) = self.state.get_mut().take() else {
            unreachable!("a waiter whose closure was taken is granted only with its result")
        };
        Some(result.unwrap_or_else(|panic| resume(panic)))
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        self.mutex.raw.readiness()
    }

    fn timed_out(&mut self) -> F {
        self.state.get_mut().take_work()
    }
}
