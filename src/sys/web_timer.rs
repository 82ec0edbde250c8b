//! Wakes tasks at their deadlines through JavaScript's `setTimeout`.

use alloc::collections::BTreeMap;
use core::cell::RefCell;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;
use core::task::Waker;

use gloo_timers::callback::Timeout;

use super::time::{self, Instant};

/// A wake-up at a deadline, or before it. Dropping it cancels that.
#[derive(Debug)]
pub(crate) struct Timer {
    id: u64,
    waker: Waker,
}

std::thread_local! {
    /// JavaScript's handles cannot leave their thread, but a request must be able to. If it does,
    /// the timer that it leaves behind costs one needless wake-up.
    static PENDING: RefCell<BTreeMap<u64, Timeout>> = const { RefCell::new(BTreeMap::new()) };
}

/// `setTimeout` fires at once if it is given more.
const MAX_MILLIS: u128 = i32::MAX as u128;

impl Timer {
    pub(crate) fn new(deadline: Instant, waker: &Waker) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);

        let (id, stored) = (NEXT_ID.fetch_add(1, Relaxed), waker.clone());
        let millis = deadline.saturating_duration_since(time::now()).as_nanos().div_ceil(1_000_000);
        let timeout = Timeout::new(millis.min(MAX_MILLIS) as u32, move || {
            forget(id);
            stored.wake();
        });
        PENDING.with_borrow_mut(|pending| pending.insert(id, timeout));
        Self { id, waker: waker.clone() }
    }

    /// Whether this timer is still to wake `waker`. It may have fired early, and must then be replaced.
    pub(crate) fn will_wake(&self, waker: &Waker) -> bool {
        self.waker.will_wake(waker) && PENDING.with_borrow(|pending| pending.contains_key(&self.id))
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        forget(self.id);
    }
}

/// Clears a timeout. It is dropped after the borrow has ended, since it owns a waker.
fn forget(id: u64) {
    drop(PENDING.try_with(|pending| pending.borrow_mut().remove(&id)));
}
