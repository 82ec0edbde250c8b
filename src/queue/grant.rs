//! What can be done to a queue's lists under its internal lock.

use core::ops::{Deref, DerefMut};

use super::trace::status::Status;
use super::wait_list::{Location, WaitList, WaiterRef};
use super::{Placement, Policy, QueueGuard, Wakers};

/// For policies. They see each waiter's data, and never a pointer.
impl<P: Policy> QueueGuard<'_, P> {
    /// How many wait in all lists.
    #[inline]
    pub(crate) fn waiting(&self) -> usize {
        // SAFETY: we hold the lock.
        unsafe { *self.queue.len.for_read() as usize }
    }

    #[inline]
    pub(crate) fn is_empty(&self, list: usize) -> bool {
        self.lists()[list].front().is_none()
    }

    /// The data of the first in `list`.
    #[inline]
    pub(crate) fn first(&mut self, list: usize) -> Option<&mut P::WaiterData> {
        self.lists()[list].front().map(|waiter| self.data(waiter))
    }

    /// Whether a request with `priority` would go ahead of the last in `list`.
    #[cfg(feature = "std")]
    pub(crate) fn would_pass_last(&self, list: usize, priority: u8) -> bool {
        self.lists()[list]
            .back()
            .is_some_and(|it| it.priority.get() < priority && !it.is_unpassable.get())
    }

    /// The data of the waiters in `list`, from front to back.
    pub(crate) fn iter(&self, list: usize) -> impl Iterator<Item = &P::WaiterData> {
        // SAFETY: as in `data`. Nothing else borrows the data while `self` is shared.
        self.lists()[list].iter().map(|waiter| unsafe { &*waiter.data::<P::WaiterData>() })
    }

    /// Grants the first in `list`, if any, after `answer` has seen its data.
    #[inline]
    pub(crate) fn grant_first(
        &mut self,
        list: usize,
        answer: impl FnOnce(&mut P::WaiterData),
    ) -> bool {
        self.list(list).front().map(|waiter| self.grant(list, waiter, answer)).is_some()
    }

    /// Grants the last in `list`, if any.
    pub(crate) fn grant_last(
        &mut self,
        list: usize,
        answer: impl FnOnce(&mut P::WaiterData),
    ) -> bool {
        self.list(list).back().map(|waiter| self.grant(list, waiter, answer)).is_some()
    }

    /// Grants the first in `list` that `accepts`, if any.
    pub(crate) fn grant_first_where(
        &mut self,
        list: usize,
        accepts: impl Fn(&P::WaiterData) -> bool,
        answer: impl FnOnce(&mut P::WaiterData),
    ) -> bool {
        self.find(list, accepts).map(|waiter| self.grant(list, waiter, answer)).is_some()
    }

    /// Grants everyone in `list`, and says how many that was.
    pub(crate) fn grant_all(&mut self, list: usize) -> usize {
        let before = self.waiting();
        while self.grant_first(list, |_| ()) {}
        before - self.waiting()
    }

    /// Shows the last `count` waiters of `list` to `accepts`, in order, and grants those it accepts.
    pub(crate) fn grant_among_last(
        &mut self,
        list: usize,
        count: usize,
        mut accepts: impl FnMut(&P::WaiterData) -> bool,
    ) {
        let waiters = self.list(list);
        let from_back = core::iter::successors(waiters.back(), |&waiter| waiters.before(waiter));
        let mut next = from_back.take(count).last();
        while let Some(waiter) = next {
            next = self.list(list).after(waiter);
            if accepts(self.data(waiter)) {
                self.grant(list, waiter, |_| ());
            }
        }
    }

    /// Notifies the first `count` in `list`, and adds their wakers to `wakers`.
    pub(crate) fn notify_front(&mut self, list: usize, count: usize, wakers: &mut Wakers) {
        self.lists()[list]
            .iter()
            .take(count)
            .for_each(|waiter| wakers.push(waiter.signal.notify()));
    }

    /// Moves the first of list `from` to the back of list `to`.
    pub(crate) fn move_first(&mut self, from: usize, to: usize) {
        if let Some(waiter) = self.list(from).front() {
            if waiter.shares_passes.replace(false) {
                self.list(from).hand_on_passes(waiter);
            }
            self.list(from).remove(waiter);
            waiter.location.set(Location::Queued(to as u32));
            self.list(to).push_back(waiter);
        }
    }

    /// Moves all of list `from` to the front of list `to`, in order.
    pub(crate) fn prepend(&mut self, from: usize, to: usize) {
        while let Some(waiter) = self.list(from).back() {
            self.list(from).remove(waiter);
            waiter.location.set(Location::Queued(to as u32));
            self.list(to).push_front(waiter);
        }
    }
}

