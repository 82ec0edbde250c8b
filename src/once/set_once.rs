//! A value that one party sets and others wait for.

use super::error::SetOnceError;
use crate::cell::WriteOnce;
use crate::coordination::wait_queue::{Condition, WaitQueue, WaitUntilFuture};
use crate::wait::{Deadline, request};

/// A value that is set once, and that anyone can wait for.
///
/// ```
/// use fairline::{SetOnce, Wait};
///
/// static PORT: SetOnce<u16> = SetOnce::new();
///
/// std::thread::spawn(|| PORT.set(8080));
/// assert_eq!(*PORT.wait().block(), 8080);
/// assert!(PORT.set(9090).is_err());
/// ```
///
/// # Order
///
/// All waiters are released together, and woken in order.
///
/// # Cancellation
///
/// Waiting takes nothing, so dropping a request affects nobody.
pub struct SetOnce<T> {
    value: WriteOnce<T>,
    waiters: WaitQueue,
}

super::macros::impl_once_cell!(SetOnce);

impl<T> SetOnce<T> {
    /// A cell that is set if `value` is `Some`.
    pub const fn new_with(value: Option<T>) -> Self {
        Self { value: WriteOnce::new(value), waiters: WaitQueue::new() }
    }

    /// Sets the value and wakes all waiters, or hands `value` back if there is one already.
    ///
    /// ```
    /// use fairline::SetOnce;
    ///
    /// let winner = SetOnce::new();
    /// assert!(winner.set("first").is_ok());
    /// assert_eq!(winner.set("second").unwrap_err().0, "second");
    /// ```
    ///
    /// # Errors
    ///
    /// If the cell has a value. The error holds `value`.
    pub fn set(&self, value: T) -> Result<(), SetOnceError<T>> {
        self.value.set(value).map_err(SetOnceError)?;
        self.waiters.wake_all();
        Ok(())
    }

    /// Waits until the value is set.
    ///
    /// ```
    /// use fairline::SetOnce;
    ///
    /// # fairline::block_on(async {
    /// let port = SetOnce::new();
    /// let (bound, _) = futures::join!(port.wait(), async { port.set(8080) });
    /// assert_eq!(*bound, 8080);
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody.
    #[inline]
    #[track_caller]
    pub fn wait(&self) -> SetOnceWait<'_, T> {
        SetOnceWait::new(self.waiters.until(IsSet(self)))
    }

    /// How many requests are waiting for the value.
    pub fn waiting(&self) -> usize {
        self.waiters.waiting()
    }
}

request! {
    /// The request made by [`SetOnce::wait`].
    pub struct SetOnceWait<'a, T>(WaitUntilFuture<'a, IsSet<'a, T>>);
    type Output = &'a T;
    type Returned = ();
}

struct IsSet<'a, T>(&'a SetOnce<T>);

impl<'a, T> Condition for IsSet<'a, T> {
    type Output = &'a T;

    #[inline]
    fn check(&mut self, _: Deadline) -> Option<&'a T> {
        self.0.get()
    }
}
