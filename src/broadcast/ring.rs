//! The latest messages, and the line of receivers that have had them all.
//!
//! Senders take the line's lock and then a slot's. A receiver with a message to read takes only
//! the slot's, and releases it while it clones. A message need not be `Sync`, so whoever else needs
//! that one waits until the clone is made.

use alloc::boxed::Box;
use core::alloc::Layout;
use core::cmp::Ordering;
use core::mem;

use crate::cell::{BorrowCell, BorrowCellGuard};
use crate::coordination::wait_queue::WaitQueue;
use crate::queue::trace::Traced;
use crate::queue::{MAIN, OneList, Placement, Policy, Queue, QueueGuard};
use crate::sys::panic::{contain, resume};
use crate::sys::{CachePadded, LOOM, spin_loop};
use crate::wait::{Deadline, block_inline, block_inline_until};

/// A message's place in the order of all. It starts at 1, and would take centuries to wrap.
pub(super) type Position = u64;

type Slot<'a, T> = BorrowCellGuard<'a, SlotState, Option<T>>;

/// Most clones end within a microsecond, and parking takes longer than that.
const CLONE_SPINS: u32 = 32;

pub(super) struct Ring<T> {
    slots: Box<[BorrowCell<SlotState, Option<T>>]>,
    /// Every send writes here, and every receive reads `slots`.
    queue: CachePadded<Queue<BroadcastPolicy>>,
    /// Senders and receivers that need a message which is being cloned.
    blocked: WaitQueue,
}

#[derive(Default)]
struct SlotState {
    position: Position,
    /// How many receivers have yet to ask for the message.
    unread: u32,
    /// Somebody is held up until the message is no longer being cloned.
    has_blocked: bool,
}

/// The sending end of the ring. A waiter's data is the position of the message that it needs.
pub(super) struct BroadcastPolicy {
    next: Position,
    receivers: u32,
    closed: bool,
}

impl Policy for BroadcastPolicy {
    type WaiterData = Position;
    type Lists = OneList;

    #[inline]
    fn admit(tail: &mut QueueGuard<'_, Self>, needed: &mut Position) -> Placement {
        if *needed < tail.next || tail.closed {
            Placement::Granted
        } else {
            Placement::BackIgnoringPriority(MAIN)
        }
    }
}

impl Traced<Position> for BroadcastPolicy {
    const NAME: &'static str = "broadcast";
}

/// Why a message cannot be had.
pub(super) enum Missing {
    NotSent,
    Overwritten,
    /// Another receiver was still cloning it at the deadline.
    TimedOut,
}

impl<T> Ring<T> {
    #[track_caller]
    pub(super) fn new(capacity: usize) -> Self {
        assert!(capacity != 0, "a broadcast channel's capacity cannot be zero");
        let length = capacity
            .checked_next_power_of_two()
            .filter(|&length| Layout::array::<BorrowCell<SlotState, Option<T>>>(length).is_ok())
            .expect("a broadcast channel's capacity needs more than isize::MAX bytes");
        let slots = (0..length).map(|_| BorrowCell::new(SlotState::default(), None));
        let queue = Queue::new(0, BroadcastPolicy { next: 1, receivers: 0, closed: false });
        Self { slots: slots.collect(), queue: CachePadded(queue), blocked: WaitQueue::new() }
    }

    #[inline]
    pub(super) fn queue(&self) -> &Queue<BroadcastPolicy> {
        &self.queue
    }

    pub(super) fn waiting(&self) -> usize {
        self.queue().waiting() + self.blocked.waiting()
    }

