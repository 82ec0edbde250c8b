//! Receiving in a `for` loop, on a thread.

use core::fmt;
use core::iter::FusedIterator;

use super::Receiver;
use crate::wait::Wait;

impl<T> Receiver<T> {
    /// Blocks this thread for each message, until the channel is closed and empty.
    ///
    /// ```
    /// use fairline::channel;
    /// use std::thread;
    ///
    /// let (squares, inbox) = channel::bounded(1);
    /// thread::spawn(move || (1..=3).try_for_each(|n| squares.send_blocking(n * n)));
    /// assert_eq!(Vec::from_iter(inbox.iter()), [1, 4, 9]);
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self)
    }
}

/// The blocking iterator of [`Receiver::iter`].
pub struct Iter<'a, T>(&'a Receiver<T>);

/// A blocking iterator that owns its [`Receiver`].
pub struct IntoIter<T>(Receiver<T>);

impl<T> Iterator for Iter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.recv().block().ok()
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.iter().next()
    }
}

impl<T> FusedIterator for Iter<'_, T> {}
impl<T> FusedIterator for IntoIter<T> {}

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}

impl<T> fmt::Debug for Iter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Iter").field(self.0).finish()
    }
}

impl<T> fmt::Debug for IntoIter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("IntoIter").field(&self.0).finish()
    }
}
