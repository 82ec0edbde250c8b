//! The line: a CLH queue whose nodes are priority-inheritance futexes.
//!
//! Each thread owns the futex of its own node and blocks on that of the node ahead, so the kernel sees
//! the whole line as one chain and lends priority along it. That is why this lock does not use
//! the crate's wait queue. Each futex has at most one waiter, so the kernel's order plays no part.
//!
//! A node is reached from one place at a time: the tail, the thread behind it, or the node of a thread
//! that gave up waiting for it. Whoever finds there that its thread has left it, retires it.

use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::time::Instant;

use super::node::{Exit, Node, NodeRef};
use super::sys::{AtomicPtr, AtomicUsize, Backoff};

/// In the tail's lowest bit: a thread that gave up has put this node back, and its own thread may
/// have left it meanwhile. So the mutex may be free though there is a tail.
const PUT_BACK: usize = 1;

pub(super) struct Queue {
    tail: AtomicPtr<Node>,
    waiting: AtomicUsize,
}

impl Queue {
    pub(super) const fn new() -> Self {
        Self { tail: AtomicPtr::new(ptr::null_mut()), waiting: AtomicUsize::new(0) }
    }

    pub(super) fn waiting(&self) -> usize {
        self.waiting.load(Acquire)
    }

    /// Returns the holder's node, or `None` at the deadline.
    #[inline]
    pub(super) fn lock(&self, deadline: Option<Instant>) -> Option<NodeRef> {
        let node = NodeRef::take();
        // SAFETY: the swap has taken the old tail from the only place that led to it.
        match unsafe { node_at(self.tail.swap(node.as_ptr(), AcqRel)) } {
            None => Some(node),
            Some(ahead) => self.wait(node, ahead, deadline),
        }
    }

    #[inline]
    pub(super) fn try_lock(&self) -> Option<NodeRef> {
        let node = NodeRef::take();
        let Err(tail) = self.tail.compare_exchange(ptr::null_mut(), node.as_ptr(), AcqRel, Relaxed)
        else {
            return Some(node);
        };
        // SAFETY: nobody else has seen it.
        unsafe { node.retire_own() };
        // Only the thread behind a node may look at it, so finding out means joining the line.
        if tail.addr() & PUT_BACK == 0 { None } else { self.lock(Some(Instant::now())) }
    }

    pub(super) fn is_locked(&self) -> bool {
        let tail = self.tail.load(Acquire);
        if tail.addr() & PUT_BACK == 0 {
            return !tail.is_null();
        }
        // SAFETY: this thread has just locked it.
        self.try_lock().map(|node| unsafe { self.unlock(node) }).is_none()
    }

    /// # Safety
    /// `node` must have been returned to this thread by this queue, and is not used again.
    #[inline]
    pub(super) unsafe fn unlock(&self, node: NodeRef) {
        // SAFETY: the caller's node is in this line.
        unsafe { self.leave(node, Exit::Released) };
    }

    #[cold]
    fn wait(
        &self,
        node: NodeRef,
        mut ahead: NodeRef,
        deadline: Option<Instant>,
    ) -> Option<NodeRef> {
        self.waiting.fetch_add(1, Release);
        let has_lock = loop {
            let Some(exit) = wait_for_exit(&ahead, deadline) else { break false };
            // SAFETY: its thread has left it, and only we lead to it.
            unsafe { ahead.retire() };
            match exit {
                Exit::Released => break true,
                Exit::GaveUp(next) => ahead = next,
            }
        };
        self.waiting.fetch_sub(1, Release);
        if has_lock {
            return Some(node);
        }
        // SAFETY: our node is in this line, and we are done with `ahead`.
        unsafe { self.leave(node, Exit::GaveUp(ahead)) };
        None
    }

    /// Takes this thread's node out of the line if it is the last, and else tells the thread behind.
    ///
    /// # Safety
    /// `node` must be this thread's and in this line, and is not used again.
    #[inline]
    unsafe fn leave(&self, node: NodeRef, exit: Exit) {
        let new_tail = match exit {
            Exit::Released => ptr::null_mut(),
            Exit::GaveUp(ahead) => ahead.as_ptr().map_addr(|address| address | PUT_BACK),
        };
        let mut tail = node.as_ptr();
        while tail.map_addr(|address| address & !PUT_BACK) == node.as_ptr() {
            match self.tail.compare_exchange(tail, new_tail, AcqRel, Relaxed) {
                // SAFETY: the tail was the only place that led to it.
                Ok(_) => return unsafe { node.retire_own() },
                Err(current) => tail = current,
            }
        }
        // SAFETY: whoever leads to it now will retire it.
        unsafe { node.exit(exit) };
    }
}

/// Waits until the thread ahead has left its node and is done with its futex, or until the deadline.
fn wait_for_exit(ahead: &Node, deadline: Option<Instant>) -> Option<Exit> {
    let mut backoff = Backoff::new();
    loop {
        // Read before the try, so that a release that beats the deadline is never missed.
        let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if ahead.futex.try_lock() || !is_late && ahead.futex.lock(deadline) {
            if let exit @ Some(_) = ahead.read_exit() {
                return exit;
            }
            // Its thread has died with a forgotten guard, and the kernel has freed the futex.
            // SAFETY: we own the futex, and the node stays while we lead to it.
            unsafe { super::sys::PiFutex::unlock(&raw const ahead.futex) };
        }
        if is_late {
            return None;
        }
        backoff.sleep(deadline);
    }
}

/// # Safety
/// `tail` must be null, or a former tail that only the caller leads to.
#[inline]
unsafe fn node_at(tail: *mut Node) -> Option<NodeRef> {
    // SAFETY: a node stays until whoever leads to it retires it.
    unsafe { NodeRef::from_ptr(tail.map_addr(|address| address & !PUT_BACK)) }
}

impl Drop for Queue {
    /// Retires the nodes that were put back, and that of a forgotten guard.
    fn drop(&mut self) {
        // SAFETY: nobody borrows the mutex any more, so no thread will use these nodes again.
        let mut next = unsafe { node_at(self.tail.load(Acquire)) };
        while let Some(node) = next {
            next =
                if let Some(Exit::GaveUp(ahead)) = node.read_exit() { Some(ahead) } else { None };
            // SAFETY: as above.
            unsafe { node.retire() };
        }
    }
}
