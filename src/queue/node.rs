//! A waiter's memory, which lives in its future or on its thread's stack.

use core::ops::Deref;
use core::ptr::NonNull;

use super::line::Aside;
use super::watched::NodeWatch;
use super::{Arrival, Signal};
use crate::sys::{Cell, CheckedCell};

/// Where a waiter is, and so who may touch its links and ticket.
#[derive(Clone, Copy)]
pub(super) enum Place {
    /// Waiting in this line of its queue. They belong to the holder of the internal lock.
    Line(u8),
    /// Served, and in a list on the stack of the thread that will signal it. They still belong to
    /// the holder of the internal lock, so the waiter can leave at once.
    Aside(NonNull<Aside>),
    /// Granted. They belong to the granter until the signal is done, and then to the waiter. The
    /// granter runs no user code in between, so a waiter that wants to leave just waits.
    Out,
}

/// The part of a waiter that is the same for every primitive.
pub(super) struct Node {
    pub(super) prev: Cell<NodeRef>,
    pub(super) next: Cell<NodeRef>,
    pub(super) place: Cell<Place>,
    pub(super) priority: Cell<u8>,
    /// It entered at the front.
    pub(super) skipped_line: Cell<bool>,
    /// Guarded by the lobby's lock, even after the rest has moved to another queue.
    pub(super) in_lobby: Cell<bool>,
    pub(super) signal: Signal,
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    pub(super) watch: NodeWatch,
}

/// A node and its ticket. `repr(C)` makes a pointer to one a pointer to the other.
#[repr(C)]
pub(super) struct Waiter<T> {
    pub(super) node: Node,
    pub(super) ticket: CheckedCell<T>,
}

impl<T> Waiter<T> {
    pub(super) fn new(ticket: T, arrival: Arrival, in_lobby: bool, signal: Signal) -> Self {
        let unlinked = NodeRef(NonNull::dangling());
        let node = Node {
            prev: Cell::new(unlinked),
            next: Cell::new(unlinked),
            place: Cell::new(Place::Out),
            priority: Cell::new(arrival.priority),
            skipped_line: Cell::new(false),
            in_lobby: Cell::new(in_lobby),
            signal,
            watch: NodeWatch::new(),
        };
        Self { node, ticket: CheckedCell::new(ticket) }
    }
}

/// A pointer to a live waiter. Only shared references are ever made from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct NodeRef(NonNull<Node>);

impl NodeRef {
    /// # Safety
    /// The waiter must stay alive and in place for as long as its [`Place`] gives others the use
    /// of it, and this pointer and its copies must be used only as that place allows.
    pub(super) unsafe fn new<T>(waiter: NonNull<Waiter<T>>) -> Self {
        Self(waiter.cast())
    }

    /// # Safety
    /// The waiter's ticket must be a `T`, and the caller must have the sole use of it for `'a`.
    pub(super) unsafe fn ticket<'a, T>(self) -> &'a mut T {
        // SAFETY: the pointer came from a whole `Waiter<T>`; the caller vouches for the rest.
        unsafe { &mut *self.0.cast::<Waiter<T>>().as_ref().ticket.for_write() }
    }

    /// The signal, without a reference that would have to outlive the waiter.
    pub(super) fn signal_ptr(self) -> *const Signal {
        // SAFETY: the node is alive, by the contract of `new`.
        unsafe { &raw const (*self.0.as_ptr()).signal }
    }
}

impl Deref for NodeRef {
    type Target = Node;

    fn deref(&self) -> &Node {
        // SAFETY: the node is alive, by the contract of `new`. The dangling links of a new node
        // are overwritten before anything follows them.
        unsafe { self.0.as_ref() }
    }
}
