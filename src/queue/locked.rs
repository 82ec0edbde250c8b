//! What can be done to a queue under its internal lock.

use alloc::sync::Arc;
use core::mem::{self, ManuallyDrop};
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

use super::line::{Aside, Line};
use super::node::{NodeRef, Place};
use super::{Entry, FLAGS, Inner, MAIN, Policy, Queue};
use crate::sys::Ordering::Release;
use crate::sys::panic::abort_on_unwind;

/// The internal lock, held. It dereferences to the policy. Dropping it serves the line, unlocks,
/// and only then tells the granted waiters.
pub(crate) struct Locked<'a, P: Policy> {
    /// The policy's part of the queue's word, written back at the unlock.
    pub(crate) state: usize,
    pub(super) queue: &'a Queue<P>,
    pub(super) granted: Line,
    /// One bit for each line that has a new first waiter.
    pub(super) new_fronts: u8,
}

impl<'a, P: Policy> Locked<'a, P> {
    /// # Safety
    /// The caller must have just taken the lock of `queue`.
    #[inline]
    pub(super) unsafe fn new(queue: &'a Queue<P>, state: usize) -> Self {
        Self { state, queue, granted: Line::new(), new_fronts: 0 }
    }

    #[inline]
    fn inner(&self) -> &Inner<P> {
        // SAFETY: we hold the lock.
        unsafe { &*self.queue.inner.for_read() }
    }

    #[inline]
    fn inner_mut(&mut self) -> &mut Inner<P> {
        // SAFETY: we hold the lock, and `&mut self` rules out other borrows through it.
        unsafe { &mut *self.queue.inner.for_write() }
    }

    #[inline]
    pub(super) fn lines(&self) -> &[Line] {
        self.inner().lines.as_ref()
    }

    #[inline]
    pub(super) fn line(&mut self, line: usize) -> &mut Line {
        &mut self.inner_mut().lines.as_mut()[line]
    }

    /// The ticket of `node`, which must be linked in this queue or set aside from it.
    #[inline]
    pub(super) fn ticket(&mut self, node: NodeRef) -> &mut P::Ticket {
        // SAFETY: only a `Seat<P, _>` links waiters here, and such tickets go with the lock.
        unsafe { node.ticket() }
    }

    /// How many wait in `line`.
    #[inline]
    pub(crate) fn len(&self, line: usize) -> usize {
        self.lines()[line].len()
    }

    /// How many wait in all lines.
    #[inline]
    pub(crate) fn waiting(&self) -> usize {
        self.lines().iter().map(Line::len).sum()
    }

    /// The ticket of the first in `line`.
    #[inline]
    pub(crate) fn front(&mut self, line: usize) -> Option<&mut P::Ticket> {
        self.line(line).front().map(|node| self.ticket(node))
    }

    /// How many tickets in `line` match.
    pub(crate) fn count(&mut self, line: usize, matches: impl Fn(&P::Ticket) -> bool) -> usize {
        // SAFETY: as in `ticket`.
        self.line(line).iter().filter(|node| matches(unsafe { node.ticket() })).count()
    }

    /// Grants the first in `line`, if any, after `answer` has seen its ticket.
    #[inline]
    pub(crate) fn grant_first(&mut self, line: usize, answer: impl FnOnce(&mut P::Ticket)) -> bool {
        self.line(line).front().map(|node| self.grant(line, node, answer)).is_some()
    }

    /// Grants the first in `line` that `accept` takes, if any.
    pub(crate) fn grant_first_where(
        &mut self,
        line: usize,
        mut accept: impl FnMut(&mut P::Ticket) -> bool,
    ) -> bool {
        self.find(line, &mut accept).map(|node| self.grant(line, node, |_| ())).is_some()
    }

    fn find(
        &mut self,
        line: usize,
        mut accept: impl FnMut(&mut P::Ticket) -> bool,
    ) -> Option<NodeRef> {
        // SAFETY: as in `ticket`.
        self.line(line).iter().find(|node| accept(unsafe { node.ticket() }))
    }

    /// The ticket of the first in `line` that `accept` takes.
    pub(crate) fn first_where(
        &mut self,
        line: usize,
        accept: impl FnMut(&mut P::Ticket) -> bool,
    ) -> Option<&mut P::Ticket> {
        self.find(line, accept).map(|node| self.ticket(node))
    }

    /// Moves the first of line `from` to the back of line `to`.
    pub(crate) fn move_first(&mut self, from: usize, to: usize) {
        if let Some(node) = self.line(from).pop_front() {
            node.place.set(Place::Line(to as u8));
            self.line(to).push_back(node);
        }
    }

    /// Grants the last in `line`, if any.
    pub(crate) fn grant_last(&mut self, line: usize, answer: impl FnOnce(&mut P::Ticket)) -> bool {
        self.line(line).back().map(|node| self.grant(line, node, answer)).is_some()
    }

    /// Grants everyone in `line`, and says how many that was.
    pub(crate) fn grant_all(&mut self, line: usize, answer: impl Fn(&mut P::Ticket)) -> usize {
        let count = self.len(line);
        while self.grant_first(line, &answer) {}
        count
    }

