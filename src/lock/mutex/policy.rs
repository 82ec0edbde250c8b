//! The rule of a mutex: one at a time, in order.

use alloc::sync::Arc;

use super::run::Job;
use crate::guard::{ExclusiveRight, Grants, Right};
use crate::queue::{Arrival, Home, Locked, MAIN, OneLine, Policy, Queue, Tenure};

pub(crate) const FREE: usize = 0;
pub(crate) const HELD: usize = 1;

#[derive(Default)]
pub(crate) struct Turns;

/// Why a waiter is in line.
///
/// A whole word of tag, or each move of a ticket is a slow copy of 23 bytes.
#[repr(usize)]
pub(crate) enum Errand {
    Lock,
    /// It has a closure, which the holder may run for it.
    Run(Job),
    /// The holder has taken its closure, so its grant is a result and not the lock.
    Served,
    /// It waits on a condition variable first, and then for this mutex.
    Relock {
        mutex: Arc<Queue<Turns>>,
        /// Its number among the condition variable's waiters.
        number: usize,
        /// The count of waiters so far when `notify_one` was called for it.
        notified_at: Option<usize>,
    },
}

impl Policy for Turns {
    type Ticket = Errand;
    type Lines = OneLine;

    const NAME: &'static str = "Mutex";
    const MOVABLE: bool = true;

    #[inline]
    fn serve(queue: &mut Locked<'_, Self>) {
        if queue.state == FREE && queue.grant_first(MAIN, |_| ()) {
            queue.state = HELD;
        }
    }

    fn refund(queue: &mut Locked<'_, Self>, errand: &mut Errand) {
        if Self::hands_over(errand) {
            queue.state = FREE;
        }
    }

    fn hands_over(errand: &Errand) -> bool {
        !matches!(errand, Errand::Served)
    }

    fn is_idle(_: usize) -> bool {
        false
    }
}

/// The right to be the one holder.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turn;

impl ExclusiveRight for Turn {}

impl Right for Turn {
    type Policy = Turns;
    const TENURE: Tenure = Tenure::Lock;

    #[inline]
    fn release(&self, queue: &Queue<Turns>) {
        if !queue.quick_swap(HELD, FREE) {
            hand_over(queue);
        }
    }
}

#[cold]
fn hand_over(queue: &Queue<Turns>) {
    queue.lock().state = FREE;
}

impl<L: Home<Policy = Turns> + ?Sized> Grants<Turn> for L {
    #[inline]
    fn take_from(&self, state: usize) -> Option<usize> {
        (state == FREE).then_some(HELD)
    }

    #[inline]
    fn quick_take(&self) -> bool {
        self.queue().quick_swap(FREE, HELD)
    }

    #[inline]
    fn ticket(_: Arrival) -> Errand {
        Errand::Lock
    }
}
