//! Telling threads apart, for the reentrant mutex.

use std::cell::OnceCell;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Names the current thread for [`lock_api::ReentrantMutex`].
#[derive(Debug)]
pub struct RawThreadId;

// SAFETY: each thread draws its own number, and no number is drawn twice.
unsafe impl lock_api::GetThreadId for RawThreadId {
    const INIT: Self = Self;

    #[inline]
    fn nonzero_thread_id(&self) -> NonZeroUsize {
        thread_local!(static ID: OnceCell<NonZeroUsize> = const { OnceCell::new() });
        ID.with(|id| *id.get_or_init(draw_id))
    }
}

/// A thread-local's address would be cheaper, but a later thread could inherit it, and with it a
/// leaked guard.
#[cold]
fn draw_id() -> NonZeroUsize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    let mut seen = NEXT.load(Relaxed);
    loop {
        // After the last number the counter wraps to 0, and stays there.
        let id = NonZeroUsize::new(seen).expect("more threads than a usize can count");
        match NEXT.compare_exchange_weak(seen, seen.wrapping_add(1), Relaxed, Relaxed) {
            Ok(_) => return id,
            Err(latest) => seen = latest,
        }
    }
}
