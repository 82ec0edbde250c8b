//! The latest messages, and the line of receivers that have had them all.
//!
//! Senders take the line's lock and then a slot's. A receiver with a message to read takes only
//! the slot's.

use alloc::boxed::Box;
use core::alloc::Layout;
use core::cmp::Ordering;
use core::mem;

use crate::WaitQueue;
use crate::guard::{OpenShelf, Shelf};
use crate::queue::{Entry, Locked, MAIN, OneLine, Policy, Queue};
use crate::sys::OwnCacheLine;
use crate::sys::panic::resume;
use crate::wait::stall;

/// A message's place in the order of all. It starts at 1, and would take centuries to wrap.
pub(super) type Number = u64;

pub(super) struct Ring<T> {
    slots: Box<[Shelf<Label, Option<T>>]>,
    /// Every send writes here, and every receive reads `slots`.
    line: OwnCacheLine<Queue<Tail>>,
    /// Senders that would push out a message while it is being cloned.
    held_up: WaitQueue,
}

#[derive(Default)]
struct Label {
    number: Number,
    /// How many receivers have yet to ask for the message.
    unread: u32,
    /// A sender is held up until the message is no longer being cloned.
    wanted: bool,
}

/// The sending end of the ring. A ticket is the number of the message that a receiver needs.
pub(super) struct Tail {
    next: Number,
    receivers: u32,
    closed: bool,
}

impl Policy for Tail {
    type Ticket = Number;
    type Lines = OneLine;

    const NAME: &'static str = "broadcast";

    #[inline]
    fn admit(tail: &mut Locked<'_, Self>, needed: &mut Number) -> Entry {
        if *needed < tail.next || tail.closed { Entry::Granted } else { Entry::Last(MAIN) }
    }
}

/// Why a message is not in its slot.
pub(super) enum Missing {
    NotSent,
    PushedOut,
}

impl<T> Ring<T> {
    #[track_caller]
    pub(super) fn new(capacity: usize) -> Self {
        assert!(capacity != 0, "a broadcast channel's capacity cannot be zero");
        let length = capacity
            .checked_next_power_of_two()
            .filter(|&length| Layout::array::<Shelf<Label, Option<T>>>(length).is_ok())
            .expect("a broadcast channel's capacity needs more than isize::MAX bytes");
        let slots = (0..length).map(|_| Shelf::new(Label::default(), None));
        let line = Queue::new(0, Tail { next: 1, receivers: 0, closed: false });
        Self { slots: slots.collect(), line: OwnCacheLine(line), held_up: WaitQueue::new() }
    }

    #[inline]
    pub(super) fn line(&self) -> &Queue<Tail> {
        &self.line
    }

    pub(super) fn waiting(&self) -> usize {
        self.line().waiting() + self.held_up.waiting()
    }

    #[inline]
    fn slot(&self, number: Number) -> OpenShelf<'_, Label, Option<T>> {
        self.slots[number as usize & (self.slots.len() - 1)].open()
    }

    /// The number that the next message will get.
    pub(super) fn next(&self) -> Number {
        self.line().lock().next
    }

    /// The oldest message that can be in the ring when `next` is the next to be sent.
    pub(super) fn oldest(&self, next: Number) -> Number {
        next.saturating_sub(self.slots.len() as u64).max(1)
    }

    /// Adds a receiver, and returns the first message that is meant for it.
    #[track_caller]
    pub(super) fn join(&self) -> Number {
        let mut tail = self.line().lock();
        let Some(receivers) = tail.receivers.checked_add(1) else {
            drop(tail);
            panic!("a broadcast channel cannot have more than u32::MAX receivers");
        };
        tail.receivers = receivers;
        tail.next
    }

    /// Removes a receiver, and returns the first message that is not meant for it.
    pub(super) fn leave(&self) -> Number {
        let mut tail = self.line().lock();
        tail.receivers -= 1;
        tail.next
    }

    pub(super) fn close(&self) {
        let mut tail = self.line().lock();
        tail.closed = true;
        tail.grant_all(MAIN, |_| ());
    }

    /// Swaps `message` for the oldest one, and returns how many receivers it is meant for.
    /// With no receiver it does nothing.
    #[inline]
    pub(super) fn push(&self, message: &mut Option<T>) -> usize {
        self.try_push(message).unwrap_or_else(|| self.push_when_cloned(message))
    }

    #[cold]
    fn push_when_cloned(&self, message: &mut Option<T>) -> usize {
        stall(self.held_up.wait_until(|| self.try_push(message)))
    }

    #[inline]
    fn try_push(&self, message: &mut Option<T>) -> Option<usize> {
        let mut tail = self.line().lock();
        let (number, unread) = (tail.next, tail.receivers);
        if unread > 0 {
            let mut slot = self.slot(number);
            let Some(oldest) = slot.value() else {
                slot.wanted = true;
                return None;
            };
            mem::swap(oldest, message);
            *slot = Label { number, unread, wanted: false };
            drop(slot);
            tail.next += 1;
            tail.grant_all(MAIN, |_| ());
        }
        Some(unread as usize)
    }

    /// Takes one receiver's share of a message: the message itself if nobody else needs it, or
    /// else what `copy` makes of it. A panic in `copy` uses up the share.
    #[inline]
    pub(super) fn take(
        &self,
        next: &mut Number,
        copy: impl FnOnce(&Option<T>) -> Option<T>,
    ) -> Result<Option<T>, Missing> {
        let mut slot = self.slot(*next);
        match slot.number.cmp(next) {
            Ordering::Less => return Err(Missing::NotSent),
            Ordering::Greater => return Err(Missing::PushedOut),
            Ordering::Equal => *next += 1,
        }
        slot.unread -= 1;
        if let message @ Some(_) = take_if_spent(&mut slot) {
            return Ok(message);
        }
        let (mut slot, copied) = slot.lend(copy);
        let spent = take_if_spent(&mut slot);
        let wanted = mem::take(&mut slot.wanted);
        drop(slot);
        if wanted {
            self.held_up.wake_all();
        }
        drop(spent);
        Ok(copied.unwrap_or_else(|panic| resume(panic)))
    }

    /// How many messages some receiver has yet to ask for.
    pub(super) fn len(&self) -> usize {
        // Receivers read in order, so the unread messages are the newest: search for the first.
        let tail = self.line().lock();
        let (mut low, mut high) = (self.oldest(tail.next), tail.next);
        while low < high {
            let middle = low.midpoint(high);
            if self.slot(middle).unread == 0 { low = middle + 1 } else { high = middle }
        }
        (tail.next - low) as usize
    }
}

#[inline]
fn take_if_spent<T>(slot: &mut OpenShelf<'_, Label, Option<T>>) -> Option<T> {
    if slot.unread == 0 { slot.value()?.take() } else { None }
}
