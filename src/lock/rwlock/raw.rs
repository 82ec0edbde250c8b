//! A read-write lock without its data: locking and unlocking in each mode.
#![allow(unsafe_code)]

use core::marker::PhantomData;

use super::policy::{
    Access, READER, RwLockPolicy, RwLockWaiter, UNLOCKED, UPGRADABLE, UPGRADABLE_READER, WRITER,
};
use crate::guard::{AsRawLock, Downgrade, ExclusiveMode, Handle, Mode, RawGuard};
use crate::lock::TryLockError;
use crate::queue::trace::{HoldKind, HolderTrace};
use crate::queue::{Grant, Operation, Queue, Readiness, Requester, WaitFuture};

pub(crate) struct RawRwLock {
    pub(crate) queue: Queue<RwLockPolicy>,
    /// The policy's limit again, for the fast path.
    max_readers: u32,
}

impl RawRwLock {
    pub(super) const fn new(policy: RwLockPolicy, bypass_limit: u16) -> Self {
        Self {
            max_readers: policy.max_readers(),
            queue: Queue::new(UNLOCKED, policy).with_bypass(bypass_limit),
        }
    }

    /// Waits to hold `lock` in mode `M`, and makes a `G` of the guard.
    #[inline]
    #[track_caller]
    pub(super) fn lock<H: Handle<M>, M: RwLockMode, G: From<RawGuard<H, M>>>(
        lock: H,
    ) -> LockFuture<H, M, G> {
        WaitFuture::new(LockOp { lock: Some(lock), output: PhantomData })
    }

    #[inline]
    #[track_caller]
    pub(super) fn try_lock<H: Handle<M>, M: RwLockMode>(
        lock: H,
    ) -> Result<RawGuard<H, M>, TryLockError> {
        let raw = lock.raw();
        let acquire = |state| M::ACCESS.acquire(state, raw.max_readers);
        if !raw.queue.try_update(acquire) && !raw.queue.try_acquire(acquire) {
            return Err(TryLockError::BUSY);
        }
        // SAFETY: we have just locked it.
        Ok(unsafe { Self::guard(lock, Requester::current()) })
    }

    #[inline]
    fn try_lock_fast(&self, access: Access, requester: Requester<'_>) -> bool {
        let acquire = |state| access.acquire(state, self.max_readers);
        self.queue.try_update(acquire) || self.queue.try_bypass(requester, acquire)
    }

    /// # Safety
    /// The lock must have just been locked in mode `M` for `requester`.
    #[inline]
    unsafe fn guard<H: Handle<M>, M: RwLockMode>(
        lock: H,
        requester: Requester<'_>,
    ) -> RawGuard<H, M> {
        let trace = lock.raw().queue.trace_acquire(requester, HoldKind::Lock);
        // SAFETY: the caller holds the lock.
        unsafe { RawGuard::new(lock, trace) }
    }

    /// Takes `amount` off the state, for a reader that unlocks or downgrades.
    #[inline]
    fn end_read(&self, amount: usize) {
        if !self.queue.try_update(|state| Some(state - amount)) {
            self.end_read_slow(amount);
        }
    }

    #[inline(never)]
    fn end_read_slow(&self, amount: usize) {
        let release = |state: usize, is_awake| {
            let is_one_of_many =
                amount == READER && (2..self.max_readers as usize).contains(&(state / READER));
            (is_awake || is_one_of_many).then(|| state - amount)
        };
        if !self.queue.try_release(release) {
            self.queue.lock().state -= amount;
        }
    }

    /// Leaves `state`, for a writer that unlocks or downgrades.
    #[inline]
    fn end_write(&self, state: usize) {
        if !self.queue.try_swap(WRITER, state) {
            self.end_write_slow(state);
        }
    }

    #[inline(never)]
    fn end_write_slow(&self, state: usize) {
        if !self.queue.try_release(|_, is_awake| (is_awake && state == UNLOCKED).then_some(state)) {
            RwLockPolicy::end_write(&mut self.queue.lock(), state);
        }
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.queue.state() != UNLOCKED
    }

