//! What a request at either end of a channel asks for, and what it is granted.
//!
//! A *unit* is a slot to a sender, and a message to a receiver.
#![allow(unsafe_code)]

use core::ptr::NonNull;

use super::offers::Offer;

/// The number of each end's list.
pub(super) const SENDERS: usize = 0;
pub(super) const RECEIVERS: usize = 1;

pub(crate) struct ChannelWaiter<T> {
    pub(super) side: usize,
    pub(super) want: Want<T>,
    pub(super) progress: Progress,
}

pub(super) enum Want<T> {
    /// A future can be cancelled after its grant, so it is only promised these units. It takes them
    /// when it is next polled.
    Promise(usize),
    /// A blocked thread cannot be cancelled, so its message moves with the grant.
    Handoff(Mailbox<T>),
    /// See `offers`.
    Offer,
}

impl<T> Want<T> {
    #[inline]
    pub(super) fn units(&self) -> usize {
        if let Self::Promise(units) = self { *units } else { 1 }
    }
}

/// What a request keeps if it has to join the line again.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) answer: Answer,
    /// Its number in the order of first grants, which wraps. It is `None` until then.
    pub(super) ticket: Option<u32>,
    /// See `offers`.
    pub(super) patience: u16,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Answer {
    /// It holds nothing. As a grant, this means that the channel is closed.
    #[default]
    Nothing,
    /// The units are set aside for it. If they are gone all the same, as when its partner at a
    /// rendezvous has cancelled, it joins again in its old place.
    Promise,
    /// Like `Promise`, for units that are also on offer to a handle ahead of it.
    ContingentPromise,
    /// A slot at a rendezvous that stands though no receiver waits.
    FirmPromise,
    /// The message has moved. A relay must serve its line when it wakes: see `policy`.
    Handoff { is_relay: bool },
    /// `None` if all was on offer to handles ahead. It is woken in case they are never polled.
    Offer(Option<Offer>),
}

impl Answer {
    #[inline]
    pub(super) fn is_promise(self) -> bool {
        matches!(self, Self::Promise | Self::ContingentPromise | Self::FirmPromise)
    }
}

/// Where a caller keeps the message that it sends or receives.
pub(super) struct Mailbox<T>(NonNull<Option<T>>);

// SAFETY: this is a `&mut Option<T>` without its lifetime.
unsafe impl<T: Send> Send for Mailbox<T> {}
// SAFETY: a shared reference gives no access.
unsafe impl<T> Sync for Mailbox<T> {}

impl<T> Mailbox<T> {
    /// # Safety
    /// Whenever `get` is called, `place` must be valid and in nobody else's use.
    #[inline]
    pub(super) unsafe fn new(place: NonNull<Option<T>>) -> Self {
        Self(place)
    }

    #[inline]
    pub(super) fn get(&mut self) -> &mut Option<T> {
        // SAFETY: by the contract of `new`.
        unsafe { self.0.as_mut() }
    }
}