    #[inline]
    fn slot(&self, position: Position) -> Slot<'_, T> {
        self.slots[position as usize & (self.slots.len() - 1)].lock()
    }

    /// The position that the next message will get.
    pub(super) fn next(&self) -> Position {
        self.queue().lock().next
    }

    /// The oldest message that can be in the ring when `next` is the next to be sent.
    pub(super) fn oldest(&self, next: Position) -> Position {
        next.saturating_sub(self.slots.len() as u64).max(1)
    }

    /// Adds a receiver, and returns the first message that is meant for it.
    #[track_caller]
    pub(super) fn add_receiver(&self) -> Position {
        let mut tail = self.queue().lock();
        let Some(receivers) = tail.receivers.checked_add(1) else {
            drop(tail);
            panic!("a broadcast channel cannot have more than u32::MAX receivers");
        };
        tail.receivers = receivers;
        tail.next
    }

    /// Removes a receiver, and returns the first message that is not meant for it.
    pub(super) fn remove_receiver(&self) -> Position {
        let mut tail = self.queue().lock();
        tail.receivers -= 1;
        tail.next
    }

    pub(super) fn close(&self) {
        let mut tail = self.queue().lock();
        tail.closed = true;
        tail.grant_all(MAIN);
    }

    /// Swaps `message` for the oldest one, and returns how many receivers it is meant for.
    /// With no receiver it does nothing.
    #[inline]
    pub(super) fn push(&self, message: &mut Option<T>) -> usize {
        self.try_push(message).unwrap_or_else(|| self.push_when_cloned(message))
    }

    #[cold]
    fn push_when_cloned(&self, message: &mut Option<T>) -> usize {
        block_inline(self.blocked.wait_until(|| self.try_push(message)))
    }

    #[inline]
    fn try_push(&self, message: &mut Option<T>) -> Option<usize> {
        let mut tail = self.queue().lock();
        let (position, unread) = (tail.next, tail.receivers);
        if unread > 0 {
            let mut slot = self.slot(position);
            let Some(oldest) = slot.value() else {
                slot.has_blocked = true;
                return None;
            };
            mem::swap(oldest, message);
            *slot = SlotState { position, unread, has_blocked: false };
            drop(slot);
            tail.next += 1;
            tail.grant_all(MAIN);
        }
        Some(unread as usize)
    }

    /// Takes one receiver's share of a message: the message itself if nobody else needs it, or
    /// else a clone. A panic in `clone` uses up the share.
    #[inline]
    pub(super) fn take(&self, next: &mut Position, deadline: Deadline) -> Result<T, Missing>
    where
        T: Clone,
    {
        let mut slot = self.slot_holding(*next)?;
        if slot.is_borrowed() {
            drop(slot);
            slot = self.slot_when_cloned(*next, deadline)?;
        }
        *next += 1;
        slot.unread -= 1;
        if let Some(message) = take_if_read_by_all(&mut slot) {
            return Ok(message);
        }
        let (mut slot, cloned) = slot.borrow_unlocked(Option::clone);
        let unneeded = take_if_read_by_all(&mut slot);
        let has_blocked = mem::take(&mut slot.has_blocked);
        drop(slot);
        if has_blocked {
            self.blocked.wake_all();
        }
        // A panic in the original's destructor must not cost this receiver its clone.
        contain(|| drop(unneeded));
        let cloned = cloned.unwrap_or_else(|panic| resume(panic));
        Ok(cloned.expect("a message is kept while it is unread"))
    }

    /// Gives up one receiver's share of a message, and returns the message if nobody else needs it.
    pub(super) fn skip(&self, position: Position) -> Option<T> {
        let mut slot = self.slot_holding(position).ok()?;
        slot.unread -= 1;
        take_if_read_by_all(&mut slot)
    }

    #[inline]
    fn slot_holding(&self, position: Position) -> Result<Slot<'_, T>, Missing> {
        let slot = self.slot(position);
        match slot.position.cmp(&position) {
            Ordering::Less => Err(Missing::NotSent),
            Ordering::Greater => Err(Missing::Overwritten),
            Ordering::Equal => Ok(slot),
        }
    }

    /// Waits until nobody is cloning a message. Each other receiver can get there first only once.
    #[cold]
    fn slot_when_cloned(
        &self,
        position: Position,
        deadline: Deadline,
    ) -> Result<Slot<'_, T>, Missing> {
        let is_cloned = || {
            let mut slot = self.slot(position);
            slot.has_blocked |= slot.is_borrowed();
            (!slot.is_borrowed()).then_some(())
        };
        let (deadline, mut spins) = (deadline.started(), if LOOM { 0 } else { CLONE_SPINS });
        loop {
            let slot = self.slot_holding(position)?;
            if !slot.is_borrowed() {
                return Ok(slot);
            }
            drop(slot);
            if spins > 0 {
                spins -= 1;
                spin_loop();
            } else {
                block_inline_until(self.blocked.wait_until(is_cloned), deadline)
                    .ok_or(Missing::TimedOut)?;
            }
        }
    }

    /// How many messages some receiver has yet to ask for.
    pub(super) fn len(&self) -> usize {
        // Receivers read in order, so the unread messages are the newest: search for the first.
        let tail = self.queue().lock();
        let (mut low, mut high) = (self.oldest(tail.next), tail.next);
        while low < high {
            let middle = low.midpoint(high);
            if self.slot(middle).unread == 0 { low = middle + 1 } else { high = middle }
        }
        (tail.next - low) as usize
    }
}

#[inline]
fn take_if_read_by_all<T>(slot: &mut Slot<'_, T>) -> Option<T> {
    if slot.unread == 0 { slot.value()?.take() } else { None }
}
