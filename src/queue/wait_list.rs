//! An intrusive list of waiters. Each waiter lives in its own future, so waiting allocates nothing.

use core::ops::Deref;
use core::ptr::NonNull;
use core::task::Waker;

use super::signal::Signal;
use super::trace::status::StatusCell;
use crate::sys::{Cell, CheckedCell};

/// Where a waiter is, and so who may touch its links and its data.
#[derive(Clone, Copy)]
pub(super) enum Location {
    /// Waiting in this list of its queue. They belong to the holder of the internal lock.
    Queued(u32),
    /// Granted, and in a list on the stack of the thread that will signal it. They still belong to
    /// the holder of the internal lock, so the waiter can unlink itself at once.
    PendingWake(NonNull<CheckedCell<WaitList>>),
    /// Granted. They belong to the granter until it has set the signal, and then to the waiter. The
    /// granter runs no user code in between, so a waiter that is cancelled waits for the signal.
    Granted,
}

/// The part of a waiter that is the same for every primitive.
pub(super) struct Header {
    pub(super) prev: Cell<WaiterRef>,
    pub(super) next: Cell<WaiterRef>,
    pub(super) location: Cell<Location>,
    pub(super) priority: Cell<u8>,
    pub(super) is_thread: bool,
    /// It was placed at the front, and no priority passes it.
    pub(super) is_unpassable: Cell<bool>,
    /// It has been woken without a grant.
    pub(super) is_notified: Cell<bool>,
    /// No newcomer may pass it any more, whatever its count.
    pub(super) is_due: Cell<bool>,
    /// It is ahead of a waiter that was first before it, and hands its count on as it leaves.
    pub(super) shares_passes: Cell<bool>,
    /// How many newcomers have passed it while it was first in line.
    pub(super) times_passed: Cell<u16>,
    pub(super) signal: Signal,
    pub(super) status: StatusCell,
}

/// `repr(C)` makes a pointer to a waiter a pointer to its header.
#[repr(C)]
pub(super) struct Waiter<D> {
    pub(super) header: Header,
    pub(super) data: CheckedCell<D>,
}

impl<D> Waiter<D> {
    #[inline]
    pub(super) fn new(data: D, priority: u8, waker: Option<Waker>) -> Self {
        let unlinked = WaiterRef(NonNull::dangling());
        let header = Header {
            prev: Cell::new(unlinked),
            next: Cell::new(unlinked),
            location: Cell::new(Location::Granted),
            priority: Cell::new(priority),
            is_thread: waker.is_none(),
            is_unpassable: Cell::new(false),
            is_notified: Cell::new(false),
            is_due: Cell::new(false),
            shares_passes: Cell::new(false),
            times_passed: Cell::new(0),
            signal: Signal::new(waker),
            status: StatusCell::new(),
        };
        Self { header, data: CheckedCell::new(data) }
    }
}

/// A pointer to a live waiter. Only shared references to the header are ever made from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct WaiterRef(NonNull<Header>);

impl WaiterRef {
    /// # Safety
    /// The waiter must stay alive and in place for as long as its [`Location`] lets others use it,
    /// and this pointer and its copies must be used only as that location allows.
    pub(super) unsafe fn new<D>(waiter: NonNull<Waiter<D>>) -> Self {
        Self(waiter.cast())
    }

    /// # Safety
    /// The waiter's data must be a `D`, and the caller must have the sole use of it for `'a`.
    pub(super) unsafe fn data<'a, D>(self) -> &'a mut D {
        // SAFETY: the pointer came from a whole `Waiter<D>`; the caller vouches for the rest.
        unsafe { &mut *self.0.cast::<Waiter<D>>().as_ref().data.for_write() }
    }

    /// The signal, without a reference that would have to outlive the waiter.
    pub(super) fn signal_ptr(self) -> *const Signal {
        // SAFETY: the waiter is alive, by the contract of `new`.
        unsafe { &raw const (*self.0.as_ptr()).signal }
    }
}

impl Deref for WaiterRef {
    type Target = Header;

    fn deref(&self) -> &Header {
        // SAFETY: the waiter is alive, by the contract of `new`. The dangling links of a new waiter
        // are overwritten before anything follows them.
        unsafe { self.0.as_ref() }
    }
}