    pub(crate) fn is_write_locked(&self) -> bool {
        self.queue.state() == WRITER
    }
}

impl AsRawLock for RawRwLock {
    type Raw = Self;

    #[inline]
    fn raw(&self) -> &Self {
        self
    }
}

/// # Safety
/// A grant of `ACCESS` must amount to holding the lock in this mode.
pub(crate) unsafe trait RwLockMode: Mode<Raw = RawRwLock> {
    const ACCESS: Access;
}

macro_rules! modes {
    ($($mode:ident: $access:ident, $unlock:ident($argument:expr);)*) => {$(
        pub(crate) struct $mode;

        // SAFETY: the table below pairs each mode with its access.
        unsafe impl RwLockMode for $mode {
            const ACCESS: Access = Access::$access;
        }

        // SAFETY: `Access::acquire` never lets a writer in beside anyone else.
        unsafe impl Mode for $mode {
            type Raw = RawRwLock;

            #[inline]
            unsafe fn unlock(raw: &RawRwLock, trace: &mut HolderTrace) {
                raw.queue.trace_release(trace);
                raw.$unlock($argument);
            }
        }
    )*};
}

modes! {
    Shared: Read, end_read(READER);
    Upgradable: UpgradableRead, end_read(UPGRADABLE_READER);
    Exclusive: Write, end_write(UNLOCKED);
}

// SAFETY: `Access::acquire` never lets anyone in beside a writer.
unsafe impl ExclusiveMode for Exclusive {}

// SAFETY: it leaves one reader in the state.
unsafe impl Downgrade<Shared> for Exclusive {
    unsafe fn downgrade(raw: &RawRwLock) {
        raw.end_write(READER);
    }
}

// SAFETY: it leaves one upgradable reader in the state.
unsafe impl Downgrade<Upgradable> for Exclusive {
    unsafe fn downgrade(raw: &RawRwLock) {
        raw.end_write(UPGRADABLE_READER);
    }
}

// SAFETY: an upgradable reader already counts among the readers.
unsafe impl Downgrade<Shared> for Upgradable {
    unsafe fn downgrade(raw: &RawRwLock) {
        raw.end_read(UPGRADABLE);
    }
}

pub(super) type LockFuture<H, M, G> = WaitFuture<RwLockPolicy, LockOp<H, M, G>>;

pub(super) struct LockOp<H, M, G> {
    /// It moves into the guard.
    lock: Option<H>,
    output: PhantomData<fn(M) -> G>,
}

// SAFETY: it keeps the same `Handle` until it has an output.
unsafe impl<H: Handle<M>, M: RwLockMode, G: From<RawGuard<H, M>>> Operation<RwLockPolicy>
    for LockOp<H, M, G>
{
    type Output = G;
    type Returned = ();

    #[inline]
    fn queue(&self) -> &Queue<RwLockPolicy> {
        &self.lock.as_ref().expect("a request keeps its lock until granted").raw().queue
    }

    #[inline]
    fn try_complete(&mut self, requester: Requester<'_>) -> Option<G> {
        let lock = self.lock.take_if(|lock| lock.raw().try_lock_fast(M::ACCESS, requester))?;
        // SAFETY: we have just locked it.
        Some(unsafe { RawRwLock::guard(lock, requester) }.into())
    }

    #[inline]
    fn waiter_data(&mut self, requester: Requester<'_>) -> RwLockWaiter {
        RwLockWaiter { access: M::ACCESS, may_pass: requester.priority > 0 }
    }

    #[inline]
    fn complete(&mut self, grant: Grant<'_, RwLockWaiter>) -> Option<G> {
        // SAFETY: the policy applied our access to the state when it granted.
        Some(unsafe { RawRwLock::guard(self.lock.take()?, grant.requester) }.into())
    }

    fn timed_out(&mut self) {}

    #[inline]
    fn uses_budget(&self, _: &G) -> bool {
        true
    }

    fn readiness(&self) -> Readiness {
        let queue = self.queue().lock();
        Readiness::ready_if(
            queue.can_acquire(|state| M::ACCESS.acquire(state, queue.max_readers())),
        )
    }
}
