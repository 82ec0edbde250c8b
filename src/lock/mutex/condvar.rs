//! A condition variable whose waiters keep their order all the way to the mutex.
//!
//! A waiter joins the condition variable's queue, which is never served. A notification moves it
//! to the mutex's queue, where it waits like any other. `queue/requeue.rs` has the mechanism.
#![allow(unsafe_code)]

use alloc::sync::Arc;
use core::marker::PhantomPinned;
use core::ops::DerefMut;
use core::pin::Pin;
use core::ptr::NonNull;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;
use core::task::{Poll, ready};
use core::{fmt, mem};

use futures_core::FusedFuture;

use super::Mutex;
use super::guard::{MutexGuard, OwnedMutexGuard};
use super::raw::{Exclusive, LOCKED, MutexPolicy, MutexWaiter, RawMutex};
use crate::guard::{AsRawLock, Handle, RawGuard};
use crate::queue::{Grant, MAIN, Operation, Queue, QueueGuard, Requester, WaitFuture};
use crate::sys::CheckedCell;
use crate::wait::{Caller, Deadline, Priority, Timed, TimedOut, Wait, impl_future, request};

/// Lets the holder of a [`Mutex`] give it up until another party has changed the data.
///
/// ```
/// use fairline::{Condvar, Mutex, Wait};
///
/// static JOBS: Mutex<Vec<u32>> = Mutex::new(Vec::new());
/// static ADDED: Condvar = Condvar::new();
///
/// std::thread::spawn(|| {
///     JOBS.lock().block().push(7);
///     ADDED.notify_one();
/// });
/// let job = fairline::block_on(async {
///     ADDED.wait_while(JOBS.lock().await, |jobs| jobs.is_empty()).await.pop()
/// });
/// assert_eq!(job, Some(7));
/// ```
///
/// A timed wait locks the mutex again before it reports the timeout, and
/// [`TimedOut::into_inner`] gives the guard back.
///
/// The first wait with a mutex moves that mutex's line to the heap, where a notifier can reach it
/// safely. Locking it costs one more atomic operation from then on.
///
/// # Order
///
/// Waiters are notified in order, and never spuriously. A notified waiter joins the mutex's line
/// at that moment, so it is ahead of everyone who asks later.
///
/// # Cancellation
///
/// Dropping a request leaves the mutex unlocked. If [`notify_one`](Self::notify_one) had chosen
/// it, the notification goes to the next of those who were waiting at that time, if any.
pub struct Condvar {
    /// A mutex's queue that stays locked for ever, so it grants nobody. Its waiters have the type
    /// that the real mutex needs, and are moved there.
    queue: Queue<MutexPolicy>,
    /// The next waiter's ticket. It wraps.
    next_ticket: AtomicUsize,
}

impl Condvar {
    /// A condition variable with nobody waiting.
    pub const fn new() -> Self {
        Self { queue: Queue::new(LOCKED, MutexPolicy), next_ticket: AtomicUsize::new(0) }
    }

