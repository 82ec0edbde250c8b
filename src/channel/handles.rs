//! Handles that wait: a `Stream`, a `Sink`, and every receive on `mpsc`.
//!
//! Such a handle cannot tell that its caller has gone, so it is never granted anything. It leaves a waker,
//! which is woken when its turn comes, and it then has to ask again.

use alloc::collections::BTreeMap;
use core::task::Waker;
use core::{mem, ptr};

use crate::queue::Wakers;

/// A number in the order of arrival, over requests and handles alike. It would take centuries to wrap.
pub(super) type Ticket = u64;

/// What a handle keeps while it waits.
#[derive(Default)]
pub(super) struct Place {
    pub(super) ticket: Option<Ticket>,
    /// The addresses by which `Waker::will_wake` knows the waker that it left.
    waker: (usize, usize),
}

impl Place {
    #[inline]
    pub(super) fn will_wake(&self, waker: &Waker) -> bool {
        self.ticket.is_some() && self.waker == addresses(waker)
    }
}

#[inline]
fn addresses(waker: &Waker) -> (usize, usize) {
    (waker.data().addr(), ptr::from_ref(waker.vtable()).addr())
}

/// The handles that wait at one end of a channel.
#[derive(Default)]
pub(super) struct Handles {
    /// The oldest that has not been woken. Most channels have no other, and so allocate nothing here.
    first: Option<(Ticket, Waker)>,
    later: BTreeMap<Ticket, Waker>,
    /// How many have been woken, and have yet to ask again or leave.
    woken: usize,
}

impl Handles {
    #[inline]
    pub(super) fn any_asleep(&self) -> bool {
        self.first.is_some()
    }

    #[inline]
    pub(super) fn asleep(&self) -> usize {
        usize::from(self.first.is_some()) + self.later.len()
    }

    #[inline]
    pub(super) fn woken(&self) -> usize {
        self.woken
    }

    /// Leaves `waker` for a handle that is not among them, at the place of `ticket`.
    #[inline]
    pub(super) fn insert(&mut self, place: &mut Place, ticket: Ticket, waker: Waker) {
        *place = Place { ticket: Some(ticket), waker: addresses(&waker) };
        match self.first {
            None => self.first = Some((ticket, waker)),
            Some(_) => self.insert_another((ticket, waker)),
        }
    }

    #[cold]
    fn insert_another(&mut self, mut entry: (Ticket, Waker)) {
        if let Some(first) = self.first.as_mut().filter(|first| first.0 > entry.0) {
            mem::swap(first, &mut entry);
        }
        self.later.insert(entry.0, entry.1);
    }

    /// Forgets a handle. The caller drops any waker that it had left, once it has unlocked.
    #[inline]
    #[must_use]
    pub(super) fn remove(&mut self, place: &mut Place) -> Option<Waker> {
        let ticket = place.ticket.take()?;
        let waker = match self.first {
            None => None,
            Some((first, _)) if first == ticket => self.pop_first(),
            Some(_) => self.later.remove(&ticket),
        };
        self.woken -= usize::from(waker.is_none());
        waker
    }

    /// Has the handles that came before `ticket` woken, oldest first.
    #[inline]
    pub(super) fn wake_before(&mut self, ticket: Ticket, wakers: &mut Wakers) {
        while self.first.as_ref().is_some_and(|first| first.0 < ticket) {
            wakers.push(self.pop_first());
            self.woken += 1;
        }
    }

    #[inline]
    fn pop_first(&mut self) -> Option<Waker> {
        let next = if self.later.is_empty() { None } else { self.later.pop_first() };
        mem::replace(&mut self.first, next).map(|(_, waker)| waker)
    }
}
