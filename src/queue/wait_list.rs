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
    /// It means nothing at the front of a list.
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
        // SAFETY: the waiter is alive, by the contract of `new`. Nothing follows the links of a new
        // waiter, or the `prev` of a list's front, which may dangle.
        unsafe { self.0.as_ref() }
    }
}

/// A doubly linked list, whose back leads on to its front. No waiter points back here, so it may move with its
/// owner.
///
/// Each waiter is on a cache line that another core may have. So the front has no link back, and joining
/// touches only the last waiter.
pub(crate) struct WaitList {
    back: Option<WaiterRef>,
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
        Self { back: None }
    }

    #[inline]
    pub(super) fn take(&mut self) -> Self {
        Self { back: self.back.take() }
    }

    /// Keeps an address in place of an empty list, which is never used as a list again. An address
    /// kept as an integer would look like a leak to Miri.
    pub(super) fn forward_to<T>(&mut self, address: *const T) {
        self.back = NonNull::new(address.cast_mut().cast()).map(WaiterRef);
    }

    pub(super) fn forwarded_to<T>(&self) -> *const T {
        self.back.map_or(core::ptr::null(), |back| back.0.as_ptr().cast())
    }

    #[inline]
    pub(super) fn front(&self) -> Option<WaiterRef> {
        self.back.map(|back| back.next.get())
    }

    #[inline]
    pub(super) fn back(&self) -> Option<WaiterRef> {
        self.back
    }

    #[inline]
    pub(super) fn has_several(&self) -> bool {
        self.front() != self.back()
    }

    /// The waiter behind `waiter`, which must be in this list.
    #[inline]
    pub(super) fn after(&self, waiter: WaiterRef) -> Option<WaiterRef> {
        (Some(waiter) != self.back).then(|| waiter.next.get())
    }

    /// The waiter ahead of `waiter`, which must be in this list.
    #[inline]
    pub(super) fn before(&self, waiter: WaiterRef) -> Option<WaiterRef> {
        (Some(waiter) != self.front()).then(|| waiter.prev.get())
    }

    /// The waiters from front to back.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = WaiterRef> {
        core::iter::successors(self.front(), |&waiter| self.after(waiter))
    }

    #[inline]
    pub(super) fn push_back(&mut self, waiter: WaiterRef) {
        self.insert_after(self.back, waiter);
    }

    pub(super) fn push_front(&mut self, waiter: WaiterRef) {
        self.insert_after(None, waiter);
    }

    /// Inserts behind the first `ahead` waiters.
    pub(super) fn insert(&mut self, ahead: usize, waiter: WaiterRef) {
        self.insert_after(self.iter().take(ahead).last(), waiter);
    }

    /// Inserts ahead of the trailing waiters of lower priority, each of which gains one.
    #[inline]
    pub(super) fn push_by_priority(&mut self, waiter: WaiterRef) {
        let (priority, mut ahead) = (waiter.priority.get(), self.back);
        if priority == 0 {
            return self.push_back(waiter);
        }
        while let Some(passed) =
            ahead.filter(|it| it.priority.get() < priority && !it.is_unpassable.get())
        {
            passed.priority.set(passed.priority.get() + 1);
            ahead = self.before(passed);
        }
        self.insert_after(ahead, waiter);
    }

    /// Links `waiter` behind `ahead`, or at the front if that is `None`.
    #[inline]
    fn insert_after(&mut self, ahead: Option<WaiterRef>, waiter: WaiterRef) {
        let Some(back) = self.back else {
            waiter.next.set(waiter);
            self.back = Some(waiter);
            return;
        };
        let prev = ahead.unwrap_or(back);
        let next = prev.next.replace(waiter);
        waiter.prev.set(prev);
        waiter.next.set(next);
        if ahead == Some(back) {
            self.back = Some(waiter);
        } else {
            next.prev.set(waiter);
        }
    }

    /// Unlinks `waiter`, which must be in this list.
    #[inline]
    pub(super) fn remove(&mut self, waiter: WaiterRef) {
        let Some(prev) = self.before(waiter) else {
            self.pop_front();
            return;
        };
        let next = waiter.next.get();
        prev.next.set(next);
        if self.back == Some(waiter) {
            self.back = Some(prev);
        } else {
            next.prev.set(prev);
        }
    }

    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<WaiterRef> {
        let back = self.back?;
        let front = back.next.get();
        if front == back {
            self.back = None;
        } else {
            back.next.set(front.next.get());
        }
        Some(front)
    }
}