    /// Unlocks, waits to be notified, and locks again. No notification after the unlock is missed.
    ///
    /// ```
    /// use fairline::{Condvar, Mutex};
    ///
    /// # fairline::block_on(async {
    /// let (jobs, added) = (Mutex::new(Vec::new()), Condvar::new());
    /// let worker = async {
    ///     let mut jobs = jobs.lock().await;
    ///     while jobs.is_empty() {
    ///         jobs = added.wait(jobs).await;
    ///     }
    ///     jobs.pop()
    /// };
    /// let producer = async {
    ///     jobs.lock().await.push(7);
    ///     added.notify_one();
    /// };
    /// assert_eq!(futures::join!(worker, producer).0, Some(7));
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request leaves the mutex unlocked. If [`notify_one`](Self::notify_one) had
    /// chosen it, the notification goes to the next waiter.
    #[track_caller]
    pub fn wait<'a, T: ?Sized>(&self, guard: MutexGuard<'a, T>) -> CondvarWait<'_, 'a, T> {
        CondvarWait::new(WaitThenLock::new(self, MutexGuard::mutex(&guard), guard, None))
    }

    /// Waits for as long as `condition` holds, testing it first and after each notification.
    ///
    /// A timed wait fails only if the condition still holds at its end.
    ///
    /// ```
    /// use fairline::{Condvar, Mutex, Wait};
    /// use std::time::Duration;
    ///
    /// # fairline::block_on(async {
    /// let (ready, changed) = (Mutex::new(false), Condvar::new());
    /// let wait = changed.wait_while(ready.lock().await, |ready| !*ready);
    /// let guard = wait.timeout(Duration::from_millis(1)).await.unwrap_err().into_inner();
    /// assert!(!*guard); // After a timeout the mutex is locked again.
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request leaves the mutex unlocked. If [`notify_one`](Self::notify_one) had
    /// chosen it, the notification goes to the next waiter.
    #[track_caller]
    pub fn wait_while<'a, T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        guard: MutexGuard<'a, T>,
        condition: F,
    ) -> WaitWhile<'_, 'a, T, F> {
        WaitWhile::new(WaitThenLock::new(self, MutexGuard::mutex(&guard), guard, Some(condition)))
    }

    /// Like [`wait`](Self::wait), for the guard that [`Mutex::lock_owned`] returns.
    ///
    /// ```
    /// use fairline::{Condvar, Mutex};
    /// use std::sync::Arc;
    ///
    /// # fairline::block_on(async {
    /// let (state, changed) = (Arc::new(Mutex::new("starting")), Condvar::new());
    /// let guard = Arc::clone(&state).lock_owned().await;
    /// let (guard, ()) = futures::join!(changed.wait_owned(guard), async {
    ///     *state.lock().await = "ready";
    ///     changed.notify_one();
    /// });
    /// assert_eq!(*guard, "ready");
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request leaves the mutex unlocked. If [`notify_one`](Self::notify_one) had
    /// chosen it, the notification goes to the next waiter.
    #[track_caller]
    pub fn wait_owned<T: ?Sized>(&self, guard: OwnedMutexGuard<T>) -> CondvarWaitOwned<'_, T> {
        let mutex = Arc::clone(OwnedMutexGuard::mutex(&guard));
        CondvarWaitOwned::new(WaitThenLock::new(self, mutex, guard, None))
    }

    /// Like [`wait_while`](Self::wait_while), for the guard that [`Mutex::lock_owned`] returns.
    ///
    /// ```
    /// use fairline::{Condvar, Mutex};
    /// use std::sync::Arc;
    ///
    /// # fairline::block_on(async {
    /// static RETURNED: Condvar = Condvar::new();
    ///
    /// async fn take(pool: Arc<Mutex<Vec<u32>>>) -> Option<u32> {
    ///     RETURNED.wait_while_owned(pool.lock_owned().await, |idle| idle.is_empty()).await.pop()
    /// }
    ///
    /// assert_eq!(take(Arc::new(Mutex::new(vec![7]))).await, Some(7));
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request leaves the mutex unlocked. If [`notify_one`](Self::notify_one) had
    /// chosen it, the notification goes to the next waiter.
    #[track_caller]
    pub fn wait_while_owned<T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        guard: OwnedMutexGuard<T>,
        condition: F,
    ) -> WaitWhileOwned<'_, T, F> {
        let mutex = Arc::clone(OwnedMutexGuard::mutex(&guard));
        WaitWhileOwned::new(WaitThenLock::new(self, mutex, guard, Some(condition)))
    }

    /// Notifies the first waiter. Returns `false` if there was none; nothing is stored.
    ///
    /// ```
    /// use fairline::{Condvar, Mutex};
    /// use std::pin::pin;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, added) = (Mutex::new(()), Condvar::new());
    /// assert!(!added.notify_one()); // No worker is idle, so the caller might start one.
    ///
    /// let mut worker = pin!(added.wait(jobs.lock().await));
    /// assert!(futures::poll!(&mut worker).is_pending());
    /// assert!(added.notify_one());
    /// drop(worker.await);
    /// # });
    /// ```
    pub fn notify_one(&self) -> bool {
        let queue = self.queue.lock();
        Self::notify_one_of(queue, self.next_ticket.load(Relaxed))
    }

    /// Notifies everyone who waits now, and says how many that was.
    ///
    /// That is one step only if they all use the same mutex. Otherwise a waiter that arrives during
    /// the call may be notified in place of one that left, or that it passed by priority.
    ///
    /// ```
    /// use fairline::{Condvar, Mutex};
    ///
    /// # fairline::block_on(async {
    /// let (is_open, opened) = (Mutex::new(false), Condvar::new());
    /// let enter = async || drop(opened.wait_while(is_open.lock().await, |is_open| !*is_open).await);
    /// futures::join!(enter(), enter(), async {
    ///     *is_open.lock().await = true;
    ///     assert_eq!(opened.notify_all(), 2);
    /// });
    /// # });
    /// ```
    pub fn notify_all(&self) -> usize {
        let mut queue = self.queue.lock();
        let (count, mut moved) = (queue.waiting(), 0);
        while let Some(target) = queue.first(MAIN).map(|first| Requeue::of(first).target()) {
            let mut mutex = target.lock();
            let has_same_mutex =
                |waiter: &mut MutexWaiter| Arc::ptr_eq(&Requeue::of(waiter).target(), &target);
            while moved < count && queue.first(MAIN).is_some_and(has_same_mutex) {
                Requeue::move_first_where(&mut queue, |_| true, &mut mutex, None);
                moved += 1;
            }
            // Unlocking the mutex's queue may run a waker, so ours goes first.
            drop(queue);
            drop(mutex);
            if moved == count {
                break;
            }
            queue = self.queue.lock();
        }
        moved
    }

    /// How many requests are waiting to be notified.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }

    /// Notifies the first in line of those with a ticket below `next_ticket`.
    fn notify_one_of(mut queue: QueueGuard<'_, MutexPolicy>, next_ticket: usize) -> bool {
        let was_waiting = |waiter: &MutexWaiter| {
            next_ticket.wrapping_sub(Requeue::of(waiter).ticket).cast_signed() > 0
        };
        let first = queue.iter(MAIN).find(|waiter| was_waiting(waiter));
        let Some(target) = first.map(|first| Requeue::of(first).target()) else { return false };
        let mut mutex = target.lock();
        Requeue::move_first_where(&mut queue, was_waiting, &mut mutex, Some(next_ticket));
        // Unlocking the mutex's queue may run a waker, so ours goes first.
        drop(queue);
        true
    }
}

