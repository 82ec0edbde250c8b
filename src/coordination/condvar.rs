//! A condition variable whose waiters keep their order all the way to the mutex.

use alloc::sync::Arc;
use core::pin::Pin;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;
use core::task::{Context, Poll, ready};
use core::{fmt, mem};

use futures_core::FusedFuture;

use crate::guard::Hold;
use crate::lock::mutex::Mutex;
use crate::lock::mutex::guard::MutexGuard;
use crate::lock::mutex::policy::{Errand, HELD, Turn, Turns};
use crate::queue::{Arrival, Home, Locked, MAIN, Operation, Queue, Seat, Who};
use crate::wait::{Caller, Deadline, Priority, Sealed, Timed, TimedOut, Wait, request};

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
    /// A mutex's line that is never served. Its waiters leave by moving to the real one.
    lobby: Queue<Turns>,
    /// How many waits have begun, which numbers them. It wraps.
    arrivals: AtomicUsize,
}

impl Condvar {
    /// A condition variable with nobody waiting.
    pub const fn new() -> Self {
        Self { lobby: Queue::new(HELD, Turns), arrivals: AtomicUsize::new(0) }
    }

    /// Unlocks, waits to be notified, and locks again. No notification after the unlock is missed.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn wait<'a, T: ?Sized>(&self, guard: MutexGuard<'a, T>) -> CondvarWait<'_, 'a, T> {
        CondvarWait::new(Relock::new(self, guard, None))
    }

    /// Waits for as long as `condition` holds, testing it first and after each notification.
    ///
    /// A timed wait fails only if the condition still holds at its end.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn wait_while<'a, T: ?Sized, F: FnMut(&mut T) -> bool>(
        &self,
        guard: MutexGuard<'a, T>,
        condition: F,
    ) -> WaitWhile<'_, 'a, T, F> {
        WaitWhile::new(Relock::new(self, guard, Some(condition)))
    }

    /// Notifies the first waiter. Returns `false` if there was none; nothing is stored.
    pub fn notify_one(&self) -> bool {
        let lobby = self.lobby.lock();
        self.notify_one_of(lobby, self.arrivals.load(Relaxed))
    }

    /// Notifies everyone who waits now, and says how many that was.
    ///
    /// That is one step only if they all use the same mutex. Otherwise a waiter that arrives during
    /// the call may be notified in place of one that left, or that it passed by priority.
    pub fn notify_all(&self) -> usize {
        let mut lobby = self.lobby.lock();
        let (count, mut moved) = (lobby.waiting(), 0);
        while let Some(Errand::Relock { mutex, .. }) = lobby.front(MAIN) {
            let target = Arc::clone(mutex);
            let mut line = target.lock();
            while moved < count
                && matches!(lobby.front(MAIN), Some(Errand::Relock { mutex, .. }) if Arc::ptr_eq(mutex, &target))
            {
                lobby.transfer_first_where(|_| true, &mut line);
                moved += 1;
            }
            // Releasing the line may run a waker, so the lobby goes first.
            drop(lobby);
            drop(line);
            if moved == count {
                break;
            }
            lobby = self.lobby.lock();
        }
        moved
    }

    /// How many requests are waiting to be notified.
    pub fn waiting(&self) -> usize {
        self.lobby.waiting()
    }

    /// Notifies the first in line of those among the first `arrivals` waiters.
    fn notify_one_of(&self, mut lobby: Locked<'_, Turns>, arrivals: usize) -> bool {
        let was_waiting = |errand: &mut Errand| matches!(errand, Errand::Relock { number, .. } if arrivals.wrapping_sub(*number).cast_signed() > 0);
        let Some(Errand::Relock { mutex, notified_at, .. }) = lobby.first_where(MAIN, was_waiting)
        else {
            return false;
        };
        *notified_at = Some(arrivals);
        let target = Arc::clone(mutex);
        let mut line = target.lock();
        lobby.transfer_first_where(was_waiting, &mut line);
        // Releasing the line may run a waker, so the lobby goes first.
        drop(lobby);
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
        super::debug_line("Condvar", self.waiting(), f)
    }
}

request! {
    /// The request made by [`Condvar::wait`].
    pub struct CondvarWait<'c, 'a, T>(Relock<'c, 'a, T, fn(&mut T) -> bool>) where [T: ?Sized];
    type Output = MutexGuard<'a, T>;
    type Returned = MutexGuard<'a, T>;
}

