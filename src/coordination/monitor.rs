//! A mutex that waits for conditions by itself.
//!
//! Each waiter tests its own condition, holding the lock, and passes the lock on if it fails. The
//! leaver cannot do that for them: a condition may borrow from a request that has been forgotten.

use core::{fmt, mem};

use crate::guard::{
    Data, Exclusive, ExclusiveRight, Grants, Hold, Protects, Right, Take, Taking, TryLockError,
    derefs,
};
use crate::lock::mutex::policy::{FREE, HELD};
use crate::queue::{
    Arrival, Entry, Home, Locked, Operation, Policy, Queue, Readiness, Seat, Tenure, TwoLines, Who,
};
use crate::sys::CheckedCell;
use crate::wait::request;

/// Waiters who have not seen the data as it is now.
const UNTESTED: usize = 0;
/// Waiters whose condition is false of the data as it is now. All came before the untested.
const REFUSED: usize = 1;

/// Data that parties enter one at a time, each when its own condition holds. Nobody has to notify.
///
/// ```
/// use fairline::{Monitor, Wait};
///
/// static STOCK: Monitor<u32> = Monitor::new(0);
///
/// let buyer = std::thread::spawn(|| *STOCK.when(|&stock| stock >= 3).block() -= 3);
/// fairline::block_on(async { *STOCK.enter().await += 5 });
/// buyer.join().unwrap();
/// assert_eq!(*STOCK.enter().block(), 2);
/// ```
///
/// # Order
///
/// Of those whose condition holds, the earliest enters. After every exit the waiters are woken in
/// turn to test their conditions, so an exit costs a wake-up for each one that is still false.
///
/// # Cancellation
///
/// Dropping a request gives up its place, and its turn goes to the next.
pub struct Monitor<T: ?Sized> {
    queue: Queue<Conditions>,
    data: Data<T, false>,
}

impl<T> Monitor<T> {
    /// An empty monitor around `value`.
    pub const fn new(value: T) -> Self {
        Self { queue: Queue::new(FREE, Conditions), data: Data::new(value) }
    }

    /// Consumes the monitor and returns the data.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> Monitor<T> {
    /// Waits to enter.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn enter(&self) -> Enter<'_, T> {
        Enter::new(Take::request(self))
    }

    /// Waits to enter with `condition` true. It should depend on the data alone, since it is tested
    /// again only after somebody has been inside.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn when<F: FnMut(&T) -> bool>(&self, condition: F) -> When<'_, T, F> {
        When::new(Seat::new(Testing { monitor: self, condition, refused: false }))
    }

    /// Enters if nobody is inside, which means that no waiter could be.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn try_enter(&self) -> Result<MonitorGuard<'_, T>, TryLockError> {
        if mem::replace(&mut self.queue.lock().state, HELD) == HELD {
            return Err(TryLockError::BUSY);
        }
        Ok(Hold::new(self, Inside, Who::caller()).into())
    }

    /// The data, with no locking: `&mut self` shows that nobody else can reach it.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// How many requests are in line, not counting one whose turn it is to test its condition.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl<T: Default> Default for Monitor<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for Monitor<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

/// The data is not shown: entering to read it would wake every waiter.
impl<T: ?Sized> fmt::Debug for Monitor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_line("Monitor", self.waiting(), f)
    }
}

/// Access to the data of a [`Monitor`]. Dropping it has the waiters test their conditions again.
#[must_use = "the monitor is left as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MonitorGuard<'a, T: ?Sized>(Exclusive<&'a Monitor<T>, Inside, T>);

derefs!(impl[T: ?Sized] MonitorGuard<'_, T> => mut T);

impl<'a, T: ?Sized> From<Hold<&'a Monitor<T>, Inside>> for MonitorGuard<'a, T> {
    fn from(hold: Hold<&'a Monitor<T>, Inside>) -> Self {
        Self(Exclusive::new(hold))
    }
}

pub(crate) struct Conditions;

pub(crate) struct Visitor {
    /// It comes from a failed test, and still holds the lock.
    refused: bool,
}

impl Policy for Conditions {
    type Ticket = Visitor;
    type Lines = TwoLines;

    const NAME: &'static str = "Monitor";