impl Default for Condvar {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::lock::debug_waiting("Condvar", self.waiting(), f)
    }
}

request! {
    /// The request made by [`Condvar::wait`].
    pub struct CondvarWait<'c, 'a, T>(Borrowed<'c, 'a, T, fn(&mut T) -> bool>) where [T: ?Sized];
    type Output = MutexGuard<'a, T>;
    type Returned = MutexGuard<'a, T>;
}

request! {
    /// The request made by [`Condvar::wait_while`].
    pub struct WaitWhile<'c, 'a, T, F>(Borrowed<'c, 'a, T, F>) where [T: ?Sized, F: FnMut(&mut T) -> bool];
    type Output = MutexGuard<'a, T>;
    type Returned = MutexGuard<'a, T>;
}

request! {
    /// The request made by [`Condvar::wait_owned`].
    pub struct CondvarWaitOwned<'c, T>(Owned<'c, T, fn(&mut T) -> bool>) where [T: ?Sized];
    type Output = OwnedMutexGuard<T>;
    type Returned = OwnedMutexGuard<T>;
}

request! {
    /// The request made by [`Condvar::wait_while_owned`].
    pub struct WaitWhileOwned<'c, T, F>(Owned<'c, T, F>) where [T: ?Sized, F: FnMut(&mut T) -> bool];
    type Output = OwnedMutexGuard<T>;
    type Returned = OwnedMutexGuard<T>;
}

type Borrowed<'c, 'a, T, F> = WaitThenLock<'c, &'a Mutex<T>, MutexGuard<'a, T>, F>;
type Owned<'c, T, F> = WaitThenLock<'c, Arc<Mutex<T>>, OwnedMutexGuard<T>, F>;

/// A guard that can be made again from `H`, a handle to its mutex.
trait Guard<H: Handle<Exclusive>>: DerefMut + From<RawGuard<H, Exclusive>> {}

impl<H: Handle<Exclusive>, G: DerefMut + From<RawGuard<H, Exclusive>>> Guard<H> for G {}

