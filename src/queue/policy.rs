//! What a primitive tells the queue.

use super::{Lines, Locked, Queue, Who};
use crate::wait::Deadline;

/// The first line of a queue, and the only one of most.
pub(crate) const MAIN: usize = 0;

/// The rules of one primitive. Every method runs under the internal lock, so none may run user
/// code, which includes dropping a user's value.
pub(crate) trait Policy: Sized {
    /// What a waiter asks for. The policy writes its answer here before granting.
    type Ticket;
    /// [`OneLine`](super::OneLine) or [`TwoLines`](super::TwoLines).
    type Lines: Lines;

    /// What reports call this primitive.
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    const NAME: &'static str;
    /// Allows [`Queue::move_to_heap`]. The state must then be 0 or 1.
    const MOVABLE: bool = false;
    /// The shortest wait, in spin hints, after finding the internal lock taken.
    const LOCK_BACKOFF: u32 = 1;
    /// Whether a task never spins, even if first in line. Spinning seldom catches a signal.
    const TASKS_JOIN_ASLEEP: bool = false;

    /// Says where a new request goes.
    #[inline]
    fn admit(_queue: &mut Locked<'_, Self>, _ticket: &mut Self::Ticket) -> Entry {
        Entry::Back(MAIN)
    }

    /// Grants whatever may be granted now. Runs before every unlock at which someone waits.
    #[inline]
    fn serve(_queue: &mut Locked<'_, Self>) {}

    /// Takes back a grant that will not be claimed, leaving the ticket fit to be admitted again.
    #[inline]
    fn refund(_queue: &mut Locked<'_, Self>, _ticket: &mut Self::Ticket) {}

    /// Takes back a grant that the watchdog has found unclaimed. The request will be admitted again.
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    fn revoke(queue: &mut Locked<'_, Self>, ticket: &mut Self::Ticket) {
        Self::refund(queue, ticket);
    }

    /// Whether this granted ticket holds something that [`refund`](Self::refund) would pass on.
    fn hands_over(_ticket: &Self::Ticket) -> bool {
        false
    }

    /// How many spin hints the first in `line` should let pass before it looks for its grant, so
    /// that the party serving it can get well ahead instead of serving it step by step.
    #[inline]
    fn linger(&self, _line: usize) -> u8 {
        0
    }

    /// Whether a thread behind others in `line` loses nothing by hearing of its grant a little late.
    /// It may then nap unannounced, which spares the granter a wake-up.
    #[inline]
    fn is_unhurried(&self, _line: usize) -> bool {
        false
    }

    /// Whether a long wait in `line` is normal, as for a signal that may never come.
    #[cfg_attr(not(feature = "watchdog"), allow(dead_code))]
    fn is_idle(_line: usize) -> bool {
        true
    }

    /// Whether to shut the fast paths even though nobody waits.
    #[inline]
    fn is_slow(&self) -> bool {
        false
    }
}

/// Whatever has a queue: a primitive, or the queue itself.
pub(crate) trait Home {
    type Policy: Policy;

    fn queue(&self) -> &Queue<Self::Policy>;
}

impl<P: Policy> Home for Queue<P> {
    type Policy = P;

    #[inline]
    fn queue(&self) -> &Self {
        self
    }
}

/// Where a request starts.
#[derive(Clone, Copy)]
pub(crate) enum Entry {
    /// It was granted on the spot.
    Granted,
    /// At the back of this line, or as far ahead as its priority allows.
    Back(usize),
    /// At the back of this line, whatever its priority.
    Last(usize),
    /// At the front of this line, where no priority passes it.
    Front(usize),
    /// Like `Front`, but behind others who entered there. For a waiter whose grant fell through.
    Return(usize),
}

impl Entry {
    #[inline]
    pub(super) fn line(self) -> Option<usize> {
        match self {
            Self::Granted => None,
            Self::Back(line) | Self::Last(line) | Self::Front(line) | Self::Return(line) => {
                Some(line)
            }
        }
    }
}

/// How a request comes to the line.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) priority: u8,
    /// A thread is blocked on this request alone, so it will claim whatever it is granted.
    pub(crate) blocks: bool,
}

/// What a new request would meet, which decides what a task does when it is out of tokio's budget.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Readiness {
    /// Its result costs no budget, so it goes ahead.
    Exempt,
    /// It could be served now, so it yields before it takes anything.
    Ready,
    /// It has to wait anyway, so it joins the line.
    Blocked,
}

impl Readiness {
    pub(crate) fn blocked_if(is_blocked: bool) -> Self {
        if is_blocked { Self::Blocked } else { Self::Ready }
    }
}

/// One waiting method of a primitive. No method runs under the internal lock, and the value does
/// not move while its request is in line.
pub(crate) trait Operation<P: Policy> {
    type Output;
    /// What a timeout hands back.
    type Returned;

    /// The queue that grants this request: the same one at every call, until it has an output.
    fn queue(&self) -> &Queue<P>;

    /// A queue to wait in first, until someone transfers the request to [`queue`](Self::queue).
    #[inline]
    fn lobby(&self) -> Option<&Queue<P>> {
        None
    }

    /// The fast path. It may refuse for any reason.
    #[inline]
    fn try_now(&mut self, _who: Who) -> Option<Self::Output> {
        None
    }

    /// What to ask the policy for.
    fn ticket(&mut self, arrival: Arrival) -> P::Ticket;

    /// Runs once in line, before each sleep. An output ends the wait.
    #[inline]
    fn before_sleep(&mut self) -> Option<Self::Output> {
        None
    }

    /// Turns a grant into the output, or returns `None` to wait again.
    fn claim(&mut self, ticket: P::Ticket, who: Who) -> Option<Self::Output>;

    /// Receives the ticket of a request that left without claiming.
    #[inline]
    fn recover(&mut self, _ticket: P::Ticket) {}

    /// Ends a request that timed out.
    fn give_back(&mut self) -> Self::Returned;

    /// What a poll after completion yields, where that is no misuse.
    fn repeat(&self) -> Option<Self::Output> {
        None
    }

    /// Whether this output costs a unit of tokio's budget, as it does with tokio's own type.
    #[inline]
    fn uses_budget(&self, _output: &Self::Output) -> bool {
        false
    }

    /// Asked only when a task is out of budget.
    fn readiness(&self) -> Readiness {
        Readiness::Exempt
    }

    /// Tells an operation that blocks by itself when to stop.
    #[inline]
    fn set_deadline(&mut self, _deadline: Deadline) {}
}

/// How something is held, which tells the watchdog what could end a wait for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tenure {
    /// A waiter needs every holder to leave.
    Lock,
    /// A waiter needs some holder to leave, or more permits to be added.
    Permit,
}