    fn admit(queue: &mut Locked<'_, Self>, visitor: &mut Visitor) -> Entry {
        if !mem::take(&mut visitor.refused) {
            return Entry::Back(UNTESTED);
        }
        queue.state = FREE;
        Entry::Last(REFUSED)
    }

    fn serve(queue: &mut Locked<'_, Self>) {
        if queue.state == FREE && queue.grant_first(UNTESTED, |_| ()) {
            queue.state = HELD;
        }
    }

    fn refund(queue: &mut Locked<'_, Self>, _: &mut Visitor) {
        queue.state = FREE;
    }

    fn hands_over(_: &Visitor) -> bool {
        true
    }

    fn is_idle(line: usize) -> bool {
        line == REFUSED
    }
}

#[derive(Default)]
pub(crate) struct Inside;

impl ExclusiveRight for Inside {}

impl Right for Inside {
    type Policy = Conditions;
    const TENURE: Tenure = Tenure::Lock;

    fn release(&self, queue: &Queue<Conditions>) {
        if !queue.quick_swap(HELD, FREE) {
            let mut queue = queue.lock();
            queue.prepend(REFUSED, UNTESTED);
            queue.state = FREE;
        }
    }
}

impl<T: ?Sized> Home for Monitor<T> {
    type Policy = Conditions;

    fn queue(&self) -> &Queue<Conditions> {
        &self.queue
    }
}

impl<T: ?Sized> Protects for Monitor<T> {
    type Data = T;

    fn data(&self) -> &CheckedCell<T> {
        self.data.cell()
    }
}

impl<T: ?Sized> Grants<Inside> for Monitor<T> {
    fn take_from(&self, state: usize) -> Option<usize> {
        (state == FREE).then_some(HELD)
    }

    fn ticket(_: Arrival) -> Visitor {
        Visitor { refused: false }
    }
}

request! {
    /// The request made by [`Monitor::enter`].
    pub struct Enter<'a, T>(Taking<&'a Monitor<T>, Inside, MonitorGuard<'a, T>>) where [T: ?Sized];
    type Output = MonitorGuard<'a, T>;
    type Returned = ();
}

request! {
    /// The request made by [`Monitor::when`].
    pub struct When<'a, T, F>(Seat<Conditions, Testing<'a, T, F>>) where [T: ?Sized, F: FnMut(&T) -> bool];
    type Output = MonitorGuard<'a, T>;
    type Returned = ();
}

struct Testing<'a, T: ?Sized, F> {
    monitor: &'a Monitor<T>,
    condition: F,
    refused: bool,
}

impl<'a, T: ?Sized, F: FnMut(&T) -> bool> Testing<'a, T, F> {
    /// With the lock granted, tests the condition. After a failure the request joins again at once,
    /// and that releases the lock, so that no exit can slip in between.
    fn test(&mut self, who: Who) -> Option<MonitorGuard<'a, T>> {
        let guard = MonitorGuard::from(Hold::new(self.monitor, Inside, who));
        if (self.condition)(&guard) {
            return Some(guard);
        }
        guard.0.into_hold().disarm();
        self.refused = true;
        None
    }
}

impl<'a, T: ?Sized, F: FnMut(&T) -> bool> Operation<Conditions> for Testing<'a, T, F> {
    type Output = MonitorGuard<'a, T>;
    type Returned = ();

    fn queue(&self) -> &Queue<Conditions> {
        &self.monitor.queue
    }

    fn try_now(&mut self, who: Who) -> Option<Self::Output> {
        if self.monitor.quick_take() { self.test(who) } else { None }
    }

    fn ticket(&mut self, _: Arrival) -> Visitor {
        Visitor { refused: mem::take(&mut self.refused) }
    }

    fn claim(&mut self, _: Visitor, who: Who) -> Option<Self::Output> {
        self.test(who)
    }

    #[inline]
    fn uses_budget(&self, _: &Self::Output) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        Readiness::blocked_if(self.monitor.must_wait())
    }

    fn give_back(&mut self) {}
}

/// Between a failed test and joining again, a panic would otherwise leave the monitor locked.
impl<T: ?Sized, F> Drop for Testing<'_, T, F> {
    fn drop(&mut self) {
        if self.refused {
            Inside.release(&self.monitor.queue);
        }
    }
}
