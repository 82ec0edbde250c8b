//! A group that shares one permit.

use alloc::sync::Arc;
use core::borrow::Borrow;
use core::fmt;
use core::panic::RefUnwindSafe;

use super::Semaphore;
use super::error::{AcquireError, TryAcquireError};
use super::policy::{Group, SemaphorePolicy, SemaphoreWaiter};
use crate::cell::WriteOnce;
use crate::queue::trace::{HoldKind, HolderTrace};
use crate::queue::{Grant, MAIN, Operation, Queue, Readiness, Requester, WaitFuture};
use crate::wait::request;

/// A group that shares one permit of a [`Semaphore`]: the first in takes it, the last out returns
/// it.
///
/// `S` is how the semaphore is reached, such as `&Semaphore` or `Arc<Semaphore>`.
///
/// ```
/// use fairline::{LightSwitch, Semaphore, Wait};
///
/// let bridge = Semaphore::new(1);
/// let (north, south) = (LightSwitch::new(&bridge), LightSwitch::new(&bridge));
///
/// let convoy = (north.enter().block(), north.enter().block());
/// assert!(south.try_enter().is_err());
/// drop(convoy);
/// assert!(south.try_enter().is_ok());
/// ```
///
/// # Order
///
/// Members wait in the semaphore's own line. Once an outsider waits there, new members queue
/// behind it, so a busy group cannot keep the permit for ever. Members never bypass a waiter.
///
/// # Cancellation
///
/// Dropping a request gives up its place. If it was admitted already, it leaves the group again.
pub struct LightSwitch<S = Arc<Semaphore>> {
    semaphore: S,
    /// It is on the heap because a forgotten request may outlive the switch. The first request
    /// allocates it, which lets `new` be `const`.
    group: WriteOnce<Arc<Group>>,
}

// The cell is written once, by code that cannot panic.
impl<S: RefUnwindSafe> RefUnwindSafe for LightSwitch<S> {}

impl<S> LightSwitch<S> {
    fn group(&self) -> &Arc<Group> {
        if self.group.get().is_none() {
            // If another thread was first, its group is as good.
            _ = self.group.set(Arc::new(Group::new()));
        }
        self.group.get().expect("the group has just been set")
    }
}

impl<S: Borrow<Semaphore>> LightSwitch<S> {
    /// An empty group that draws on `semaphore`.
    ///
    /// ```
    /// use fairline::{LightSwitch, Semaphore};
    ///
    /// static TABLE: Semaphore = Semaphore::new(1);
    /// static READERS: LightSwitch<&Semaphore> = LightSwitch::new(&TABLE);
    ///
    /// let _reading = READERS.try_enter().unwrap();
    /// assert!(TABLE.try_acquire().is_err());
    /// ```
    pub const fn new(semaphore: S) -> Self {
        Self { semaphore, group: WriteOnce::new(None) }
    }

