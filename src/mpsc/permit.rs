//! The permits that only a bounded `mpsc` sender gives out.

use core::fmt;
use core::iter::FusedIterator;

use super::error::SendError;
use super::{Permit, Sender};
use crate::channel::{self, Reservation, Slots};
use crate::wait::request;

/// A slot in a channel, with the [`Sender`] that reserved it.
#[must_use = "the slot is given up as soon as the permit is dropped"]
pub struct OwnedPermit<T>(Slots<Sender<T>>);

impl<T> OwnedPermit<T> {
    /// Sends, as [`Permit::send`] does, and returns the sender.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// # fairline::block_on(async {
    /// let (jobs, inbox) = mpsc::channel(2);
    /// let jobs = jobs.reserve_owned().await.unwrap().send("first");
    /// jobs.send("second").await.unwrap();
    /// assert_eq!(inbox.len(), 2);
    /// # });
    /// ```
    pub fn send(mut self, message: T) -> Sender<T> {
        self.0.send(message);
        self.release()
    }

    /// Gives up the slot and returns the sender.
    ///
    /// ```
    /// use fairline::mpsc;
    ///
    /// let (jobs, _inbox) = mpsc::channel::<&str>(1);
    /// let slot = jobs.try_reserve_owned().unwrap();
    /// let jobs = slot.release(); // There was nothing to send after all.
    /// assert_eq!(jobs.capacity(), 1);
    /// ```
    pub fn release(self) -> Sender<T> {
        self.0.into_end()
    }

    /// Whether both permits belong to one channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        self.same_channel_as_sender(other.0.end())
    }

    /// Whether the permit belongs to the channel of `sender`.
    pub fn same_channel_as_sender(&self, sender: &Sender<T>) -> bool {
        self.0.end().same_channel(sender)
    }
}

/// Several slots in a channel, as [`Permit`]s. Dropping it gives up those not taken.
#[must_use = "the slots are given up as soon as the iterator is dropped"]
pub struct PermitIterator<'a, T>(Slots<&'a channel::Sender<T>>);

impl<'a, T> Iterator for PermitIterator<'a, T> {
    type Item = Permit<'a, T>;

    fn next(&mut self) -> Option<Permit<'a, T>> {
        self.0.split_one().map(Permit::from)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.count(), Some(self.0.count()))
    }
}

impl<T> ExactSizeIterator for PermitIterator<'_, T> {}
impl<T> FusedIterator for PermitIterator<'_, T> {}

impl<T> From<Slots<Sender<T>>> for OwnedPermit<T> {
    fn from(slot: Slots<Sender<T>>) -> Self {
        Self(slot)
    }
}

impl<'a, T> From<Slots<&'a channel::Sender<T>>> for PermitIterator<'a, T> {
    fn from(slots: Slots<&'a channel::Sender<T>>) -> Self {
        Self(slots)
    }
}

impl<T> fmt::Debug for OwnedPermit<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedPermit").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for PermitIterator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PermitIterator").field("len", &self.len()).finish()
    }
}

request! {
    /// The request made by [`Sender::reserve_many`].
    pub struct ReserveMany<'a, T>(Reservation<&'a channel::Sender<T>, PermitIterator<'a, T>>);
    type Output = Result<PermitIterator<'a, T>, SendError<()>>;
    type Returned = ();
}

request! {
    /// The request made by [`Sender::reserve_owned`].
    pub struct ReserveOwned<T>(Reservation<Sender<T>, OwnedPermit<T>>);
    type Output = Result<OwnedPermit<T>, SendError<()>>;
    type Returned = Sender<T>;
}
