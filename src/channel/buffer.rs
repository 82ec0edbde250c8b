//! The messages: a queue with one producer and one consumer, which share no lock.
//!
//! It is a linked list of rings. The producer goes round its ring for as long as the consumer keeps
//! up, and links a new one when that is full. The consumer frees each ring that it has left. So a
//! message is never moved, a steady queue stops allocating, and the memory of a burst goes back.
//!
//! Each half publishes its position in a word on a cache line of its own, and keeps a copy of the
//! other's, which it refreshes only when that copy is not enough. A half that waits says so in the
//! low bits of the *other* half's word. Both changes are atomic updates of that one word, so either
//! the waiter sees the new position or the mover sees the waiter.
#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};

use crate::sys::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sys::{AtomicPtr, AtomicUsize, CachePadded, CheckedCell, LOOM};

/// What a half asks of the other when that one moves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interest {
    None = 0b00,
    /// Serve my line.
    Waiting = 0b01,
    /// Serve my line only if you would otherwise have to wait. See `policy` on relays.
    Relaying = 0b10,
}

const INTEREST: usize = 0b11;
/// In the tail's word: no message will be pushed again.
const FINISHED: usize = 0b100;
/// What a position grows by for each message, which leaves the low bits for the flags.
const STEP: usize = 0b1000;
/// Positions wrap. They start just before that, so that every test crosses it.
const START: usize = STEP.wrapping_neg();

/// The first ring is allocated with the channel, so it is small.
const FIRST_RING_BYTES: usize = 64;
const MAX_RING_BYTES: usize = 64 * 1024;
/// The last ring stays allocated after a burst.
const MAX_RING_SLOTS: usize = 128;

#[inline]
fn distance(from: usize, to: usize) -> usize {
    to.wrapping_sub(from) / STEP
}

#[inline]
fn position(word: usize) -> usize {
    word & !(STEP - 1)
}

struct Ring<T> {
    /// Their number is 0 or a power of two.
    slots: Box<[CheckedCell<MaybeUninit<T>>]>,
    /// The position of its first message, to tell where the ring before it ends.
    start: usize,
    next: AtomicPtr<Self>,
}

impl<T> Ring<T> {
    /// How many slots fit in `bytes`, rounded down to a power of two. Loom can afford only one.
    const fn slots_in(bytes: usize) -> usize {
        match bytes.checked_div(size_of::<T>()) {
            _ if LOOM => 1,
            None => 1 << 16,
            Some(0) => 0,
            Some(slots @ ..MAX_RING_SLOTS) => 1 << slots.ilog2(),
            Some(_) => MAX_RING_SLOTS,
        }
    }

    fn allocate(slots: usize, start: usize) -> NonNull<Self> {
        let slots = (0..slots).map(|_| CheckedCell::new(MaybeUninit::uninit())).collect();
        Box::leak(Box::new(Self { slots, start, next: AtomicPtr::new(ptr::null_mut()) })).into()
    }

    #[inline]
    fn slot(&self, position: usize) -> &CheckedCell<MaybeUninit<T>> {
        &self.slots[(position / STEP) & self.slots.len().wrapping_sub(1)]
    }
}

/// What the halves share. Dropping it leaks any messages, so the consumer takes them out first.
pub(super) struct Buffer<T> {
    tail: CachePadded<AtomicUsize>,
    /// With the consumer's ring, which only the consumer and `drop` touch.
    head: CachePadded<(AtomicUsize, CheckedCell<NonNull<Ring<T>>>)>,
}

// SAFETY: messages move from the producer's thread to the consumer's, and are never shared.
unsafe impl<T: Send> Send for Buffer<T> {}
// SAFETY: a shared reference reaches only the atomics.
unsafe impl<T: Send> Sync for Buffer<T> {}
// SAFETY: as for `Buffer`.
unsafe impl<T: Send> Send for Producer<T> {}
// SAFETY: as for `Buffer`.
unsafe impl<T: Send> Send for Consumer<T> {}

