//! A place where pairs swap values.

use core::marker::PhantomData;
use core::{fmt, mem};

use crate::queue::trace::Traced;
use crate::queue::{
    Grant, MAIN, OneList, Operation, Placement, Policy, Queue, QueueGuard, Requester, WaitFuture,
};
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
    queue: Queue<ExchangerPolicy<T>>,
}

impl<T> Exchanger<T> {
    /// An exchanger with nobody waiting.
    pub const fn new() -> Self {
        Self { queue: Queue::new(0, ExchangerPolicy(PhantomData)) }
    }

    /// Offers `value`, and waits for a partner's.
    ///
    /// ```
    /// use fairline::Exchanger;
    ///
    /// # fairline::block_on(async {
    /// let buffers = Exchanger::new();
    /// let (producer_has, consumer_has) =
    ///     futures::join!(buffers.exchange(vec![1, 2, 3]), buffers.exchange(Vec::new()));
    /// assert_eq!((producer_has.len(), consumer_has.len()), (0, 3));
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request drops the value that it has: its own, or the partner's once they have
    /// swapped. [`Wait::timeout`](crate::Wait::timeout) loses neither.
    #[track_caller]
    pub fn exchange(&self, value: T) -> Exchange<'_, T> {
        Exchange::new(WaitFuture::new(ExchangeOp { exchanger: self, value: Some(value) }))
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
        crate::lock::debug_waiting("Exchanger", self.waiting(), f)
    }
}

struct ExchangerPolicy<T>(PhantomData<fn(T) -> T>);

impl<T> Policy for ExchangerPolicy<T> {
    type WaiterData = T;
    type Lists = OneList;

    fn admit(queue: &mut QueueGuard<'_, Self>, ours: &mut T) -> Placement {
        if queue.grant_first(MAIN, |theirs| mem::swap(ours, theirs)) {
            Placement::Granted
        } else {
            Placement::BackIgnoringPriority(MAIN)
        }
    }
}

impl<T> Traced<T> for ExchangerPolicy<T> {
    const NAME: &'static str = "Exchanger";
}

request! {
    /// The request made by [`Exchanger::exchange`].
    pub struct Exchange<'a, T>(WaitFuture<ExchangerPolicy<T>, ExchangeOp<'a, T>>);
    type Output = T;
    type Returned = T;
}

struct ExchangeOp<'a, T> {
    exchanger: &'a Exchanger<T>,
    value: Option<T>,
}

// SAFETY: it always returns the queue of the one object that it borrows.
#[allow(unsafe_code)]
unsafe impl<T> Operation<ExchangerPolicy<T>> for ExchangeOp<'_, T> {
    type Output = T;
    type Returned = T;

    fn queue(&self) -> &Queue<ExchangerPolicy<T>> {
        &self.exchanger.queue
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> T {
        self.value.take().expect("a value is offered once")
    }

    fn complete(&mut self, Grant { data: theirs, .. }: Grant<'_, T>) -> Option<T> {
        Some(theirs)
    }

    fn cancelled(&mut self, value: T) {
        self.value = Some(value);
    }

    fn timed_out(&mut self) -> T {
        self.value.take().expect("a value is offered once")
    }
}
