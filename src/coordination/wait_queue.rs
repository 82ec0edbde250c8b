//! The bare line, for building other primitives.

use core::fmt;

use crate::queue::{
    Arrival, Entry, Locked, MAIN, MAX_STATE, OneLine, Operation, Policy, Queue, Readiness, Seat,
    Who,
};
use crate::wait::{Deadline, request};

/// A line of tasks and threads waiting to be woken. It stores no wake-ups.
///
/// ```
/// use fairline::{Wait, WaitQueue};
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// static READY: AtomicBool = AtomicBool::new(false);
/// static LINE: WaitQueue = WaitQueue::new();
///
/// std::thread::spawn(|| {
///     READY.store(true, Ordering::Relaxed);
///     LINE.wake_all();
/// });
/// LINE.wait_until(|| READY.load(Ordering::Relaxed).then_some(())).block();
/// ```
///
/// # Order
///
/// [`wake_first`](Self::wake_first) wakes whoever has waited longest. Nobody wakes spuriously.
///
/// # Cancellation
///
/// A request dropped after `wake_first` chose it passes the wake-up to the next of those who
/// were waiting at that time, if any.
pub struct WaitQueue {
    queue: Queue<Wakeups>,
}

impl WaitQueue {
    /// An empty line.
    pub const fn new() -> Self {
        Self { queue: Queue::new(0, Wakeups { arrivals: 0 }) }
    }

    /// Waits to be woken. A wake-up from before the first poll is missed; to wait for a condition,
    /// use [`wait_until`](Self::wait_until).
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn wait(&self) -> Woken<'_> {
        Woken::new(Seat::new(Sleep(self)))
    }

    /// Waits until `condition` returns a value.
    ///
    /// The condition is tried at once, again after joining the line, and after each wake-up. So if
    /// whoever makes it true wakes the line afterwards, that is never missed. A waiter that is
    /// woken in vain uses up the wake-up and joins again at the back.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn wait_until<T, F: FnMut() -> Option<T>>(&self, condition: F) -> WaitUntil<'_, T, F> {
        WaitUntil::new(self.until(condition))
    }

    /// [`wait_until`](Self::wait_until) for a condition whose type has a name.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(crate) fn until<C: Condition>(&self, condition: C) -> Awaiting<'_, C> {
        Seat::new(Until { line: self, condition })
    }

    /// Wakes the first in line. Returns `false` if nobody was waiting.
    pub fn wake_first(&self) -> bool {
        let mut queue = self.queue.lock();
        let arrivals = queue.arrivals;
        queue.grant_first(MAIN, |sleeper| sleeper.woken_at = Some(arrivals))
    }

    /// Wakes everyone who is in line now, and says how many that was.
    pub fn wake_all(&self) -> usize {
        let mut queue = self.queue.lock();
        queue.state = (queue.state + 1) & MAX_STATE;
        queue.grant_all(MAIN, |_| ())
    }

    /// Whether anyone is in line.
    pub fn has_waiters(&self) -> bool {
        self.waiting() > 0
    }

    /// How many requests are in line and not yet woken.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl Default for WaitQueue {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for WaitQueue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_line("WaitQueue", self.waiting(), f)
    }
}

/// The state counts calls of `wake_all`.
pub(crate) struct Wakeups {
    /// How many have joined so far, which numbers them.
    arrivals: u64,
}

#[derive(Default)]
pub(crate) struct Sleeper {
    number: u64,
    /// The count of arrivals when `wake_first` was called for it.
    woken_at: Option<u64>,
    /// The state when it first joined.
    round: Option<usize>,
}

impl Policy for Wakeups {
    type Ticket = Sleeper;
    type Lines = OneLine;

    const NAME: &'static str = "WaitQueue";
    const LOCK_BACKOFF: u32 = super::CROWD_BACKOFF;
    const TASKS_JOIN_ASLEEP: bool = true;

