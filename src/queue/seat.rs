//! A request's own end of the line: joining, claiming and leaving.

use core::cell::UnsafeCell;
use core::marker::PhantomPinned;
use core::mem::MaybeUninit;
use core::pin::Pin;
use core::ptr::{self, NonNull};
use core::task::Waker;

use super::node::{NodeRef, Place, Waiter};
use super::{Arrival, Locked, Operation, Policy, Signal, Site, Who};
use crate::sys::MODEL;

/// An operation and the waiter that stands in line for it. Dropping it cancels the request.
///
/// The layout is fixed so that padding comes before the slot. Right next to a zeroed field, the
/// optimizer would clear the whole slot too, on the fast path.
#[repr(C)]
pub(crate) struct Seat<P: Policy, O: Operation<P>> {
    operation: O,
    pub(crate) site: Site,
    pub(crate) priority: u8,
    /// What it has gained from being passed, which it keeps if it has to join again.
    aging: u8,
    stage: Stage,
    waiter: Slot<P::Ticket>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The slot is empty. It is not even written, which keeps the fast path fast.
    Outside,
    /// The slot holds a waiter, which others may be using.
    Joined,
    /// The request has produced its result.
    Finished,
}

/// Room for a waiter. Being `!Unpin` tells the compiler that a `&mut` around it is not unique.
struct Slot<T>(UnsafeCell<MaybeUninit<Waiter<T>>>, PhantomPinned);

// SAFETY: a waiter is made to be used from other threads; only its ticket might not be.
unsafe impl<T: Send> Send for Slot<T> {}
// SAFETY: nothing reaches the waiter through a shared reference to a seat.
unsafe impl<T> Sync for Slot<T> {}

impl<P: Policy, O: Operation<P>> Seat<P, O> {
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(crate) fn new(operation: O) -> Self {
        Self::at(Site::caller(), operation)
    }

    /// A request made on behalf of the code at `site`.
    #[inline]
    pub(crate) fn at(site: Site, operation: O) -> Self {
        let waiter = Slot(UnsafeCell::new(MaybeUninit::uninit()), PhantomPinned);
        Self { operation, stage: Stage::Outside, priority: 0, aging: 0, site, waiter }
    }

    #[inline]
    pub(crate) fn is_outside(&self) -> bool {
        self.stage == Stage::Outside
    }

    #[inline]
    pub(crate) fn is_finished(&self) -> bool {
        self.stage == Stage::Finished
    }

    #[inline]
    pub(crate) fn operation(&self) -> &O {
        &self.operation
    }

    #[inline]
    pub(crate) fn operation_mut(self: Pin<&mut Self>) -> &mut O {
        &mut self.unpinned().operation
    }

    #[inline]
    fn unpinned(self: Pin<&mut Self>) -> &mut Self {
        // SAFETY: only `waiter` is pinned, and this file moves it only once nobody points to it.
        unsafe { self.get_unchecked_mut() }
    }

    /// Our waiter, while in the `Joined` stage.
    #[inline]
    fn node(&self) -> Option<NodeRef> {
        let waiter = NonNull::from(&self.waiter.0).cast::<Waiter<P::Ticket>>();
        // SAFETY: the seat was pinned to join, and `Drop` leaves the line before the memory goes.
        (self.stage == Stage::Joined).then(|| unsafe { NodeRef::new(waiter) })
    }

    /// The signal to wait on, if the request has joined.
    #[inline]
    pub(crate) fn signal(self: Pin<&mut Self>) -> Option<&Signal> {
        // SAFETY: leaving `Joined` needs the seat, which the result keeps borrowed.
        self.node().map(|node| unsafe { &*node.signal_ptr() })
    }

    /// Finishes a request that has not joined, if its operation needs no line.
    #[inline(always)]
    pub(crate) fn try_now(self: Pin<&mut Self>, who: Who) -> Option<O::Output> {
        let this = self.unpinned();
        if !this.is_outside() {
            return None;
        }
        let output = this.operation.try_now(who)?;
        this.stage = Stage::Finished;
        Some(output)
    }

    /// Joins the line, unless the request already has. Given a `waker`, it joins asleep.
    #[inline]
    pub(crate) fn join(self: Pin<&mut Self>, who: Who, blocks: bool, waker: Option<&Waker>) {
        let this = self.unpinned();
        if !this.is_outside() {
            return;
        }
        let signal = Signal::new(waker.cloned());
        let arrival = Arrival { priority: this.priority + this.aging, blocks };
        let ticket = this.operation.ticket(arrival);
        let lobby = this.operation.lobby();
        let waiter = Waiter::new(ticket, arrival, lobby.is_some(), signal);
        // SAFETY: outside the line the slot is empty and ours alone.
        unsafe { this.waiter.0.get().write(MaybeUninit::new(waiter)) };
        let first_queue = lobby.unwrap_or_else(|| this.operation.queue());
        this.stage = Stage::Joined;
        if let Some(node) = this.node() {
            this.operation.queue().note_waiter(node, who);
            let mut queue = first_queue.lock();
            // SAFETY: nobody else knows of the waiter yet.
            let entry = P::admit(&mut queue, unsafe { node.ticket() });
            queue.link(node, entry);
        }
    }

