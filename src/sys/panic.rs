//! Keeping one party's panic away from another.

/// What a caught panic carries.
#[cfg(feature = "std")]
pub(crate) type Payload = alloc::boxed::Box<dyn core::any::Any + Send>;
#[cfg(not(feature = "std"))]
pub(crate) type Payload = core::convert::Infallible;

/// Catches a panic in `work`. Without `std` nothing can, so it aborts.
#[inline]
pub(crate) fn catch<R>(work: impl FnOnce() -> R) -> Result<R, Payload> {
    #[cfg(feature = "std")]
    return std::panic::catch_unwind(core::panic::AssertUnwindSafe(work));
    #[cfg(not(feature = "std"))]
    return Ok(abort_on_unwind(work));
}

pub(crate) fn resume(payload: Payload) -> ! {
    #[cfg(feature = "std")]
    std::panic::resume_unwind(payload);
    #[cfg(not(feature = "std"))]
    match payload {}
}

/// Runs someone else's code. The panic hook reports a panic in it; the caller carries on.
#[inline]
pub(crate) fn contain(work: impl FnOnce()) {
    if let failure @ Err(_) = catch(work) {
        abort_on_unwind(|| {
            let _discarded = failure;
        });
    }
}

/// Runs `work` where unwinding would free memory that another thread still uses.
#[inline]
pub(crate) fn abort_on_unwind<R>(work: impl FnOnce() -> R) -> R {
    struct Bomb;

    impl Drop for Bomb {
        fn drop(&mut self) {
            // Only dropped while unwinding, where a second panic aborts.
            panic!("fairline cannot unwind from here");
        }
    }

    let bomb = Bomb;
    let result = work();
    core::mem::forget(bomb);
    result
}
