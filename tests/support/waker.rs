//! Wakers that count their wakes, run a closure or panic.

use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{RawWakerVTable, Wake, Waker};

use super::panic_quietly;

/// Counts how often its waker is woken.
#[derive(Default)]
pub struct WakeCounter(AtomicUsize);

impl WakeCounter {
    /// Returns a counter and the waker that increments it.
    pub fn new() -> (Arc<Self>, Waker) {
        let counter = Arc::<Self>::default();
        (counter.clone(), counter.into())
    }

    pub fn count(&self) -> usize {
        self.0.load(SeqCst)
    }

    pub(super) fn reset(&self) {
        self.0.store(0, SeqCst);
    }
}

impl Wake for WakeCounter {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

/// Returns a waker that calls `on_wake` when it is woken.
pub fn waker_fn(on_wake: impl Fn() + Send + Sync + 'static) -> Waker {
    waker_with_drop(on_wake, || ())
}

/// Like [`waker_fn`], but also calls `on_drop` when the last clone of the waker is dropped.
pub fn waker_with_drop(
    on_wake: impl Fn() + Send + Sync + 'static,
    on_drop: impl Fn() + Send + Sync + 'static,
) -> Waker {
    struct Hooks<W, D: Fn()>(W, D);

    impl<W: Fn(), D: Fn()> Wake for Hooks<W, D> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }

    impl<W, D: Fn()> Drop for Hooks<W, D> {
        fn drop(&mut self) {
            self.1();
        }
    }

    Arc::new(Hooks(on_wake, on_drop)).into()
}

/// Returns a waker that panics with "no clone" when it is cloned.
pub fn unclonable_waker() -> Waker {
    static VTABLE: RawWakerVTable =
        RawWakerVTable::new(|_| panic_quietly("no clone"), drop, drop, drop);
    // SAFETY: none of the functions uses the pointer.
    unsafe { Waker::new(ptr::null(), &VTABLE) }
}
