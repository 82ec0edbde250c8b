//! A thread's place in one line. It belongs to that thread, which reuses it once it is retired.

use std::boxed::Box;
use std::cell::RefCell;
use std::ops::Deref;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::vec::Vec;

use super::sys::{self, AtomicPtr, AtomicU8, PiFutex};

/// Its thread may take it.
const FREE: u8 = 0;
const IN_LINE: u8 = 1;
/// It is in line and its thread has exited, so retiring it frees it.
const ORPHANED: u8 = 2;

pub(super) struct Node {
    /// Its thread owns this from joining until it leaves.
    pub(super) futex: PiFutex,
    /// Null until its thread leaves. Then it is the node itself after a release, or else the one ahead.
    exit: AtomicPtr<Node>,
    state: AtomicU8,
}

/// How a thread left its node.
#[derive(Clone, Copy)]
pub(super) enum Exit {
    Released,
    /// It timed out behind this node, which the thread behind now waits for.
    GaveUp(NodeRef),
}

impl Node {
    pub(super) fn read_exit(&self) -> Option<Exit> {
        let exit = NodeRef(NonNull::new(self.exit.load(Acquire))?);
        Some(if ptr::eq(exit.as_ptr(), self) { Exit::Released } else { Exit::GaveUp(exit) })
    }
}

/// A node that has not been retired.
#[derive(Clone, Copy)]
pub(super) struct NodeRef(NonNull<Node>);

impl Deref for NodeRef {
    type Target = Node;

    #[inline]
    fn deref(&self) -> &Node {
        // SAFETY: every function that ends a node's life has its caller promise not to use it again.
        unsafe { self.0.as_ref() }
    }
}

impl NodeRef {
    /// A node of this thread's, with its futex locked.
    #[inline]
    pub(super) fn take() -> Self {
        // A thread whose own nodes are gone is exiting.
        let node = OWN.try_with(Nodes::take).unwrap_or_else(|_| Self::allocate(ORPHANED));
        node.exit.store(ptr::null_mut(), Relaxed);
        node.futex.reset_to_locked();
        node
    }

    #[cold]
    fn allocate(state: u8) -> Self {
        let node = Node {
            futex: PiFutex::new(),
            exit: AtomicPtr::new(ptr::null_mut()),
            state: AtomicU8::new(state),
        };
        Self(Box::leak(Box::new(node)).into())
    }

    /// # Safety
    /// `node` must be null, or come from `as_ptr` and not have been retired.
    #[inline]
    pub(super) unsafe fn from_ptr(node: *mut Node) -> Option<Self> {
        NonNull::new(node).map(Self)
    }

    #[inline]
    pub(super) fn as_ptr(self) -> *mut Node {
        self.0.as_ptr()
    }

    /// Lets the thread behind go on, which may retire the node at once.
    ///
    /// # Safety
    /// The node must be this thread's and in line, and the caller does not use it again.
    #[cold]
    pub(super) unsafe fn exit(self, exit: Exit) {
        self.exit
            .store(if let Exit::GaveUp(ahead) = exit { ahead } else { self }.as_ptr(), Release);
        // SAFETY: this thread owns the futex, and the node stays until that is unlocked.
        unsafe { PiFutex::unlock(&raw const (*self.as_ptr()).futex) };
    }

    /// Gives the node back to its thread.
    ///
    /// # Safety
    /// Nobody uses it again.
    pub(super) unsafe fn retire(self) {
        // SAFETY: the node stays until this swap, which is the last use unless it is orphaned.
        if unsafe { &(*self.as_ptr()).state }.swap(FREE, AcqRel) == ORPHANED {
            // SAFETY: its thread has let go of it too.
            unsafe { self.free() };
        }
    }

    /// Like `retire`, with no atomic update, since only this thread could orphan the node.
    ///
    /// # Safety
    /// It must be this thread's, and nobody uses it again.
    #[inline]
    pub(super) unsafe fn retire_own(self) {
        match self.state.load(Relaxed) {
            // SAFETY: this thread let go of it as it began to exit.
            ORPHANED => unsafe { self.free() },
            _ => self.state.store(FREE, Relaxed),
        }
    }

    /// # Safety
    /// Neither its thread nor a line may lead to it.
    unsafe fn free(self) {
        // SAFETY: it came from `allocate`.
        drop(unsafe { Box::from_raw(self.as_ptr()) });
    }
}

/// The nodes of one thread.
struct Nodes(RefCell<Vec<NodeRef>>);

sys::thread_local!(static OWN: Nodes = const { Nodes(RefCell::new(Vec::new())) });

impl Nodes {
    #[inline]
    fn take(&self) -> NodeRef {
        let free = self.0.borrow().iter().find(|node| node.state.load(Acquire) == FREE).copied();
        let node = free.unwrap_or_else(|| self.add());
        node.state.store(IN_LINE, Relaxed);
        node
    }

    /// A second node comes with the first, since a thread that releases and locks again needs both.
    #[cold]
    fn add(&self) -> NodeRef {
        let new = [FREE; 2].map(NodeRef::allocate);
        self.0.borrow_mut().extend(new);
        new[0]
    }
}

impl Drop for Nodes {
    fn drop(&mut self) {
        for node in self.0.get_mut().drain(..) {
            // SAFETY: the node stays until this swap, which is our last use unless it is free.
            if unsafe { &(*node.as_ptr()).state }.swap(ORPHANED, AcqRel) == FREE {
                // SAFETY: it is in no line.
                unsafe { node.free() };
            }
        }
    }
}

/// Runs in a child process, whose one thread has a new id. The futexes that it holds must name that.
#[cfg_attr(any(miri, fairline_loom), allow(dead_code, reason = "neither can fork"))]
pub(super) fn adopt_after_fork() {
    let adopt = |nodes: &Nodes| {
        let Ok(nodes) = nodes.0.try_borrow() else { return };
        let is_held =
            |node: &&NodeRef| node.state.load(Relaxed) == IN_LINE && node.read_exit().is_none();
        nodes.iter().filter(is_held).for_each(|node| node.futex.reset_to_locked());
    };
    let _ = OWN.try_with(adopt);
}