request! {
    /// The request made by [`Condvar::wait_while`].
    pub struct WaitWhile<'c, 'a, T, F>(Relock<'c, 'a, T, F>) where [T: ?Sized, F: FnMut(&mut T) -> bool];
    type Output = MutexGuard<'a, T>;
    type Returned = MutexGuard<'a, T>;
}

struct Waiting<'c, 'a, T: ?Sized, F> {
    condvar: &'c Condvar,
    mutex: &'a Mutex<T>,
    /// Kept until we are in the lobby.
    guard: Option<MutexGuard<'a, T>>,
    condition: Option<F>,
    /// The time is up: the next grant ends the wait, whatever the condition says.
    expired: bool,
    /// There has been no notification, or the condition still held after it.
    unsatisfied: bool,
}

impl<'a, T: ?Sized, F: FnMut(&mut T) -> bool> Operation<Turns> for Waiting<'_, 'a, T, F> {
    type Output = MutexGuard<'a, T>;
    type Returned = ();

    fn queue(&self) -> &Queue<Turns> {
        self.mutex.queue()
    }

    fn lobby(&self) -> Option<&Queue<Turns>> {
        Some(&self.condvar.lobby)
    }

    fn try_now(&mut self, _: Who) -> Option<Self::Output> {
        let condition = self.condition.as_mut()?;
        self.guard.take_if(|guard| !condition(guard))
    }

    fn ticket(&mut self, _: Arrival) -> Errand {
        let number = self.condvar.arrivals.fetch_add(1, Relaxed);
        Errand::Relock { mutex: self.queue().move_to_heap(), number, notified_at: None }
    }

    fn before_sleep(&mut self) -> Option<Self::Output> {
        self.guard = None;
        None
    }

    fn claim(&mut self, _: Errand, who: Who) -> Option<Self::Output> {
        let mut guard = MutexGuard::from(Hold::new(self.mutex, Turn, who));
        if let Some(condition) = &mut self.condition {
            self.unsatisfied = condition(&mut guard);
        }
        if self.unsatisfied && !self.expired {
            self.guard = Some(guard);
            return None;
        }
        Some(guard)
    }

    fn recover(&mut self, errand: Errand) {
        if let Errand::Relock { notified_at: Some(arrivals), .. } = errand {
            self.condvar.notify_one_of(self.condvar.lobby.lock(), arrivals);
        }
    }

    fn give_back(&mut self) {}
}

pin_project_lite::pin_project! {
    /// A wait whose timeout does not leave the line, but moves on to the mutex.
    struct Relock<'c, 'a, T: ?Sized, F> where F: FnMut(&mut T) -> bool {
        #[pin]
        seat: Seat<Turns, Waiting<'c, 'a, T, F>>,
    }
}

impl<'c, 'a, T: ?Sized, F: FnMut(&mut T) -> bool> Relock<'c, 'a, T, F> {
    #[cfg_attr(feature = "watchdog", track_caller)]
    fn new(condvar: &'c Condvar, guard: MutexGuard<'a, T>, condition: Option<F>) -> Self {
        let (mutex, guard) = (MutexGuard::mutex(&guard), Some(guard));
        Self {
            seat: Seat::new(Waiting {
                condvar,
                mutex,
                guard,
                condition,
                expired: false,
                unsatisfied: false,
            }),
        }
    }
}

impl<T: ?Sized, F: FnMut(&mut T) -> bool> Sealed for Relock<'_, '_, T, F> {}

impl<'a, T: ?Sized, F: FnMut(&mut T) -> bool> Wait for Relock<'_, 'a, T, F> {
    type Returned = MutexGuard<'a, T>;

    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Self::Output> {
        self.project().seat.poll_as(caller)
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let mut seat = self.project().seat;
        if !mem::replace(&mut seat.as_mut().operation_mut().expired, true) {
            seat.as_mut().operation_mut().unsatisfied = seat.as_mut().leave_lobby();
        }
        let guard = ready!(seat.as_mut().poll_as(caller.with_deadline(Deadline::Never)));
        Poll::Ready(if seat.operation().unsatisfied {
            Err(TimedOut::new(guard))
        } else {
            Ok(guard)
        })
    }

    fn set_priority(&mut self, priority: Priority) {
        self.seat.set_priority(priority);
    }
}

impl<'a, T: ?Sized, F: FnMut(&mut T) -> bool> Future for Relock<'_, 'a, T, F> {
    type Output = MutexGuard<'a, T>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.poll_as(Caller::task(cx.waker()))
    }
}

impl<T: ?Sized, F: FnMut(&mut T) -> bool> FusedFuture for Relock<'_, '_, T, F> {
    fn is_terminated(&self) -> bool {
        self.seat.is_terminated()
    }
}