    /// Offers the last `depth` waiters of `line` to `accept`, in order, and grants those it takes.
    pub(crate) fn grant_among_last(
        &mut self,
        line: usize,
        depth: usize,
        mut accept: impl FnMut(&mut P::Ticket) -> bool,
    ) {
        let Some(head) = self.line(line).front() else { return };
        let depth = depth.min(self.len(line));
        let mut node = (0..depth).fold(head, |node, _| node.prev.get());
        for _ in 0..depth {
            let next = node.next.get();
            if accept(self.ticket(node)) {
                self.grant(line, node, |_| ());
            }
            node = next;
        }
    }

    #[inline]
    fn grant(&mut self, line: usize, node: NodeRef, answer: impl FnOnce(&mut P::Ticket)) {
        answer(self.ticket(node));
        self.take_out(line, node);
        self.mark_granted(node);
    }

    #[inline]
    fn take_out(&mut self, line: usize, node: NodeRef) {
        if let Some(paid_off) = node.signal.spin_outcome() {
            self.line(line).odds.record(paid_off);
        }
        self.line(line).remove(node);
        self.new_fronts |= 1 << line;
    }

    #[inline]
    fn mark_granted(&mut self, node: NodeRef) {
        node.place.set(Place::Out);
        self.granted.push_back(node);
        self.note_granted(node);
    }

    /// Puts a waiter that is in no list where `entry` says.
    #[inline]
    pub(super) fn link(&mut self, node: NodeRef, entry: Entry) {
        let Some(line) = entry.line() else { return self.mark_granted(node) };
        node.place.set(Place::Line(line as u8));
        self.note_linked(node, entry);
        if let Entry::Front(_) | Entry::Return(_) = entry {
            node.skipped_line.set(true);
        }
        match entry {
            Entry::Back(_) => self.line(line).push_by_priority(node),
            Entry::Front(_) => self.line(line).push_front(node),
            Entry::Return(_) => self.line(line).push_behind_skippers(node),
            _ => self.line(line).push_back(node),
        }
        if self.line(line).front() == Some(node) {
            self.new_fronts |= 1 << line;
        } else if self.is_unhurried(line) {
            node.signal.allow_nap();
        }
    }

    /// Puts all of line `from` ahead of line `to`, in order.
    pub(crate) fn prepend(&mut self, from: usize, to: usize) {
        while let Some(node) = self.line(from).back() {
            self.line(from).remove(node);
            node.place.set(Place::Line(to as u8));
            self.line(to).push_front(node);
        }
    }

    /// Moves the first waiter of this lobby that `accept` takes to `target`, the queue that its
    /// operation names. Returns whether there was one.
    ///
    /// Release the lobby before `target`, whose release may run wakers.
    pub(crate) fn transfer_first_where(
        &mut self,
        accept: impl FnMut(&mut P::Ticket) -> bool,
        target: &mut Locked<'_, P>,
    ) -> bool {
        self.find(MAIN, accept).map(|node| self.transfer(node, target)).is_some()
    }

    pub(super) fn transfer(&mut self, node: NodeRef, target: &mut Locked<'_, P>) {
        self.line(MAIN).remove(node);
        node.in_lobby.set(false);
        target.link(node, Entry::Back(MAIN));
    }

    /// Releases the lock for the time of `work`.
    pub(crate) fn unlocked(self, work: impl FnOnce()) -> Self {
        let queue = self.queue;
        drop(self);
        work();
        queue.lock()
    }

    /// Does `work` for the first in `line` with the lock released. Then, under the lock again,
    /// passes the result to `deliver` and grants the waiter. If it has left, returns the result.
    ///
    /// While it is attended, a waiter counts as granted. `work` must not unwind.
    pub(crate) fn attend_first<R>(
        mut self,
        line: usize,
        work: impl FnOnce() -> R,
        deliver: impl FnOnce(R),
    ) -> (Self, Option<R>) {
        let (queue, aside) = (self.queue, Aside::new(Line::new()));
        if let Some(node) = self.line(line).front() {
            self.take_out(line, node);
            node.place.set(Place::Aside(NonNull::from(&aside)));
            // SAFETY: an aside list goes with the lock, which we hold.
            unsafe { &mut *aside.for_write() }.push_back(node);
        }
        // The waiter points at `aside`, so this frame must stay until that list is empty.
        let (result, mut locked) = abort_on_unwind(|| {
            drop(self);
            (work(), queue.lock())
        });
        // SAFETY: we hold the lock again.
        let Some(node) = unsafe { &mut *aside.for_write() }.pop_front() else {
            return (locked, Some(result));
        };
        deliver(result);
        locked.mark_granted(node);
        (locked, None)
    }

    pub(super) fn is_of(&self, queue: &Queue<P>) -> bool {
        ptr::eq(self.queue, queue)
    }

    /// Hands everything to the unused queue `home`, and leaves its address in this one's word.
    pub(super) fn move_into(self, home: Arc<Queue<P>>) {
        let mut old = ManuallyDrop::new(self);
        let mut new = home.lock();
        new.state = old.state;
        mem::swap(new.inner_mut(), old.inner_mut());
        drop(new);
        old.queue.word.store(Arc::into_raw(home).expose_provenance() | FLAGS, Release);
    }
}

impl<P: Policy> Deref for Locked<'_, P> {
    type Target = P;

    #[inline]
    fn deref(&self) -> &P {
        &self.inner().policy
    }
}

impl<P: Policy> DerefMut for Locked<'_, P> {
    #[inline]
    fn deref_mut(&mut self) -> &mut P {
        &mut self.inner_mut().policy
    }
}