    /// Waits to join the group.
    ///
    /// ```
    /// use fairline::{LightSwitch, Semaphore};
    ///
    /// # fairline::block_on(async {
    /// let table = Semaphore::new(1);
    /// let readers = LightSwitch::new(&table);
    /// let both = (readers.enter().await.unwrap(), readers.enter().await.unwrap());
    /// assert_eq!((readers.members(), table.available_permits()), (2, 0));
    /// drop(both);
    /// assert_eq!(table.available_permits(), 1);
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// If the semaphore is closed before the request is granted.
    ///
    /// # Cancel safety
    ///
    /// Dropping the request gives up its place. If it was admitted already, it leaves the group
    /// again.
    #[track_caller]
    pub fn enter(&self) -> LightSwitchEnter<'_> {
        LightSwitchEnter::new(WaitFuture::new(self.operation()))
    }

    /// Joins the group if that needs no waiting and passes nobody.
    ///
    /// ```
    /// use fairline::{LightSwitch, Semaphore, TryAcquireError};
    ///
    /// let bridge = Semaphore::new(1);
    /// let (north, south) = (LightSwitch::new(&bridge), LightSwitch::new(&bridge));
    /// let _crossing = north.try_enter().unwrap();
    /// assert!(north.try_enter().is_ok());
    /// assert_eq!(south.try_enter().unwrap_err(), TryAcquireError::NoPermits);
    /// ```
    ///
    /// # Errors
    ///
    /// [`TryAcquireError::NoPermits`] if it would have to wait, and [`TryAcquireError::Closed`] if
    /// the semaphore is closed.
    #[track_caller]
    pub fn try_enter(&self) -> Result<LightSwitchGuard<'_>, TryAcquireError> {
        let operation = self.operation();
        let mut waiter = operation.waiter();
        let mut queue = operation.queue.lock();
        if queue.closed {
            return Err(TryAcquireError::Closed);
        }
        if queue.waiting() > 0 || !queue.try_acquire(|free| waiter.acquire(free)) {
            return Err(TryAcquireError::NoPermits);
        }
        waiter.set_acquired();
        drop(queue);
        Ok(operation.guard(Requester::current()))
    }

    /// How many members are inside.
    pub fn members(&self) -> usize {
        self.group().members()
    }

    /// How many of this group are in line. Counting them walks the semaphore's line.
    pub fn waiting(&self) -> usize {
        let EnterOp { queue, group } = self.operation();
        let ours = |waiter: &&SemaphoreWaiter| {
            waiter.group.as_ref().is_some_and(|theirs| Arc::ptr_eq(theirs, group))
        };
        queue.lock().iter(MAIN).filter(ours).count()
    }

    fn operation(&self) -> EnterOp<'_> {
        EnterOp { queue: &self.semaphore.borrow().queue, group: self.group() }
    }
}

impl<S> fmt::Debug for LightSwitch<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LightSwitch")
            .field("members", &self.group().members())
            .finish_non_exhaustive()
    }
}

/// Membership of a [`LightSwitch`]'s group, until it is dropped.
#[must_use = "the member leaves as soon as the guard is dropped"]
#[clippy::has_significant_drop]
pub struct LightSwitchGuard<'a> {
    queue: &'a Queue<SemaphorePolicy>,
    group: &'a Group,
    trace: HolderTrace,
}

impl Drop for LightSwitchGuard<'_> {
    fn drop(&mut self) {
        self.queue.trace_release(&mut self.trace);
        self.group.leave(&mut self.queue.lock());
    }
}

impl fmt::Debug for LightSwitchGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LightSwitchGuard").finish_non_exhaustive()
    }
}

request! {
    /// The request made by [`LightSwitch::enter`].
    pub struct LightSwitchEnter<'a>(WaitFuture<SemaphorePolicy, EnterOp<'a>>);
    type Output = Result<LightSwitchGuard<'a>, AcquireError>;
    type Returned = ();
}

#[derive(Clone, Copy)]
struct EnterOp<'a> {
    queue: &'a Queue<SemaphorePolicy>,
    group: &'a Arc<Group>,
}

impl<'a> EnterOp<'a> {
    fn waiter(self) -> SemaphoreWaiter {
        SemaphoreWaiter::new(1, Some(Arc::clone(self.group)))
    }

    fn guard(self, requester: Requester<'_>) -> LightSwitchGuard<'a> {
        let trace = self.queue.trace_acquire(requester, HoldKind::Permit);
        LightSwitchGuard { queue: self.queue, group: self.group, trace }
    }
}

// SAFETY: it always returns the queue of the one object that it borrows.
#[allow(unsafe_code)]
unsafe impl<'a> Operation<SemaphorePolicy> for EnterOp<'a> {
    type Output = Result<LightSwitchGuard<'a>, AcquireError>;
    type Returned = ();

    fn queue(&self) -> &Queue<SemaphorePolicy> {
        self.queue
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> SemaphoreWaiter {
        self.waiter()
    }

    fn complete(
        &mut self,
        Grant { data: waiter, requester, .. }: Grant<'_, SemaphoreWaiter>,
    ) -> Option<Self::Output> {
        Some(if waiter.has_permits { Ok(self.guard(requester)) } else { Err(AcquireError::CLOSED) })
    }

    #[inline]
    fn uses_budget(&self, output: &Self::Output) -> bool {
        output.is_ok()
    }

    fn readiness(&self) -> Readiness {
        let queue = self.queue.lock();
        if queue.closed {
            return Readiness::Exempt;
        }
        Readiness::ready_if(queue.waiting() == 0 && queue.state + self.group.members() > 0)
    }

    fn timed_out(&mut self) {}
}
