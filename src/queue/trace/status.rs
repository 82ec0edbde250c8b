//! What the watchdog can read in a waiter without taking its queue's lock.

/// What a waiter is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    /// In line for something that need not ever come, such as a notification.
    Idle,
    /// In line for something that its holders should give back.
    Blocked,
    /// Blocked, and itself one of the holders.
    Upgrading,
    /// Granted nothing that another waiter could use.
    Woken,
    /// Granted something that it has yet to claim.
    Granted,
}

impl Status {
    pub(in crate::queue) fn granted(holds_resource: bool) -> Self {
        if holds_resource { Self::Granted } else { Self::Woken }
    }
}

/// A waiter's status. It only informs reports, so it needs no ordering.
pub(in crate::queue) struct StatusCell(#[cfg(feature = "watchdog")] core::sync::atomic::AtomicU8);

#[cfg(feature = "watchdog")]
impl StatusCell {
    const ALL: [Status; 5] =
        [Status::Idle, Status::Blocked, Status::Upgrading, Status::Woken, Status::Granted];

    #[inline]
    pub(in crate::queue) fn new() -> Self {
        Self((Status::Idle as u8).into())
    }

    #[inline]
    pub(in crate::queue) fn set(&self, status: impl FnOnce() -> Status) {
        self.0.store(status() as u8, crate::sys::Ordering::Relaxed);
    }

    pub(super) fn get(&self) -> Status {
        Self::ALL[usize::from(self.0.load(crate::sys::Ordering::Relaxed))]
    }
}

#[cfg(not(feature = "watchdog"))]
impl StatusCell {
    #[inline]
    pub(in crate::queue) fn new() -> Self {
        Self()
    }

    #[inline]
    pub(in crate::queue) fn set(&self, _: impl FnOnce() -> Status) {}
}