impl<T> Buffer<T> {
    /// An empty buffer that expects to hold `capacity` messages at most.
    pub(super) fn new(capacity: usize) -> (Arc<Self>, Producer<T>, Consumer<T>) {
        let wanted = capacity.min(1 << 16).next_power_of_two();
        let run = Ring::<T>::slots_in(FIRST_RING_BYTES).min(wanted);
        let ring = Ring::allocate(run, START);
        let buffer = Arc::new(Self {
            tail: CachePadded(AtomicUsize::new(START)),
            head: CachePadded((AtomicUsize::new(START), CheckedCell::new(ring))),
        });
        if LOOM {
            // Registers both words with loom before another thread can.
            buffer.len();
        }
        let producer =
            Producer { buffer: Arc::clone(&buffer), ring, tail: START, head: START, run };
        let consumer =
            Consumer { buffer: Arc::clone(&buffer), ring, head: START, tail: START, run: 0 };
        (buffer, producer, consumer)
    }

    #[inline]
    fn head(&self) -> &AtomicUsize {
        &self.head.0.0
    }

    /// How many messages there were at some moment during the call.
    pub(super) fn len(&self) -> usize {
        let mut head = position(self.head().load(Acquire));
        loop {
            let tail = position(self.tail.load(Acquire));
            let before = core::mem::replace(&mut head, position(self.head().load(Acquire)));
            if head == before {
                return distance(head, tail);
            }
        }
    }

    #[inline]
    pub(super) fn producer_has(&self, interest: Interest) -> bool {
        self.head().load(Relaxed) & INTEREST == interest as usize
    }

    #[inline]
    pub(super) fn consumer_has(&self, interest: Interest) -> bool {
        self.tail.load(Relaxed) & INTEREST == interest as usize
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        let mut next = self.head.0.1.get_mut().as_ptr();
        while !next.is_null() {
            // SAFETY: both halves are gone, and the consumer freed only the rings before its own.
            next = unsafe { Box::from_raw(next) }.next.load(Relaxed);
        }
    }
}

pub(super) struct Producer<T> {
    buffer: Arc<Buffer<T>>,
    ring: NonNull<Ring<T>>,
    tail: usize,
    /// The consumer has taken at least the messages before this.
    head: usize,
    /// How many slots from the tail on are known to be free in `ring`.
    run: usize,
}

impl<T> Producer<T> {
    /// How many more messages would make `limit`. It may be too low, unless it is under `wanted`.
    #[inline]
    pub(super) fn room(&mut self, limit: usize, wanted: usize) -> usize {
        if limit.saturating_sub(distance(self.head, self.tail)) < wanted {
            self.head = position(self.buffer.head().load(Acquire));
        }
        limit.saturating_sub(distance(self.head, self.tail))
    }

    /// Moves the message out of `source`. Returns whether the consumer is `Waiting`.
    #[inline(always)]
    pub(super) fn push(&mut self, source: &mut Option<T>) -> bool {
        let message: *const T = source.as_ref().expect("a message is sent once");
        if self.run == 0 {
            self.find_run();
        }
        // SAFETY: the slot is free, and the consumer will not look at it before the tail moves. The
        // message is copied and then forgotten, since a move might put a large one on the stack.
        unsafe {
            ptr::copy_nonoverlapping(message, self.ring().slot(self.tail).for_write().cast(), 1);
            ptr::write(source, None);
        }
        (self.tail, self.run) = (self.tail.wrapping_add(STEP), self.run - 1);
        self.buffer.tail.fetch_add(STEP, Release) & INTEREST == Interest::Waiting as usize
    }

    #[inline]
    fn ring(&self) -> &Ring<T> {
        // SAFETY: the consumer frees a ring only once it has a successor, and ours has none.
        unsafe { self.ring.as_ref() }
    }

    /// Finds free slots at the tail, in a new ring if need be.
    #[inline(never)]
    fn find_run(&mut self) {
        // The ring has been filled once, so it holds the newest messages, as many as fit.
        self.run = self.room(self.ring().slots.len(), 1);
        if self.run == 0 {
            self.link_ring();
        }
    }

