//! [`Mutex::run`]: the holder runs the closures queued behind it, so the lock need not wait for
//! each of their owners to be scheduled.
#![allow(unsafe_code)]

use core::marker::PhantomPinned;
use core::mem;
use core::ptr::NonNull;

use super::Mutex;
use super::guard::MutexGuard;
use super::policy::{Errand, FREE, HELD, Turn, Turns};
use crate::guard::{Grants, Hold, Protects};
use crate::queue::{Arrival, Locked, MAIN, Operation, Queue, Readiness, Seat, Who};
use crate::sys::CheckedCell;
use crate::sys::panic::{Payload, catch, contain, resume};
use crate::wait::request;

/// The most closures that one caller runs for others. The method's docs state it.
const MOST_FAVOURS: usize = 64;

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
    /// # Cancellation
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
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn run<F, R>(&self, work: F) -> Run<'_, T, F, R>
    where
        F: FnOnce(&mut T) -> R + Send + 'static,
        R: Send + 'static,
    {
        Run::new(Seat::new(Running::new(self, work)))
    }

    /// Like [`run`](Self::run), for a thread. The closure and its result may borrow.
    ///
    /// ```
    /// let total = fairline::Mutex::new(0);
    /// let steps = vec![1, 2, 3];
    /// total.blocking_run(|total| *total += steps.iter().sum::<i32>());
    /// assert_eq!(total.into_inner(), 6);
    /// ```
    #[cfg(feature = "std")]
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn blocking_run<F, R>(&self, work: F) -> R
    where
        F: FnOnce(&mut T) -> R + Send,
        R: Send,
    {
        use crate::wait::Wait;

        let request = Seat::new(Running::new(self, |data: &mut T| catch(|| work(data))));
        // This frame must outlast the closure, which borrows from it and may run elsewhere.
        crate::sys::panic::abort_on_unwind(|| request.block()).unwrap_or_else(|panic| resume(panic))
    }
}

request! {
    /// The request made by [`Mutex::run`].
    pub struct Run<'a, T, F, R>(Seat<Turns, Running<'a, T, F, R>>)
    where [F: FnOnce(&mut T) -> R, F: Send, R: Send];
    type Output = R;
    type Returned = F;
}

const SPENT: &str = "a request was polled after it completed or panicked";

enum Progress<F, R> {
    Queued(F),
    Taken,
    Done(Result<R, Payload>),
}

impl<F, R> Progress<F, R> {
    #[inline]
    fn take(&mut self) -> Self {
        mem::replace(self, Self::Taken)
    }

    #[inline]
    fn take_work(&mut self) -> F {
        let Self::Queued(work) = self.take() else { panic!("{SPENT}") };
        work
    }
}

/// A waiter's closure, with its type erased.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    progress: NonNull<()>,
    run: unsafe fn(Job, Locked<'_, Turns>, data: *mut ()) -> Locked<'_, Turns>,
}

// SAFETY: a job leads only to a closure and a result that are `Send`.
unsafe impl Send for Job {}

/// Runs the job of the first in line with the internal lock released, and grants it the result.
///
/// # Safety
/// `job` must belong to that waiter and have these types. The caller must hold the mutex, whose
/// data is at `data`.
unsafe fn run_job<T, F: FnOnce(&mut T) -> R, R>(
    job: Job,
    queue: Locked<'_, Turns>,
    data: *mut (),
) -> Locked<'_, Turns> {
    // SAFETY: called only while the waiter is in line or attended, and under the internal lock.
    // Then it is alive and in place, and its progress goes with that lock, like its ticket.
    let progress =
        || unsafe { &mut *job.progress.cast::<CheckedCell<Progress<F, R>>>().as_ref().for_write() };
    // The closure moves to our stack, so that its owner can leave without waiting for it.
    let work = progress().take_work();
    // SAFETY: the caller holds the mutex.
    let run = || catch(|| work(unsafe { &mut *data.cast::<T>() }));
    match queue.attend_first(MAIN, run, |result| *progress() = Progress::Done(result)) {
        (queue, None) => queue,
        (queue, Some(unwanted)) => queue.unlocked(|| contain(|| drop(unwanted))),
    }
}

struct Running<'a, T, F, R> {
    mutex: &'a Mutex<T>,
    progress: CheckedCell<Progress<F, R>>,
    /// Tells the compiler that a `&mut` around `progress` is not unique.
    _shared: PhantomPinned,
}

// SAFETY: a shared reference reaches only the mutex.
unsafe impl<T: Send, F, R> Sync for Running<'_, T, F, R> {}

impl<'a, T, F: FnOnce(&mut T) -> R, R> Running<'a, T, F, R> {
    #[inline]
    fn new(mutex: &'a Mutex<T>, work: F) -> Self {
        Self { mutex, progress: CheckedCell::new(Progress::Queued(work)), _shared: PhantomPinned }
    }

    /// With the mutex granted: runs our closure, then those behind us, and unlocks.
    #[inline]
    fn take_turn(&mut self, who: Who) -> R {
        let mut guard = MutexGuard::from(Hold::new(self.mutex, Turn, who));
        let result = self.progress.get_mut().take_work()(&mut guard);
        let hold = guard.0.into_hold();
        if self.mutex.queue.quiet_state() == Some(HELD) {
            drop(hold);
        } else {
            do_favours(hold);
        }
        result
    }
}

#[cold]
fn do_favours<T>(hold: Hold<&Mutex<T>, Turn>) {
    let mutex = *hold.home();
    let mut queue = mutex.queue.lock();
    for _ in 0..MOST_FAVOURS {
        let Some(errand) = queue.front(MAIN) else { break };
        let Errand::Run(job) = *errand else { break };
        *errand = Errand::Served;
        // SAFETY: the job is the first waiter's, made for this mutex, which we hold.
        queue = unsafe { (job.run)(job, queue, mutex.data().for_write().cast()) };
    }
    hold.disarm();
    queue.state = FREE;
}

impl<T, F: FnOnce(&mut T) -> R + Send, R: Send> Operation<Turns> for Running<'_, T, F, R> {
    type Output = R;
    type Returned = F;

    #[inline]
    fn queue(&self) -> &Queue<Turns> {
        &self.mutex.queue
    }

    #[inline]
    fn try_now(&mut self, who: Who) -> Option<R> {
        self.mutex.quick_take().then(|| self.take_turn(who))
    }

    fn ticket(&mut self, _: Arrival) -> Errand {
        // In line, a missing closure would be found by the holder. This look also registers the
        // cell with loom before another thread can.
        assert!(matches!(self.progress.get_mut(), Progress::Queued(_)), "{SPENT}");
        Errand::Run(Job { progress: NonNull::from(&self.progress).cast(), run: run_job::<T, F, R> })
    }

    fn claim(&mut self, errand: Errand, who: Who) -> Option<R> {
        if !matches!(errand, Errand::Served) {
            return Some(self.take_turn(who));
        }
        let Progress::Done(result) = self.progress.get_mut().take() else {
            unreachable!("a served waiter is granted only with its result")
        };
        Some(result.unwrap_or_else(|panic| resume(panic)))
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::blocked_if(self.mutex.must_wait())
    }

    fn give_back(&mut self) -> F {
        self.progress.get_mut().take_work()
    }
}