/// A circular, doubly linked list. No waiter points back here, so it may move with its owner.
pub(crate) struct WaitList {
    head: Option<WaiterRef>,
}

/// The lists of one queue.
pub(crate) trait Lists: AsRef<[WaitList]> + AsMut<[WaitList]> {
    const EMPTY: Self;
}

pub(crate) type OneList = [WaitList; 1];
pub(crate) type TwoLists = [WaitList; 2];

/// As many as the policy asks for with `resize_lists`.
#[cfg(feature = "std")]
pub(crate) type ManyLists = alloc::vec::Vec<WaitList>;

#[cfg(feature = "std")]
impl Lists for ManyLists {
    const EMPTY: Self = Self::new();
}

impl<const N: usize> Lists for [WaitList; N] {
    const EMPTY: Self = [const { WaitList::new() }; N];
}

impl WaitList {
    pub(super) const fn new() -> Self {
        Self { head: None }
    }

    /// Keeps an address in place of an empty list, which is never used as a list again. An address
    /// kept as an integer would look like a leak to Miri.
    pub(super) fn forward_to<T>(&mut self, address: *const T) {
        self.head = NonNull::new(address.cast_mut().cast()).map(WaiterRef);
    }

    pub(super) fn forwarded_to<T>(&self) -> *const T {
        self.head.map_or(core::ptr::null(), |head| head.0.as_ptr().cast())
    }

    #[inline]
    pub(super) fn front(&self) -> Option<WaiterRef> {
        self.head
    }

    #[inline]
    pub(super) fn back(&self) -> Option<WaiterRef> {
        self.head.map(|head| head.prev.get())
    }

    #[inline]
    pub(super) fn has_several(&self) -> bool {
        self.front() != self.back()
    }

    /// The waiter behind `waiter`, which must be in this list.
    #[inline]
    pub(super) fn after(&self, waiter: WaiterRef) -> Option<WaiterRef> {
        Some(waiter.next.get()).filter(|&next| Some(next) != self.head)
    }

    /// The waiters from front to back.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = WaiterRef> {
        core::iter::successors(self.head, |&waiter| self.after(waiter))
    }

    #[inline]
    pub(super) fn push_back(&mut self, waiter: WaiterRef) {
        self.insert_before(self.head, waiter);
    }

    pub(super) fn push_front(&mut self, waiter: WaiterRef) {
        self.push_back(waiter);
        self.head = Some(waiter);
    }

    /// Inserts behind the first `ahead` waiters.
    pub(super) fn insert(&mut self, ahead: usize, waiter: WaiterRef) {
        match self.iter().take(ahead).last() {
            Some(ahead) => self.insert_before(Some(ahead.next.get()), waiter),
            None => self.push_front(waiter),
        }
    }

    /// Inserts ahead of the trailing waiters of lower priority, each of which gains one.
    #[inline]
    pub(super) fn push_by_priority(&mut self, waiter: WaiterRef) {
        let priority = waiter.priority.get();
        let Some(head) = self.head.filter(|_| priority > 0) else {
            return self.push_back(waiter);
        };
        let mut behind = head;
        loop {
            let ahead = behind.prev.get();
            if ahead.priority.get() >= priority || ahead.is_unpassable.get() {
                return self.insert_before(Some(behind), waiter);
            }
            ahead.priority.set(ahead.priority.get() + 1);
            if ahead == head {
                return self.push_front(waiter);
            }
            behind = ahead;
        }
    }

    /// Links `waiter` into the ring before `next`, which is `None` only if the list is empty.
    #[inline]
    fn insert_before(&mut self, next: Option<WaiterRef>, waiter: WaiterRef) {
        let (prev, next) = next.map_or((waiter, waiter), |next| (next.prev.get(), next));
        waiter.prev.set(prev);
        waiter.next.set(next);
        prev.next.set(waiter);
        next.prev.set(waiter);
        self.head.get_or_insert(waiter);
    }

    /// Unlinks `waiter`, which must be in this list.
    #[inline]
    pub(super) fn remove(&mut self, waiter: WaiterRef) {
        let (prev, next) = (waiter.prev.get(), waiter.next.get());
        prev.next.set(next);
        next.prev.set(prev);
        if self.head == Some(waiter) {
            self.head = (next != waiter).then_some(next);
        }
    }

    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<WaiterRef> {
        self.head.inspect(|&head| self.remove(head))
    }
}
