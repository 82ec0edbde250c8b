//! Messages that receivers have taken out of the buffer in one go.
//!
//! If both ends took the internal lock for every message, its cache lines would cross between their cores
//! each time, and "channel, 1 thread to 1 thread, 100ns of work" would take three times as long. So while
//! nobody waits, a receiver takes a whole block, and receivers empty that under a lock of its own. The
//! messages still fill their slots, and they go back to the buffer before anybody waits.
//!
//! This takes a second block, so a task does it only when it finds the internal lock held.

use alloc::collections::VecDeque;
use core::mem;

use super::buffer::{Buffer, pop_into};
use crate::cell::SpinMutex;
use crate::sys::AtomicUsize;
use crate::sys::Ordering::{Acquire, Release};

/// It grows only under the channel's internal lock, which is taken first.
pub(super) struct ReadAhead<T> {
    messages: SpinMutex<VecDeque<T>>,
    len: AtomicUsize,
}

impl<T> ReadAhead<T> {
    pub(super) fn new() -> Self {
        let this = Self { messages: SpinMutex::new(VecDeque::new()), len: AtomicUsize::new(0) };
        if crate::sys::LOOM {
            // Registers it with loom before another thread can.
            this.with(|_| ());
        }
        this
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len.load(Acquire)
    }

    #[inline]
    pub(super) fn pop_into(&self, message: &mut Option<T>) {
        if self.len() > 0 {
            self.with(|messages| pop_into(messages, message));
        }
    }

    /// Takes the first block of `buffer`. This must be empty.
    pub(super) fn fill(&self, buffer: &mut Buffer<T>) {
        self.with(|messages| *messages = buffer.replace_first_block(mem::take(messages)));
    }

    #[cold]
    pub(super) fn put_back(&self, buffer: &mut Buffer<T>) {
        self.with(|messages| buffer.prepend(messages));
    }

    #[inline]
    fn with<R>(&self, work: impl FnOnce(&mut VecDeque<T>) -> R) -> R {
        self.messages.with(|messages| {
            let result = work(messages);
            self.len.store(messages.len(), Release);
            result
        })
    }
}
