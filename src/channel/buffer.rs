//! The messages of a channel, oldest first.
//!
//! They are kept in blocks of bounded size. So a burst is never copied as it grows, which would hold up
//! both ends, and its memory goes back as it drains.

use alloc::collections::{LinkedList, VecDeque};

const MAX_BLOCK_BYTES: usize = 64 * 1024;
/// The last block stays allocated after a burst.
const MAX_BLOCK_MESSAGES: usize = 128;

/// The order keeps `len` and `first` beside the channel's other counts.
#[repr(C)]
pub(super) struct Buffer<T> {
    len: usize,
    /// It is empty only if `later` is. A channel that never outgrows it reuses it as a ring.
    first: VecDeque<T>,
    later: LinkedList<VecDeque<T>>,
}

impl<T> Buffer<T> {
    const BLOCK_LEN: usize = match MAX_BLOCK_BYTES.checked_div(size_of::<T>()) {
        None => usize::MAX,
        Some(0) => 1,
        Some(messages @ ..MAX_BLOCK_MESSAGES) => 1 << messages.ilog2(),
        Some(_) => MAX_BLOCK_MESSAGES,
    };

    pub(super) const fn new() -> Self {
        Self { first: VecDeque::new(), later: LinkedList::new(), len: 0 }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Takes the message out of `source`. Passing it by value would copy a large one to the stack.
    #[inline(always)]
    pub(super) fn push(&mut self, source: &mut Option<T>) {
        let is_short = self.len == self.first.len() && self.len < Self::BLOCK_LEN;
        let block = if is_short { &mut self.first } else { self.last_block() };
        moving::<T>(|| block.push_back(source.take().expect("a message is sent once")));
        self.len += 1;
    }

    /// The last block, which is new if the one before is full.
    #[inline(never)]
    fn last_block(&mut self) -> &mut VecDeque<T> {
        if self.later.back().is_none_or(|last| last.len() >= Self::BLOCK_LEN) {
            self.later.push_back(VecDeque::with_capacity(Self::BLOCK_LEN));
        }
        self.later.back_mut().expect("there is a later block")
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<T> {
        let mut message = None;
        self.pop_into(&mut message);
        message
    }

    /// The same into `message`, which is empty.
    #[inline(always)]
    pub(super) fn pop_into(&mut self, message: &mut Option<T>) {
        if self.len > 0 {
            self.len -= 1;
            pop_into(&mut self.first, message);
            if self.first.is_empty() && self.len > 0 {
                self.next_block();
            }
        }
    }

    /// Returns the oldest block, and keeps `empty` for reuse.
    pub(super) fn replace_first_block(&mut self, empty: VecDeque<T>) -> VecDeque<T> {
        self.len -= self.first.len();
        core::mem::replace(&mut self.first, self.later.pop_front().unwrap_or(empty))
    }

    /// Moves `older` to the front.
    pub(super) fn prepend(&mut self, older: &mut VecDeque<T>) {
        self.len += older.len();
        if older.len() + self.first.len() <= Self::BLOCK_LEN {
            older.append(&mut self.first);
        } else {
            self.later.push_front(core::mem::take(&mut self.first));
        }
        core::mem::swap(&mut self.first, older);
    }

    #[cold]
    fn next_block(&mut self) {
        self.first = self.later.pop_front().expect("the other messages are in later blocks");
    }
}

/// Moves the first of `block`, if any, into `message`, which is empty.
#[inline(always)]
pub(super) fn pop_into<T>(block: &mut VecDeque<T>, message: &mut Option<T>) {
    moving::<T>(|| {
        if let Some(first) = block.pop_front() {
            core::mem::forget(message.replace(first));
        }
    });
}

/// Gives `work` a stack frame of its own if a `T` is large, so that its copies do not add to its callers' frames.
#[inline(always)]
fn moving<T>(work: impl FnOnce()) {
    #[inline(never)]
    fn apart(work: impl FnOnce()) {
        work();
    }

    if size_of::<T>() > 1_024 { apart(work) } else { work() }
}