/// What a notifier needs of a waiter. It lives in the waiter's operation, and while that is in line,
/// it is protected by the condition variable's internal lock.
#[derive(Default)]
struct Requeue {
    /// The mutex's queue.
    target: Option<Arc<Queue<MutexPolicy>>>,
    /// How many waits began before this one.
    ticket: usize,
    has_moved: bool,
    /// If `notify_one` chose it, the next ticket at that time. Only those below may inherit that.
    passes_on_below: Option<usize>,
}

impl Requeue {
    fn cell(waiter: &MutexWaiter) -> &CheckedCell<Self> {
        let MutexWaiter::Notification(cell) = waiter else {
            unreachable!("only its own waiters are in a condition variable's queue")
        };
        // SAFETY: `waiter_data` made the pointer, and a request stays in place while it is in line.
        unsafe { cell.cast().as_ref() }
    }

    fn of(waiter: &MutexWaiter) -> &Self {
        // SAFETY: only the holder of the internal lock can see a waiter's data.
        unsafe { &*Self::cell(waiter).for_read() }
    }

    fn target(&self) -> Arc<Queue<MutexPolicy>> {
        self.target.clone().expect("a waiter has its target from when it joins")
    }

    /// Moves the first waiter that `accepts` to `mutex`, which is its target.
    fn move_first_where(
        queue: &mut QueueGuard<'_, MutexPolicy>,
        accepts: impl Fn(&MutexWaiter) -> bool,
        mutex: &mut QueueGuard<'_, MutexPolicy>,
        passes_on_below: Option<usize>,
    ) {
        let Some(waiter) = queue.iter(MAIN).find(|waiter| accepts(waiter)) else { return };
        // SAFETY: we hold the internal lock. Both callers pass this waiter's target as `mutex`, and
        // `has_moved` makes its `lock_queue` lock that.
        unsafe {
            let requeue = &mut *Self::cell(waiter).for_write();
            (requeue.has_moved, requeue.passes_on_below) = (true, passes_on_below);
            queue.requeue_first_where(accepts, mutex, MutexWaiter::Lock);
        }
    }
}

struct WaitOp<'c, H, G, F> {
    condvar: &'c Condvar,
    mutex: H,
    /// Kept until we are in the condition variable's queue.
    guard: Option<G>,
    condition: Option<F>,
    requeue: RequeueCell,
    /// The time is up: the next grant ends the wait, whatever the condition says.
    expired: bool,
    /// The wait has not got what it waited for: a notification, or its condition turning false.
    unsatisfied: bool,
}

/// Being `!Unpin` tells the compiler that a `&mut` around it is not unique.
struct RequeueCell(CheckedCell<Requeue>, PhantomPinned);

// SAFETY: a shared reference reaches the cell only under the condition variable's internal lock.
unsafe impl Sync for RequeueCell {}

// SAFETY: `queue` is the mutex's, and `lock_queue` locks the condition variable's until the waiter has moved.
unsafe impl<H: Handle<Exclusive> + Clone, G: Guard<H>, F: FnMut(&mut G::Target) -> bool>
    Operation<MutexPolicy> for WaitOp<'_, H, G, F>
{
    type Output = G;
    type Returned = ();

    // The mutex's history of short waits says nothing about a notification. And after yielding in
    // vain, a thread is more often preempted by the next one that it wakes.
    #[cfg(feature = "std")]
    const PARKS_AT_ONCE: bool = true;

    fn queue(&self) -> &Queue<MutexPolicy> {
        &self.mutex.raw().queue
    }

    fn lock_queue(&self) -> QueueGuard<'_, MutexPolicy> {
        let queue = self.condvar.queue.lock();
        // SAFETY: we hold the lock that protects the cell.
        if !unsafe { &*self.requeue.0.for_read() }.has_moved {
            return queue;
        }
        drop(queue);
        self.queue().lock()
    }

    fn try_complete(&mut self, _: Requester<'_>) -> Option<Self::Output> {
        let condition = self.condition.as_mut()?;
        self.guard.take_if(|guard| !condition(guard))
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> MutexWaiter {
        let (target, ticket) =
            (Some(self.queue().move_to_heap()), self.condvar.next_ticket.fetch_add(1, Relaxed));
        *self.requeue.0.get_mut() = Requeue { target, ticket, ..Requeue::default() };
        MutexWaiter::Notification(NonNull::from(&self.requeue.0).cast())
    }

    fn before_sleep(&mut self, _: Requester<'_>) -> Option<Self::Output> {
        self.guard = None;
        None
    }

    fn complete(&mut self, grant: Grant<'_, MutexWaiter>) -> Option<Self::Output> {
        // SAFETY: only the mutex's queue grants, and `serve` locked the mutex for us when it did.
        let mut guard = G::from(unsafe { RawMutex::guard(self.mutex.clone(), grant.requester) });
        if let Some(condition) = &mut self.condition {
            self.unsatisfied = condition(&mut guard);
        }
        if self.unsatisfied && !self.expired {
            self.guard = Some(guard);
            return None;
        }
        Some(guard)
    }

    fn cancelled(&mut self, _: MutexWaiter) {
        if let Some(next_ticket) = self.requeue.0.get_mut().passes_on_below {
            Condvar::notify_one_of(self.condvar.queue.lock(), next_ticket);
        }
    }

    fn timed_out(&mut self) {}
}