    fn admit(queue: &mut Locked<'_, Self>, sleeper: &mut Sleeper) -> Entry {
        // One that the watchdog took out of line may have missed a `wake_all` since.
        let missed = *sleeper.round.get_or_insert(queue.state) != queue.state;
        if missed {
            return Entry::Granted;
        }
        sleeper.number = queue.arrivals;
        queue.arrivals += 1;
        Entry::Back(MAIN)
    }

    fn refund(queue: &mut Locked<'_, Self>, sleeper: &mut Sleeper) {
        if let Some(arrivals) = sleeper.woken_at.take() {
            queue.grant_first_where(MAIN, |next| {
                let was_waiting = next.number < arrivals;
                if was_waiting {
                    next.woken_at = Some(arrivals);
                }
                was_waiting
            });
        }
    }

    /// A rescue passes the wake-up to whoever waits now.
    fn revoke(queue: &mut Locked<'_, Self>, sleeper: &mut Sleeper) {
        sleeper.woken_at = Some(queue.arrivals);
        Self::refund(queue, sleeper);
    }

    fn hands_over(sleeper: &Sleeper) -> bool {
        sleeper.woken_at.is_some()
    }
}

request! {
    /// The request made by [`WaitQueue::wait`].
    pub struct Woken<'a>(Seat<Wakeups, Sleep<'a>>);
    type Output = ();
    type Returned = ();
}

struct Sleep<'a>(&'a WaitQueue);

impl Operation<Wakeups> for Sleep<'_> {
    type Output = ();
    type Returned = ();

    fn queue(&self) -> &Queue<Wakeups> {
        &self.0.queue
    }

    fn ticket(&mut self, _: Arrival) -> Sleeper {
        Sleeper::default()
    }

    fn claim(&mut self, _: Sleeper, _: Who) -> Option<()> {
        Some(())
    }

    fn give_back(&mut self) {}
}

request! {
    /// The request made by [`WaitQueue::wait_until`].
    pub struct WaitUntil<'a, T, F>(Awaiting<'a, F>) where [F: FnMut() -> Option<T>];
    type Output = T;
    type Returned = ();
}

/// Something to wait for. Whoever makes it hold wakes the line afterwards.
pub(crate) trait Condition {
    type Output;

    fn check(&mut self) -> Option<Self::Output>;

    /// See [`Operation::uses_budget`].
    #[inline]
    fn uses_budget(&self) -> bool {
        false
    }

    /// See [`Operation::readiness`].
    fn readiness(&self) -> Readiness {
        Readiness::Exempt
    }

    /// See [`Operation::set_deadline`].
    #[inline]
    fn set_deadline(&mut self, _deadline: Deadline) {}
}

impl<T, F: FnMut() -> Option<T>> Condition for F {
    type Output = T;

    #[inline]
    fn check(&mut self) -> Option<T> {
        self()
    }
}

pub(crate) type Awaiting<'a, C> = Seat<Wakeups, Until<'a, C>>;

pub(crate) struct Until<'a, C> {
    line: &'a WaitQueue,
    condition: C,
}

impl<C: Condition> Operation<Wakeups> for Until<'_, C> {
    type Output = C::Output;
    type Returned = ();

    fn queue(&self) -> &Queue<Wakeups> {
        &self.line.queue
    }

    #[inline]
    fn try_now(&mut self, _: Who) -> Option<C::Output> {
        self.condition.check()
    }

    fn ticket(&mut self, _: Arrival) -> Sleeper {
        Sleeper::default()
    }

    fn before_sleep(&mut self) -> Option<C::Output> {
        self.condition.check()
    }

    fn claim(&mut self, _: Sleeper, _: Who) -> Option<C::Output> {
        self.condition.check()
    }

    #[inline]
    fn uses_budget(&self, _: &C::Output) -> bool {
        self.condition.uses_budget()
    }

    fn readiness(&self) -> Readiness {
        self.condition.readiness()
    }

    #[inline]
    fn set_deadline(&mut self, deadline: Deadline) {
        self.condition.set_deadline(deadline);
    }

    fn give_back(&mut self) {}
}