#[cfg(feature = "std")]
impl<P: Policy<Lists = super::ManyLists>> QueueGuard<'_, P> {
    /// Changes the number of lists. Those that go must be empty, and the main list always stays.
    #[inline]
    pub(crate) fn resize_lists(&mut self, len: usize) {
        // SAFETY: we hold the lock, and `&mut self` rules out other borrows through it.
        let lists = unsafe { &mut *self.queue.lists.for_write() };
        assert!(lists.iter().skip(len).all(|list| list.front().is_none()));
        crate::sys::resize(lists, len.max(1), WaitList::new);
    }
}

/// For the queue itself.
impl<P: Policy> QueueGuard<'_, P> {
    #[inline]
    pub(super) fn lists(&self) -> &[WaitList] {
        // SAFETY: we hold the lock.
        unsafe { &*self.queue.lists.for_read() }.as_ref()
    }

    #[inline]
    pub(super) fn list(&mut self, list: usize) -> &mut WaitList {
        // SAFETY: we hold the lock, and `&mut self` rules out other borrows through it.
        &mut unsafe { &mut *self.queue.lists.for_write() }.as_mut()[list]
    }

    #[inline]
    pub(super) fn len(&mut self) -> &mut u32 {
        // SAFETY: as in `list`.
        unsafe { &mut *self.queue.len.for_write() }
    }

    /// The data of `waiter`, whose location must give it to the holder of this lock.
    #[inline]
    pub(super) fn data(&mut self, waiter: WaiterRef) -> &mut P::WaiterData {
        // SAFETY: only a `WaitFuture<P, _>` brings waiters here, and their data is protected by the lock.
        unsafe { waiter.data() }
    }

    pub(super) fn find(
        &self,
        list: usize,
        accepts: impl Fn(&P::WaiterData) -> bool,
    ) -> Option<WaiterRef> {
        let mut waiters = self.lists()[list].iter().zip(self.iter(list));
        waiters.find(|(_, data)| accepts(data)).map(|(waiter, _)| waiter)
    }

    /// Puts a waiter that is in no list where `placement` says. Returns whether it is behind another.
    #[inline(always)]
    pub(super) fn link(&mut self, waiter: WaiterRef, placement: Placement) -> bool {
        use Placement::*;

        let (Back(list)
        | BackIgnoringPriority(list)
        | Front(list)
        | Restored(list)
        | Behind(list, _)) = placement
        else {
            self.mark_granted(waiter);
            return false;
        };
        let waiters = self.list(list);
        let old_first = waiters.front();
        match placement {
            Back(_) => waiters.push_by_priority(waiter),
            Front(_) => waiters.push_front(waiter),
            Restored(_) => waiters
                .insert(waiters.iter().take_while(|it| it.is_unpassable.get()).count(), waiter),
            Behind(_, ahead) => waiters.insert(ahead as usize, waiter),
            _ => waiters.push_back(waiter),
        }
        if let Some(old_first) = old_first.filter(|_| waiters.back() != Some(waiter)) {
            waiters.share_passes(waiter, old_first);
        }
        // 2^32 waiters would fill 256 GiB.
        *self.len() += 1;
        waiter.location.set(Location::Queued(list as u32));
        waiter.is_unpassable.set(!matches!(placement, Back(_) | BackIgnoringPriority(_)));
        waiter.status.set(|| P::waiting_status(self.data(waiter), list));
        self.list(list).front() != Some(waiter)
    }

    /// Takes `waiter` out of `list`, which it must be in.
    #[inline]
    pub(super) fn unlink(&mut self, list: usize, waiter: WaiterRef) {
        if waiter.shares_passes.get() {
            self.list(list).hand_on_passes(waiter);
        }
        self.list(list).remove(waiter);
        *self.len() -= 1;
    }

    #[inline]
    fn grant(&mut self, list: usize, waiter: WaiterRef, answer: impl FnOnce(&mut P::WaiterData)) {
        answer(self.data(waiter));
        self.unlink(list, waiter);
        self.mark_granted(waiter);
    }

    /// Adds a waiter that is in no list to those that the unlock will signal.
    #[inline]
    pub(super) fn mark_granted(&mut self, waiter: WaiterRef) {
        waiter.location.set(Location::Granted);
        self.granted.push_back(waiter);
        waiter.status.set(|| Status::granted(P::holds_resource(self.data(waiter))));
    }
}

impl<P: Policy> Deref for QueueGuard<'_, P> {
    type Target = P;

    #[inline]
    fn deref(&self) -> &P {
        // SAFETY: we hold the lock.
        unsafe { &*self.queue.policy.for_read() }
    }
}

impl<P: Policy> DerefMut for QueueGuard<'_, P> {
    #[inline]
    fn deref_mut(&mut self) -> &mut P {
        // SAFETY: we hold the lock, and `&mut self` rules out other borrows through it.
        unsafe { &mut *self.queue.policy.for_write() }
    }
}