pin_project_lite::pin_project! {
    /// A wait whose timeout does not leave the line, but moves on to the mutex.
    struct WaitThenLock<'c, H, G, F>
    where
        H: Handle<Exclusive>,
        H: Clone,
        G: Guard<H>,
        F: FnMut(&mut G::Target) -> bool,
    {
        #[pin]
        future: WaitFuture<MutexPolicy, WaitOp<'c, H, G, F>>,
    }
}

impl<'c, H: Handle<Exclusive> + Clone, G: Guard<H>, F: FnMut(&mut G::Target) -> bool>
    WaitThenLock<'c, H, G, F>
{
    /// `mutex` is the one that `guard` holds.
    #[track_caller]
    fn new(condvar: &'c Condvar, mutex: H, guard: G, condition: Option<F>) -> Self {
        Self {
            future: WaitFuture::new(WaitOp {
                condvar,
                mutex,
                guard: Some(guard),
                condition,
                requeue: RequeueCell(CheckedCell::new(Requeue::default()), PhantomPinned),
                expired: false,
                unsatisfied: false,
            }),
        }
    }
}

impl<H: Handle<Exclusive> + Clone, G: Guard<H>, F: FnMut(&mut G::Target) -> bool> Wait
    for WaitThenLock<'_, H, G, F>
{
    type Returned = G;

    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        self.project().future.poll_as(caller)
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let mut future = self.project().future;
        // SAFETY: here and below, only our own flags are changed through the reference.
        let operation = unsafe { future.as_mut().operation_mut() };
        if !mem::replace(&mut operation.expired, true) {
            let (condvar, mutex) = (operation.condvar, operation.mutex.clone());
            let mut queue = condvar.queue.lock();
            // SAFETY: we hold the lock that protects the cell.
            let has_moved = unsafe { &mut (*operation.requeue.0.for_write()).has_moved };
            operation.unsatisfied = !mem::replace(has_moved, true);
            if operation.unsatisfied {
                let mut mutex = mutex.raw().queue.lock();
                // SAFETY: the waiter had not moved, and `has_moved` now says that it has.
                unsafe { future.requeue(&mut queue, &mut mutex, MutexWaiter::Lock) };
                drop(queue);
            }
        }
        let guard = ready!(future.as_mut().poll_as(caller.with_deadline(Deadline::Never)));
        // SAFETY: as above.
        let timed_out = unsafe { future.operation_mut() }.unsatisfied;
        Poll::Ready(if timed_out { Err(TimedOut::new(guard)) } else { Ok(guard) })
    }

    fn set_priority(&mut self, priority: Priority) {
        self.future.set_priority(priority);
    }
}

impl_future! {
    impl[H: Handle<Exclusive> + Clone, G: Guard<H>, F: FnMut(&mut G::Target) -> bool]
    WaitThenLock<'_, H, G, F> => G
}

impl<H: Handle<Exclusive> + Clone, G: Guard<H>, F: FnMut(&mut G::Target) -> bool> FusedFuture
    for WaitThenLock<'_, H, G, F>
{
    fn is_terminated(&self) -> bool {
        self.future.is_terminated()
    }
}
