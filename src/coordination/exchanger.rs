//! A place where pairs swap values.

use core::marker::PhantomData;
use core::{fmt, mem};

use crate::queue::{Arrival, Entry, Locked, MAIN, OneLine, Operation, Policy, Queue, Seat, Who};
use crate::wait::request;

/// A meeting point where arrivals pair up and swap values.
///
/// ```
/// use fairline::{Exchanger, Wait};
///
/// static SWAP: Exchanger<&str> = Exchanger::new();
///
/// let thread = std::thread::spawn(|| SWAP.exchange("full").block());
/// assert_eq!(fairline::block_on(SWAP.exchange("empty")), "full");
/// assert_eq!(thread.join().unwrap(), "empty");
/// ```
///
/// # Order
///
/// The first arrival pairs with the second, the third with the fourth. Priority is ignored.
///
/// # Cancellation
///
/// A request dropped before its partner arrives is withdrawn, and a timeout hands its value back.
/// A finished swap cannot be undone: dropping the request then drops the partner's value. So limit
/// the wait with [`Wait::timeout`](crate::Wait::timeout), where a swap beats the timeout.
pub struct Exchanger<T> {
    queue: Queue<Pairs<T>>,
}

impl<T> Exchanger<T> {
    /// An exchanger with nobody waiting.
    pub const fn new() -> Self {
        Self { queue: Queue::new(0, Pairs(PhantomData)) }
    }

    /// Offers `value`, and waits for a partner's.
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn exchange(&self, value: T) -> Exchange<'_, T> {
        Exchange::new(Seat::new(Offer { exchanger: self, value: Some(value) }))
    }

    /// How many wait for a partner: none or one.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl<T> Default for Exchanger<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Exchanger<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug_line("Exchanger", self.waiting(), f)
    }
}

struct Pairs<T>(PhantomData<fn(T) -> T>);

impl<T> Policy for Pairs<T> {
    type Ticket = T;
    type Lines = OneLine;

    const NAME: &'static str = "Exchanger";

    fn admit(queue: &mut Locked<'_, Self>, ours: &mut T) -> Entry {
        if queue.grant_first(MAIN, |theirs| mem::swap(ours, theirs)) {
            Entry::Granted
        } else {
            Entry::Last(MAIN)
        }
    }
}

request! {
    /// The request made by [`Exchanger::exchange`].
    pub struct Exchange<'a, T>(Seat<Pairs<T>, Offer<'a, T>>);
    type Output = T;
    type Returned = T;
}

struct Offer<'a, T> {
    exchanger: &'a Exchanger<T>,
    value: Option<T>,
}

impl<T> Operation<Pairs<T>> for Offer<'_, T> {
    type Output = T;
    type Returned = T;

    fn queue(&self) -> &Queue<Pairs<T>> {
        &self.exchanger.queue
    }

    fn ticket(&mut self, _: Arrival) -> T {
        self.give_back()
    }

    fn claim(&mut self, theirs: T, _: Who) -> Option<T> {
        Some(theirs)
    }

    fn recover(&mut self, value: T) {
        self.value = Some(value);
    }

    fn give_back(&mut self) -> T {
        self.value.take().expect("a value is offered once")
    }
}
