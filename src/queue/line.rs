//! One intrusive list of waiters.

use super::node::NodeRef;
use crate::sys::CheckedCell;

/// A circular, doubly linked list. No node points back here, so it may move with its owner.
pub(crate) struct Line {
    head: Option<NodeRef>,
    len: u32,
    /// Kept here, where it takes no room.
    pub(super) odds: SpinOdds,
}

/// The waiters of a line, on their way to another. This travels in registers, where copying a whole
/// line would stall on the narrow stores that built it.
pub(super) struct Members(Option<NodeRef>, u32);

/// A list on a granter's stack, guarded by the lock of the queue that its waiters came from.
pub(super) type Aside = CheckedCell<Line>;

/// The lines of one queue.
pub(crate) trait Lines: AsRef<[Line]> + AsMut<[Line]> {
    const COUNT: usize;
    const EMPTY: Self;
}

pub(crate) type OneLine = [Line; 1];
pub(crate) type TwoLines = [Line; 2];

impl<const N: usize> Lines for [Line; N] {
    const COUNT: usize = N;
    const EMPTY: Self = [const { Line::new() }; N];
}

impl Line {
    pub(super) const fn new() -> Self {
        Self { head: None, len: 0, odds: SpinOdds { misses: 0, skips: 0 } }
    }

    #[inline]
    pub(super) fn of(Members(head, len): Members) -> Self {
        Self { head, len, ..Self::new() }
    }

    #[inline]
    pub(super) fn take(&mut self) -> Members {
        Members(self.head.take(), core::mem::take(&mut self.len))
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    #[inline]
    pub(super) fn front(&self) -> Option<NodeRef> {
        self.head
    }

    #[inline]
    pub(super) fn back(&self) -> Option<NodeRef> {
        self.head.map(|head| head.prev.get())
    }

    /// The waiters from front to back.
    pub(super) fn iter(&self) -> impl Iterator<Item = NodeRef> {
        core::iter::successors(self.head, |node| Some(node.next.get())).take(self.len())
    }

    #[inline]
    pub(super) fn push_back(&mut self, node: NodeRef) {
        self.insert_before(self.head, node);
    }

    pub(super) fn push_front(&mut self, node: NodeRef) {
        self.push_back(node);
        self.head = Some(node);
    }

    /// Joins at the front, but behind those who went there before.
    pub(super) fn push_behind_skippers(&mut self, node: NodeRef) {
        match self.iter().take_while(|ahead| ahead.skipped_line.get()).last() {
            Some(ahead) => self.insert_before(Some(ahead.next.get()), node),
            None => self.push_front(node),
        }
    }

    /// Joins at the back, then passes the waiters of lower priority, each of which gains one.
    #[inline]
    pub(super) fn push_by_priority(&mut self, node: NodeRef) {
        let priority = node.priority.get();
        let Some(head) = self.head.filter(|_| priority > 0) else {
            return self.push_back(node);
        };
        let mut behind = head;
        loop {
            let ahead = behind.prev.get();
            if ahead.priority.get() >= priority || ahead.skipped_line.get() {
                return self.insert_before(Some(behind), node);
            }
            ahead.priority.set(ahead.priority.get() + 1);
            if ahead == head {
                return self.push_front(node);
            }
            behind = ahead;
        }
    }

    /// Links `node` into the ring before `next`, which is `None` only if the line is empty.
    #[inline]
    fn insert_before(&mut self, next: Option<NodeRef>, node: NodeRef) {
        let (prev, next) = next.map_or((node, node), |next| (next.prev.get(), next));
        node.prev.set(prev);
        node.next.set(next);
        prev.next.set(node);
        next.prev.set(node);
        self.head.get_or_insert(node);
        // 2^32 waiters would fill 256 GiB.
        self.len += 1;
    }

    /// Unlinks `node`, which must be in this line.
    #[inline]
    pub(super) fn remove(&mut self, node: NodeRef) {
        let (prev, next) = (node.prev.get(), node.next.get());
        prev.next.set(next);
        next.prev.set(prev);
        self.len -= 1;
        if self.head == Some(node) {
            self.head = (next != node).then_some(next);
        }
    }

    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<NodeRef> {
        self.head.inspect(|&head| self.remove(head))
    }
}

/// Whether spinning at the front of a line has been paying off.
///
/// It never does on one CPU, on one worker, or when holders await; then only an occasional waiter
/// tries, to notice when that changes.
pub(super) struct SpinOdds {
    // Wide enough to leave a line no padding, so that one aligned store clears it.
    misses: u16,
    skips: u16,
}

impl SpinOdds {
    /// Healthy lines miss now and then, when a holder is interrupted.
    const FORGIVEN_MISSES: u16 = 2;
    const MOST_MISSES: u16 = Self::FORGIVEN_MISSES + 6;

    #[inline]
    pub(super) fn worth_a_try(&mut self) -> bool {
        let worth = self.skips == 0;
        self.skips = self.skips.saturating_sub(1);
        worth
    }

    #[inline]
    pub(super) fn record(&mut self, paid_off: bool) {
        self.misses = if paid_off { 0 } else { Self::MOST_MISSES.min(self.misses + 1) };
        self.skips = (1 << self.misses.saturating_sub(Self::FORGIVEN_MISSES)) - 1;
    }
}