    #[cold]
    fn link_ring(&mut self) {
        let (len, slots) = (distance(self.head, self.tail), self.ring().slots.len());
        assert!(len < usize::MAX / STEP - (1 << 17), "a channel holds too many messages");
        self.run = (4 * slots).max(4).min(Ring::<T>::slots_in(MAX_RING_BYTES)).max(1);
        let old = core::mem::replace(&mut self.ring, Ring::allocate(self.run, self.tail));
        // SAFETY: the consumer frees the old ring only once it has seen a message in the new one.
        unsafe { (*old.as_ptr()).next.store(self.ring.as_ptr(), Release) };
    }

    /// Says that nothing will be pushed again.
    pub(super) fn finish(&mut self) {
        self.buffer.tail.fetch_or(FINISHED, Release);
    }

    /// Changes this half's interest. Returns whether the consumer has moved since we last looked.
    pub(super) fn set_interest(&mut self, old: Interest, new: Interest) -> bool {
        let word = self.buffer.head().fetch_xor(old as usize ^ new as usize, AcqRel);
        core::mem::replace(&mut self.head, position(word)) != self.head
    }
}

pub(super) struct Consumer<T> {
    buffer: Arc<Buffer<T>>,
    ring: NonNull<Ring<T>>,
    head: usize,
    /// The tail's word as we last saw it.
    tail: usize,
    /// How many messages from the head on are known to be in `ring`.
    run: usize,
}

impl<T> Consumer<T> {
    /// How many messages there are. It may be too low, unless it is under `wanted`.
    #[inline]
    pub(super) fn len(&mut self, wanted: usize) -> usize {
        if distance(self.head, position(self.tail)) < wanted {
            self.tail = self.buffer.tail.load(Acquire);
        }
        distance(self.head, position(self.tail))
    }

    /// Whether no message is left and none can come, as of the last call that found too few.
    #[inline]
    pub(super) fn is_finished(&self) -> bool {
        self.tail & !INTEREST == self.head | FINISHED
    }

    /// Moves the oldest message, if any, to `destination`, which should be empty. Returns whether the
    /// producer is `Waiting`.
    #[inline(always)]
    pub(super) fn pop(&mut self, destination: &mut Option<T>) -> bool {
        if self.run == 0 && !self.find_run() {
            return false;
        }
        // SAFETY: the slot is within the run, so the producer has filled it, and will leave it alone
        // until the head moves. Overwriting `destination` drops nothing, so no user code runs.
        unsafe {
            let slot = self.ring.as_ref().slot(self.head).for_write();
            ptr::write(destination, Some(slot.cast::<T>().read()));
        }
        (self.head, self.run) = (self.head.wrapping_add(STEP), self.run - 1);
        self.buffer.head().fetch_add(STEP, Release) & INTEREST == Interest::Waiting as usize
    }

    /// Finds the ring that holds the oldest message. Returns `false` if there is no message.
    #[inline(never)]
    fn find_run(&mut self) -> bool {
        self.run = self.len(1);
        while self.run > 0 {
            // SAFETY: only we free our ring.
            let link = unsafe { self.ring.as_ref() }.next.load(Acquire);
            // A link is stored before the tail moves past it, so if there is none, all the messages
            // that we know of are in this ring.
            let Some(next) = NonNull::new(link) else { break };
            // SAFETY: the link was stored after its ring was built, and only we free that.
            match distance(self.head, unsafe { next.as_ref() }.start) {
                0 => self.move_to(next),
                left => {
                    self.run = self.run.min(left);
                    break;
                }
            }
        }
        self.run > 0
    }

    /// Frees our ring, which is empty and whose successor is `next`.
    #[cold]
    fn move_to(&mut self, next: NonNull<Ring<T>>) {
        // SAFETY: the producer has left the ring for good. The cell is ours while we exist.
        unsafe {
            drop(Box::from_raw(core::mem::replace(&mut self.ring, next).as_ptr()));
            *self.buffer.head.0.1.for_write() = next;
        }
    }

    /// Changes this half's interest. Returns whether the producer has moved since we last looked.
    pub(super) fn set_interest(&mut self, old: Interest, new: Interest) -> bool {
        let word = self.buffer.tail.fetch_xor(old as usize ^ new as usize, AcqRel);
        (core::mem::replace(&mut self.tail, word) ^ word) & !INTEREST != 0
    }
}
