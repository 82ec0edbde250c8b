//! Requeueing, for `Condvar`: a waiter moves from one queue to another without being woken.
//!
//! The notifier has to reach the mutex's queue, and all it has is the waiter. The waiter's borrow of
//! the mutex will not do, because the waiter may have been forgotten and the mutex then moved or
//! freed. So the mutex's queue first moves into an `Arc`, and leaves that address where its list was.

use alloc::sync::Arc;
use core::mem::{self, ManuallyDrop};
use core::ptr;

use super::future::WaitFuture;
use super::operation::Operation;
use super::wait_list::WaiterRef;
use super::{MAIN, MOVED, OneList, Placement, Policy, Queue, QueueGuard};
use crate::sys::Ordering::{Acquire, Release};

impl<P: Policy> Queue<P> {
    /// Moves the queue to the heap, once, and returns it. From then on `self` only points there.
    pub(crate) fn move_to_heap(&self) -> Arc<Self>
    where
        P: Default + Policy<Lists = OneList>,
    {
        loop {
            if let Some(moved) = self.moved_to() {
                // SAFETY: `moved` came from `Arc::into_raw`, and `self` still owns that count.
                return unsafe {
                    Arc::increment_strong_count(moved);
                    Arc::from_raw(moved)
                };
            }
            let mut on_heap = Self::new(0, P::default()).with_bypass(self.bypass_limit);
            on_heap.trace = self.share_trace();
            let on_heap = Arc::new(on_heap);
            let guard = self.lock();
            if ptr::eq(guard.queue, self) {
                guard.move_into(on_heap);
            }
        }
    }

    /// Where the queue has moved to, if it has.
    #[inline]
    pub(crate) fn moved(&self) -> Option<&Self> {
        // SAFETY: `self` owns a count of that `Arc` until it is dropped.
        self.moved_to().map(|moved| unsafe { &*moved })
    }

    #[inline]
    fn moved_to(&self) -> Option<*const Self> {
        (self.word.load(Acquire) == MOVED).then(|| {
            // SAFETY: the lists of a queue that has moved are never written again.
            unsafe { &*self.lists.for_read() }.as_ref()[MAIN].forwarded_to()
        })
    }
}

impl<P: Policy> Drop for Queue<P> {
    fn drop(&mut self) {
        if crate::sys::LOOM {
            // Freeing is a write, which loom then orders against every other access.
            self.lists.for_write();
        }
        if let Some(moved) = self.moved_to() {
            // SAFETY: this gives up the count that `move_into` left with `self`.
            drop(unsafe { Arc::from_raw(moved) });
        }
    }
}

impl<P: Policy> QueueGuard<'_, P> {
    fn move_into(self, on_heap: Arc<Queue<P>>) {
        let (mut old, mut new) = (ManuallyDrop::new(self), on_heap.lock());
        new.state = old.state;
        mem::swap(&mut *new, &mut **old);
        mem::swap(new.list(MAIN), old.list(MAIN));
        mem::swap(new.len(), old.len());
        drop(new);
        old.list(MAIN).forward_to(Arc::into_raw(on_heap));
        old.queue.word.store(MOVED, Release);
    }

    /// Moves the first waiter that `accepts` to the back of `target`, with `data` as its new data.
    ///
    /// Drop this guard before `target`, whose drop may run wakers.
    ///
    /// # Safety
    /// `target` must be the waiter's [`Operation::queue`], and its [`Operation::lock_queue`] must
    /// lock that one from now on.
    pub(crate) unsafe fn requeue_first_where(
        &mut self,
        accepts: impl Fn(&P::WaiterData) -> bool,
        target: &mut QueueGuard<'_, P>,
        data: P::WaiterData,
    ) {
        if let Some(waiter) = self.find(MAIN, accepts) {
            self.requeue(waiter, target, data);
        }
    }

    fn requeue(&mut self, waiter: WaiterRef, target: &mut QueueGuard<'_, P>, data: P::WaiterData) {
        *self.data(waiter) = data;
        self.unlink(MAIN, waiter);
        target.link(waiter, Placement::Back(MAIN));
    }
}

impl<P: Policy, O: Operation<P>> WaitFuture<P, O> {
    /// Moves this request's own waiter from `source` to `target`, with `data` as its new data.
    ///
    /// # Safety
    /// The waiter must be in `source`. The rest is as for `requeue_first_where`.
    pub(crate) unsafe fn requeue(
        &self,
        source: &mut QueueGuard<'_, P>,
        target: &mut QueueGuard<'_, P>,
        data: P::WaiterData,
    ) {
        if let Some(waiter) = self.waiter() {
            source.requeue(waiter, target, data);
        }
    }
}
