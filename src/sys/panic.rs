//! Keeping a panic in one task's code from reaching another task.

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

/// Wakes another task. If its waker panics, that is no reason to fail the caller.
#[inline]
pub(crate) fn wake(waker: Option<core::task::Waker>) {
    if let Some(waker) = waker {
        contain(|| waker.wake());
    }
}

/// Drops a waker. A panic in that must not cost the caller what it has just been given.
#[inline]
pub(crate) fn discard(waker: Option<core::task::Waker>) {
    if let Some(waker) = waker {
        contain(|| drop(waker));
    }
}

/// Runs `work` where unwinding would free memory that another thread still uses.
#[inline]
pub(crate) fn abort_on_unwind<R>(work: impl FnOnce() -> R) -> R {
    struct AbortOnDrop;

    impl Drop for AbortOnDrop {
        fn drop(&mut self) {
            // Only dropped while unwinding, where a second panic aborts.
            panic!("fairline cannot unwind from here");
        }
    }

    let guard = AbortOnDrop;
    let result = work();
    core::mem::forget(guard);
    result
}

/// Drops users' values one by one. If several panic, only the first panic unwinds, since a second
/// would abort the process.
#[cfg(feature = "std")]
pub(crate) fn drop_each<T>(values: impl IntoIterator<Item = T>) {
    let mut first_panic = None;
    for value in values {
        match first_panic {
            None if !std::thread::panicking() => first_panic = catch(|| drop(value)).err(),
            _ => contain(|| drop(value)),
        }
    }
    if let Some(payload) = first_panic {
        resume(payload);
    }
}

/// Drops users' values one by one. A panic leaks the rest, since a second would abort the process.
#[cfg(not(feature = "std"))]
pub(crate) fn drop_each<T>(values: impl IntoIterator<Item = T>) {
    let mut values = core::mem::ManuallyDrop::new(values.into_iter());
    values.by_ref().for_each(drop);
    drop(core::mem::ManuallyDrop::into_inner(values));
}
