//! Notifications that are remembered, one at most, when nobody waits.

use alloc::sync::Arc;
use core::ops::Deref;
use core::pin::Pin;
use core::{fmt, mem};

use crate::queue::{
    Arrival, Entry, Locked, MAIN, MAX_STATE, OneLine, Operation, Policy, Queue, Seat, Who,
};
use crate::wait::request;

/// The state's lowest bit: a notification is stored. The rest counts calls of `notify_waiters`.
const STORED: usize = 1;
const ROUND: usize = 2;

/// Tells a task or thread that something happened.
///
/// ```
/// use fairline::{Notify, Wait};
///
/// static WORK: Notify = Notify::new();
///
/// let worker = std::thread::spawn(|| WORK.notified().block());
/// WORK.notify_one(); // Stored if the worker is not waiting yet.
/// worker.join().unwrap();
/// ```
///
/// # Order
///
/// [`notify_one`](Self::notify_one) picks whoever has waited longest.
///
/// # Cancellation
///
/// A request dropped after it was picked passes the notification on, or stores it.
pub struct Notify {
    queue: Queue<Notices>,
}

impl Notify {
    /// A `Notify` with nothing stored.
    pub const fn new() -> Self {
        Self { queue: Queue::new(0, Notices) }
    }

    /// The same as [`new`](Self::new), under tokio's name.
    pub const fn const_new() -> Self {
        Self::new()
    }

    /// Waits for a notification, or takes the stored one.
    ///
    /// The request hears [`notify_waiters`](Self::notify_waiters) from now on, even before it is
    /// polled. It joins the line for `notify_one` when polled or [enabled](Notified::enable).
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn notified(&self) -> Notified<'_> {
        Notified::new(Seat::new(Listen::new(self)))
    }

    /// Like [`notified`](Self::notified), with a request that keeps the `Notify` alive.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn notified_owned(self: Arc<Self>) -> OwnedNotified {
        OwnedNotified::new(Seat::new(Listen::new(self)))
    }

    /// Notifies the first in line, or stores the notification if nobody waits.
    #[inline]
    pub fn notify_one(&self) {
        self.notify(Pick::First);
    }

    /// Notifies the last in line, or stores the notification if nobody waits.
    #[inline]
    pub fn notify_last(&self) {
        self.notify(Pick::Last);
    }

    /// Notifies every request that exists now. Stores nothing.
    pub fn notify_waiters(&self) {
        let mut queue = self.queue.lock();
        queue.state = (queue.state + ROUND) & MAX_STATE;
        queue.grant_all(MAIN, |_| ());
    }

    /// How many requests are in line and not yet notified.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }

    #[inline]
    fn notify(&self, pick: Pick) {
        if !self.queue.quick_update(|state| Some(state | STORED)) {
            pick.notify(&mut self.queue.lock());
        }
    }
}

impl Default for Notify {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_line("Notify", self.waiting(), f)
    }
}

#[derive(Clone, Copy)]
enum Pick {
    First,
    Last,
}

impl Pick {
    fn notify(self, queue: &mut Locked<'_, Notices>) {
        let mark = |listener: &mut Listener| listener.picked = Some(self);
        let delivered = match self {
            Self::First => queue.grant_first(MAIN, mark),
            Self::Last => queue.grant_last(MAIN, mark),
        };
        if !delivered {
            queue.state |= STORED;
        }
    }
}

struct Notices;

struct Listener {
    round: usize,
    picked: Option<Pick>,
}

impl Policy for Notices {
    type Ticket = Listener;
    type Lines = OneLine;

    const NAME: &'static str = "Notify";
    const LOCK_BACKOFF: u32 = super::CROWD_BACKOFF;
    const TASKS_JOIN_ASLEEP: bool = true;

    #[inline]
    fn admit(queue: &mut Locked<'_, Self>, listener: &mut Listener) -> Entry {
        if queue.state & !STORED != listener.round {
            return Entry::Granted;
        }
        if mem::replace(&mut queue.state, listener.round) & STORED == 0 {
            return Entry::Back(MAIN);
        }
        listener.picked = Some(Pick::First);
        Entry::Granted
    }

    fn refund(queue: &mut Locked<'_, Self>, listener: &mut Listener) {
        if let Some(pick) = listener.picked.take() {
            pick.notify(queue);
        }
    }

    fn hands_over(listener: &Listener) -> bool {
        listener.picked.is_some()
    }
}

request! {
    /// The request made by [`Notify::notified`].
    pub struct Notified<'a>(Seat<Notices, Listen<&'a Notify>>);
    type Output = ();
    type Returned = ();
}

request! {
    /// The request made by [`Notify::notified_owned`].
    pub struct OwnedNotified(Seat<Notices, Listen<Arc<Notify>>>);
    type Output = ();
    type Returned = ();
}

impl Notified<'_> {
    /// Joins the line now, without waiting. Returns whether the request has been notified.
    ///
    /// Enable a request before checking for work, and no `notify_one` in between is missed.
    pub fn enable(self: Pin<&mut Self>) -> bool {
        self.project().inner.enable()
    }
}

impl OwnedNotified {
    /// See [`Notified::enable`].
    pub fn enable(self: Pin<&mut Self>) -> bool {
        self.project().inner.enable()
    }
}

struct Listen<H> {
    notify: H,
    round: usize,
}

impl<H: Deref<Target = Notify>> Listen<H> {
    #[inline]
    fn new(notify: H) -> Self {
        Self { round: notify.queue.last_state() & !STORED, notify }
    }
}

impl<H: Deref<Target = Notify>> Operation<Notices> for Listen<H> {
    type Output = ();
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<Notices> {
        &self.notify.queue
    }

    #[inline]
    fn try_now(&mut self, _: Who) -> Option<()> {
        let state = self.queue().last_state();
        let taken = || state & STORED != 0 && self.queue().quick_swap(state, self.round);
        (state & !STORED != self.round || taken()).then_some(())
    }

    #[inline]
    fn ticket(&mut self, _: Arrival) -> Listener {
        Listener { round: self.round, picked: None }
    }

    #[inline]
    fn claim(&mut self, _: Listener, _: Who) -> Option<()> {
        Some(())
    }

    fn give_back(&mut self) {}

    fn repeat(&self) -> Option<()> {
        Some(())
    }
}
