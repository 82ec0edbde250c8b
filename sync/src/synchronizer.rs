//! A line of threads that is used under a mutex.

use std::time::{Duration, Instant};
use std::{fmt, ptr};

use crate::{Condvar, Mutex, MutexGuard};

/// A line of threads waiting to be woken, for building your own primitives. It is
/// [`fairline::WaitQueue`] for code that keeps its state in a [`Mutex`].
///
/// This semaphore hands a permit straight to the first in line. The permit is never in the count,
/// so a newcomer cannot barge in and take it.
///
/// ```
/// use fairline_sync::{Mutex, ThreadSynchronizer};
/// use std::{thread, time::Duration};
///
/// #[derive(Default)]
/// struct Permits {
///     free: Mutex<usize>,
///     line: ThreadSynchronizer,
/// }
///
/// impl Permits {
///     fn acquire(&self, timeout: Duration) -> bool {
///         let mut free = self.free.lock();
///         if *free == 0 {
///             return self.line.wait_for(&mut free, timeout);
///         }
///         *free -= 1;
///         true
///     }
///
///     fn release(&self) {
///         let mut free = self.free.lock();
///         if !self.line.wake_first(&free) {
///             *free += 1;
///         }
///     }
/// }
///
/// let permits = Permits::default();
/// thread::scope(|scope| {
///     let first = scope.spawn(|| permits.acquire(Duration::MAX));
///     while !permits.line.has_threads_waiting() {
///         thread::yield_now();
///     }
///     permits.release();
///     assert!(!permits.acquire(Duration::ZERO), "a newcomer gets nothing");
///     assert!(first.join().unwrap());
/// });
/// ```
///
/// # Order
///
/// Threads are woken in the order they began to wait, and never spuriously. A woken thread has the
/// mutex again before anyone who asks for it later.
///
/// # Timeouts
///
/// Unlike with a [`Condvar`], a thread whose time is up counts as waiting until it has the mutex back.
/// So the count cannot change while you hold the guard, and a wake that races a timeout counts as a
/// wake. Such a thread is chosen only if nobody with time left is waiting.
///
/// # Panics
///
/// Waiting or waking panics if threads are waiting here under another mutex.
#[derive(Default)]
pub struct ThreadSynchronizer {
    line: Condvar,
    roll: Mutex<Roll>,
}

/// The threads inside a wait. It changes only under their mutex.
#[derive(Default)]
struct Roll {
    /// Those not yet woken, whether or not their time is up.
    waiting: usize,
    /// Wakes given to threads that had timed out, and are in line for the mutex.
    late_wakes: usize,
    /// The address of their mutex.
    mutex: usize,
}

impl ThreadSynchronizer {
    /// An empty line.
    pub const fn new() -> Self {
        let roll = Mutex::new(Roll { waiting: 0, late_wakes: 0, mutex: 0 });
        Self { line: Condvar::new(), roll }
    }

    /// Unlocks, waits to be woken, and locks again.
    ///
    /// # Panics
    ///
    /// If threads are waiting here under another mutex.
    #[track_caller]
    pub fn wait<T: ?Sized>(&self, guard: &mut MutexGuard<'_, T>) {
        self.roll(guard).waiting += 1;
        self.line.wait(guard);
    }

    /// Like [`wait`](Self::wait), for at most `timeout`. Returns whether it was woken.
    ///
    /// ```
    /// use fairline_sync::{Mutex, ThreadSynchronizer};
    /// use std::time::Duration;
    ///
    /// let (state, line) = (Mutex::new(()), ThreadSynchronizer::new());
    /// let was_woken = line.wait_for(&mut state.lock(), Duration::from_millis(1));
    /// assert!(!was_woken);
    /// ```
    ///
    /// # Panics
    ///
    /// If threads are waiting here under another mutex.
    #[track_caller]
    #[must_use = "a wake may have handed something over"]
    pub fn wait_for<T: ?Sized>(&self, guard: &mut MutexGuard<'_, T>, timeout: Duration) -> bool {
        self.roll(guard).waiting += 1;
        !self.line.wait_for(guard, timeout).timed_out() || self.take_late_wake()
    }

    /// Like [`wait`](Self::wait), until `deadline` at the latest. Returns whether it was woken.
    ///
    /// # Panics
    ///
    /// If threads are waiting here under another mutex.
    #[track_caller]
    #[must_use = "a wake may have handed something over"]
    pub fn wait_until<T: ?Sized>(&self, guard: &mut MutexGuard<'_, T>, deadline: Instant) -> bool {
        self.roll(guard).waiting += 1;
        !self.line.wait_until(guard, deadline).timed_out() || self.take_late_wake()
    }

    /// Wakes the first in line. Returns `false` if nobody was waiting; nothing is stored.
    ///
    /// ```
    /// use fairline_sync::{Mutex, ThreadSynchronizer};
    ///
    /// let (spare, line) = (Mutex::new(0), ThreadSynchronizer::new());
    /// let mut spare = spare.lock();
    /// if !line.wake_first(&spare) {
    ///     *spare += 1; // Nobody was there to hand it to.
    /// }
    /// assert_eq!(*spare, 1);
    /// ```
    ///
    /// # Panics
    ///
    /// If threads are waiting here under another mutex.
    #[track_caller]
    pub fn wake_first<T: ?Sized>(&self, guard: &MutexGuard<'_, T>) -> bool {
        let mut roll = self.roll(guard);
        if roll.waiting == 0 {
            return false;
        }
        roll.waiting -= 1;
        if !self.line.notify_one() {
            roll.late_wakes += 1;
        }
        true
    }

    /// Wakes everyone in line, and says how many that was.
    ///
    /// # Panics
    ///
    /// If threads are waiting here under another mutex.
    #[track_caller]
    pub fn wake_all<T: ?Sized>(&self, guard: &MutexGuard<'_, T>) -> usize {
        let mut roll = self.roll(guard);
        let woken = std::mem::take(&mut roll.waiting);
        roll.late_wakes += woken - self.line.notify_all();
        woken
    }

    /// Whether any thread is in line.
    pub fn has_threads_waiting(&self) -> bool {
        self.waiting_threads_count() > 0
    }

    /// How many threads are in line and not yet woken.
    pub fn waiting_threads_count(&self) -> usize {
        self.roll.lock().waiting
    }

    /// The roll, for the holder of the mutex that its threads use.
    #[track_caller]
    fn roll<T: ?Sized>(&self, guard: &MutexGuard<'_, T>) -> MutexGuard<'_, Roll> {
        let mutex = ptr::from_ref(MutexGuard::mutex(guard)).addr();
        let mut roll = self.roll.lock();
        assert!(
            roll.mutex == mutex || roll.waiting + roll.late_wakes == 0,
            "threads are waiting on this ThreadSynchronizer under another mutex"
        );
        roll.mutex = mutex;
        roll
    }

    /// Signs off a thread that timed out. The mutex is fair, so late wakes go out in order.
    fn take_late_wake(&self) -> bool {
        let mut roll = self.roll.lock();
        let woken = roll.late_wakes > 0;
        if woken {
            roll.late_wakes -= 1;
        } else {
            roll.waiting -= 1;
        }
        woken
    }
}

impl fmt::Debug for ThreadSynchronizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ThreadSynchronizer")
            .field("waiting", &self.waiting_threads_count())
            .finish()
    }
}
