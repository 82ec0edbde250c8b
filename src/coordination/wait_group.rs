//! Waiting until a changing set of workers is empty.

use alloc::sync::Arc;
use core::fmt;

use crate::queue::trace::Traced;
use crate::queue::{
    Grant, MAIN, OneList, Operation, Placement, Policy, Queue, QueueGuard, Requester, WaitFuture,
};
use crate::wait::request;

/// Waits for tasks and threads whose number is not known in advance. Clones share one group, and are not members.
///
/// ```
/// use fairline::{Wait, WaitGroup};
///
/// let group = WaitGroup::new();
/// for _ in 0..4 {
///     let member = group.join();
///     std::thread::spawn(move || drop(member));
/// }
/// group.wait().block();
/// assert!(group.is_empty());
/// ```
///
/// # Order
///
/// All waiters are released together, and woken in order.
///
/// # Cancellation
///
/// Waiting takes nothing, so dropping a request affects nobody.
#[derive(Clone)]
pub struct WaitGroup {
    queue: Arc<Queue<WaitGroupPolicy>>,
}

impl WaitGroup {
    /// An empty group.
    pub fn new() -> Self {
        Self { queue: Arc::new(Queue::new(0, WaitGroupPolicy { members: 0, times_emptied: 0 })) }
    }

    /// Adds a member. Call it before you spawn the work, or a wait may find the group still empty.
    pub fn join(&self) -> WaitGroupMember {
        self.queue.lock().members += 1;
        WaitGroupMember(self.clone())
    }

    /// Waits until the group is empty, or has been since the first poll. The group can then be used again.
    ///
    /// ```
    /// # fairline::block_on(async {
    /// let group = fairline::WaitGroup::new();
    /// let member = group.join();
    /// futures::join!(group.wait(), async { drop(member) });
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Waiting takes nothing, so dropping the request affects nobody.
    #[track_caller]
    pub fn wait(&self) -> WaitGroupWait<'_> {
        WaitGroupWait::new(WaitFuture::new(WaitOp(&self.queue)))
    }

    /// How many members there are.
    pub fn len(&self) -> usize {
        self.queue.lock().members.try_into().unwrap_or(usize::MAX)
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many requests are waiting for the group to empty.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl Default for WaitGroup {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for WaitGroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WaitGroup")
            .field("len", &self.len())
            .field("waiting", &self.waiting())
            .finish()
    }
}

/// One member of a [`WaitGroup`], which leaves when this is dropped. A clone is a member too.
#[derive(Debug)]
#[must_use = "the member leaves as soon as this is dropped"]
pub struct WaitGroupMember(WaitGroup);

impl Clone for WaitGroupMember {
    fn clone(&self) -> Self {
        self.0.join()
    }
}

impl Drop for WaitGroupMember {
    fn drop(&mut self) {
        let mut queue = self.0.queue.lock();
        queue.members -= 1;
        if queue.members == 0 {
            queue.times_emptied += 1;
            queue.grant_all(MAIN);
        }
    }
}

/// Neither count can overflow in a lifetime, even if members are forgotten.
struct WaitGroupPolicy {
    members: u64,
    times_emptied: u64,
}

impl Policy for WaitGroupPolicy {
    /// `times_emptied` when it first joined, since the watchdog may take it out of line for a while.
    type WaiterData = Option<u64>;
    type Lists = OneList;

    fn admit(queue: &mut QueueGuard<'_, Self>, seen: &mut Option<u64>) -> Placement {
        let has_emptied = *seen.get_or_insert(queue.times_emptied) != queue.times_emptied;
        if has_emptied || queue.members == 0 { Placement::Granted } else { Placement::Back(MAIN) }
    }
}

impl Traced<Option<u64>> for WaitGroupPolicy {
    const NAME: &'static str = "WaitGroup";
}

request! {
    /// The request made by [`WaitGroup::wait`].
    pub struct WaitGroupWait<'a>(WaitFuture<WaitGroupPolicy, WaitOp<'a>>);
    type Output = ();
    type Returned = ();
}

struct WaitOp<'a>(&'a Queue<WaitGroupPolicy>);

// SAFETY: it always returns the one queue that it borrows.
#[allow(unsafe_code)]
unsafe impl Operation<WaitGroupPolicy> for WaitOp<'_> {
    type Output = ();
    type Returned = ();

    fn queue(&self) -> &Queue<WaitGroupPolicy> {
        self.0
    }

    fn waiter_data(&mut self, _: Requester<'_>) -> Option<u64> {
        None
    }

    fn complete(&mut self, _: Grant<'_, Option<u64>>) -> Option<()> {
        Some(())
    }

    fn timed_out(&mut self) {}
}
