//! A value that the first to need it makes.

use super::error::SetError;
use crate::cell::WriteOnce;
use crate::lock::semaphore::{Semaphore, SemaphorePermit, TryAcquireError};

/// A value that is made once, by an async initializer, when it is first needed.
///
/// ```
/// use fairline::{OnceCell, Wait};
///
/// static PORT: OnceCell<u16> = OnceCell::new();
///
/// // A thread runs its initializer on the spot, as `block_on` would.
/// assert!(PORT.get_or_try_init(|| async { "http".parse() }).block().is_err());
/// assert_eq!(*PORT.get_or_init(|| async { 80 }).block(), 80);
/// assert_eq!(*fairline::block_on(PORT.get_or_init(|| async { 443 })), 80);
/// ```
///
/// # Order
///
/// Initializers take turns in order. The first to succeed sets the value, and all who wait get it
/// without running theirs. An initializer that asks its own cell for the value waits for itself.
///
/// # Cancellation
///
/// An initializer that fails, panics, is dropped or times out passes the turn to the next in line.
/// A time limit covers both the wait and the initializer.
pub struct OnceCell<T> {
    value: WriteOnce<T>,
    /// One permit, the turn to initialize. Closed when that has set the value.
    pub(super) semaphore: Semaphore,
}

super::macros::impl_once_cell!(OnceCell);

impl<T> OnceCell<T> {
    /// A cell that is set if `value` is `Some`.
    ///
    /// ```
    /// use fairline::OnceCell;
    ///
    /// # fairline::block_on(async {
    /// let from_flags = Some(8080);
    /// let port = OnceCell::new_with(from_flags);
    /// assert_eq!(*port.get_or_init(|| async { 80 }).await, 8080);
    /// # });
    /// ```
    pub const fn new_with(value: Option<T>) -> Self {
        Self { value: WriteOnce::new(value), semaphore: Semaphore::new(1) }
    }

    /// Sets the value, or hands `value` back if there is one or an initializer has its turn.
    ///
    /// ```
    /// use fairline::OnceCell;
    ///
    /// # fairline::block_on(async {
    /// let server = OnceCell::new();
    /// server.set("localhost").unwrap(); // A test puts its own value in first.
    /// assert_eq!(*server.get_or_init(|| async { "production" }).await, "localhost");
    /// assert!(server.set("other").unwrap_err().is_already_init_err());
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the cell has a value, or an initializer has its turn. The error holds `value`.
    pub fn set(&self, value: T) -> Result<(), SetError<T>> {
        if self.initialized() {
            return Err(SetError::AlreadyInitializedError(value));
        }
        match self.semaphore.try_acquire() {
            Ok(permit) => {
                self.fill(value, permit);
                Ok(())
            }
            Err(TryAcquireError::Closed) => Err(SetError::AlreadyInitializedError(value)),
            Err(TryAcquireError::NoPermits) => Err(SetError::InitializingError(value)),
        }
    }

    /// The value, if it is set, to change in place.
    ///
    /// ```
    /// use fairline::OnceCell;
    ///
    /// let mut hosts = OnceCell::from(vec!["a"]);
    /// hosts.get_mut().unwrap().push("b");
    /// assert_eq!(hosts.get().unwrap().len(), 2);
    /// ```
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.value.get_mut()
    }

    /// Takes the value out, and leaves the cell as new.
    ///
    /// ```
    /// use fairline::OnceCell;
    ///
    /// # fairline::block_on(async {
    /// let mut token = OnceCell::from("expired");
    /// assert_eq!(token.take(), Some("expired"));
    /// assert_eq!(*token.get_or_init(|| async { "fresh" }).await, "fresh");
    /// # });
    /// ```
    pub fn take(&mut self) -> Option<T> {
        core::mem::take(self).into_inner()
    }

    /// How many requests are in line for a turn.
    pub fn waiting(&self) -> usize {
        self.semaphore.waiting()
    }

    /// Sets the value, and ends the line before the turn can pass on.
    pub(super) fn fill(&self, value: T, _turn: SemaphorePermit<'_>) {
        assert!(self.value.set(value).is_ok(), "nobody has a permit once the value is set");
        self.semaphore.close();
    }
}