    /// Takes the ticket out of line if it has been granted.
    #[inline(always)]
    pub(crate) fn take_grant(self: Pin<&mut Self>) -> Option<P::Ticket> {
        let this = self.unpinned();
        let node = this.node()?;
        let ours = node.signal.is_done() && this.operation.queue().confirm_grant(node);
        // SAFETY: once the signal is done and the grant confirmed, the waiter is ours alone.
        ours.then(|| unsafe { this.vacate() })
    }

    /// Reports to the watchdog before a sleep, and carries out any rescue it has asked for.
    #[inline]
    pub(crate) fn check_in(&self, who: Who) {
        if let Some(node) = self.node() {
            self.operation.queue().check_in(node, who);
        }
    }

    /// Leaves the line unless the request is granted. Returns whether it is outside now.
    pub(crate) fn withdraw(self: Pin<&mut Self>) -> bool {
        let this = self.unpinned();
        let Some(node) = this.node() else { return true };
        let mut queue = this.lock_home(node);
        let Place::Line(line) = node.place.get() else { return false };
        queue.line(line.into()).remove(node);
        this.operation.queue().forget_waiter(node);
        drop(queue);
        // SAFETY: we unlinked the waiter before anyone granted it.
        let ticket = unsafe { this.vacate() };
        this.operation.recover(ticket);
        true
    }

    /// Moves from the lobby to the main queue unasked. Returns `false` if it has already moved.
    pub(crate) fn leave_lobby(self: Pin<&mut Self>) -> bool {
        let (Some(node), Some(lobby)) = (self.node(), self.operation.lobby()) else {
            return false;
        };
        let mut lobby = lobby.lock();
        if !node.in_lobby.get() {
            return false;
        }
        let mut queue = self.operation.queue().lock();
        lobby.transfer(node, &mut queue);
        drop(lobby);
        true
    }

    /// Ends the request for good, passing on any grant that it holds.
    #[inline]
    pub(crate) fn finish(self: Pin<&mut Self>) {
        let this = self.unpinned();
        if let Some(node) = this.node() {
            this.cancel(node);
        }
        this.stage = Stage::Finished;
    }

    #[cold]
    fn cancel(&mut self, node: NodeRef) {
        let mut queue = self.lock_home(node);
        let granted = match node.place.get() {
            Place::Line(line) => {
                queue.line(line.into()).remove(node);
                false
            }
            Place::Aside(list) => {
                // SAFETY: an aside list outlives its members, and goes with the lock we hold.
                unsafe { &mut *list.as_ref().for_write() }.remove(node);
                true
            }
            Place::Out => {
                // The granter has unlocked already, and needs no lock to finish. Still, it may be
                // preempted, and others should not wait for that.
                if !node.signal.is_done() {
                    drop(queue);
                    node.signal.wait_until_done();
                    queue = self.operation.queue().lock();
                }
                true
            }
        };
        let revoked = self.operation.queue().forget_waiter(node);
        if granted && !revoked {
            // SAFETY: the waiter is in no list and any granter is done, so it is ours alone.
            P::refund(&mut queue, unsafe { node.ticket() });
        }
        drop(queue);
        // SAFETY: as above.
        let ticket = unsafe { self.vacate() };
        self.operation.recover(ticket);
    }

    /// Locks the queue that guards our waiter's place.
    fn lock_home(&self, node: NodeRef) -> Locked<'_, P> {
        let lobby = self.operation.lobby().map(|lobby| lobby.lock());
        lobby.filter(|_| node.in_lobby.get()).unwrap_or_else(|| self.operation.queue().lock())
    }

    /// Empties the slot.
    ///
    /// # Safety
    /// The stage must be `Joined`, and no other thread may use the waiter any more.
    #[inline(always)]
    unsafe fn vacate(&mut self) -> P::Ticket {
        self.stage = Stage::Outside;
        // SAFETY: `Joined` means that the slot is initialized, and the caller that it is ours.
        let Waiter { node, ticket } = unsafe { self.waiter.0.get_mut().assume_init_ref() };
        self.aging = node.priority.get() - self.priority;
        if MODEL {
            // Lets loom check that everyone else is done with the memory.
            node.next.set(node.prev.get());
        }
        // SAFETY: the new stage says that the slot is empty, so each field is read once. The rest
        // of a node needs no drop, and moving only these two saves slow copies.
        unsafe {
            ptr::read(&node.signal).discard();
            ptr::read(ticket).into_inner()
        }
    }
}

impl<P: Policy, O: Operation<P>> Drop for Seat<P, O> {
    #[inline]
    fn drop(&mut self) {
        if let Some(node) = self.node() {
            self.cancel(node);
        }
    }
}
