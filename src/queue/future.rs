//! The state machine of one wait, for tasks and threads alike.
//!
//! ```text
//!            fast path succeeds
//!   Idle ───────────────────────────────────────────► Done
//!    │ ▲                                               ▲
//!    │ └── `complete` returns `None` ──┐               │ `complete` returns an output,
//!    └──── `enqueue` ───────────────► Waiting ─────────┘ or a timeout or a drop cancels
//! ```

use core::cell::UnsafeCell;
use core::marker::PhantomPinned;
use core::mem::MaybeUninit;
use core::pin::Pin;
use core::ptr::{self, NonNull};
use core::task::{Poll, Waker, ready};

use futures_core::FusedFuture;

use super::Policy;
use super::operation::{Grant, Operation, Readiness};
use super::trace::{Requester, Site, WaiterTrace};
use super::wait_list::{Location, Waiter, WaiterRef};
use crate::sys::{LOOM, coop};
use crate::wait::{Caller, Deadline, Priority, Timed, TimedOut, Wait, impl_future};

/// A task yields after this many grants in one poll that did not end its wait.
const MAX_RETRIES: u32 = 2;

/// An operation, and the waiter that stands in line for it. Dropping it cancels the request.
///
/// The layout is fixed so that padding comes before `waiter`. Right next to a zeroed field, the
/// optimizer would clear all of `waiter` too, which doubles the time of an uncontended `Mutex::run`.
#[repr(C)]
pub(crate) struct WaitFuture<P: Policy, O: Operation<P>> {
    operation: O,
    site: Site,
    trace: WaiterTrace,
    priority: u8,
    /// The priority that it has gained from being passed, which it keeps if it joins again.
    aging: u8,
    state: State,
    waiter: WaiterSlot<P::WaiterData>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// `waiter` is uninitialized.
    Idle,
    /// `waiter` is initialized, and other threads may be using it.
    Waiting,
    /// The request has returned its result. `waiter` is uninitialized.
    Done,
}

/// Room for a waiter. Being `!Unpin` tells the compiler that a `&mut` around it is not unique.
struct WaiterSlot<D>(UnsafeCell<MaybeUninit<Waiter<D>>>, PhantomPinned);

// SAFETY: a waiter is made to be used from other threads; only its data might not be.
unsafe impl<D: Send> Send for WaiterSlot<D> {}
// SAFETY: nothing reaches the waiter through a shared reference to its future.
unsafe impl<D> Sync for WaiterSlot<D> {}

impl<P: Policy, O: Operation<P>> WaitFuture<P, O> {
    #[inline]
    #[track_caller]
    pub(crate) fn new(operation: O) -> Self {
        Self::at(Site::caller(), operation)
    }

    /// A request made on behalf of the code at `site`.
    #[inline]
    pub(crate) fn at(site: Site, operation: O) -> Self {
        let waiter = WaiterSlot(UnsafeCell::new(MaybeUninit::uninit()), PhantomPinned);
        let trace = WaiterTrace::default();
        Self { operation, site, trace, priority: 0, aging: 0, state: State::Idle, waiter }
    }

    /// Joins the line without a waker. Returns whether the request has completed.
    pub(crate) fn enable(self: Pin<&mut Self>) -> bool {
        let (this, caller) = (self.unpinned(), Caller::task(Waker::noop()));
        if this.state == State::Idle {
            this.enqueue(caller);
        }
        this.state == State::Done || this.try_claim(caller).is_some()
    }

    #[cfg(feature = "std")]
    pub(crate) fn operation(&self) -> &O {
        &self.operation
    }

    /// # Safety
    /// The caller must not move the operation, nor change its queue while it is in line.
    #[inline]
    pub(crate) unsafe fn operation_mut(self: Pin<&mut Self>) -> &mut O {
        &mut self.unpinned().operation
    }

    /// The same request with another operation. It must not have been polled.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn with<N: Operation<P>>(self, operation: N) -> WaitFuture<P, N> {
        let mut request = WaitFuture::at(self.site, operation);
        request.priority = self.priority;
        request
    }

    /// The private methods take `&mut self`. Only `Drop` and methods that take a pin call them.
    #[inline]
    fn unpinned(self: Pin<&mut Self>) -> &mut Self {
        // SAFETY: this module never moves the future or its operation, and it moves the waiter only
        // once nobody points to it.
        unsafe { self.get_unchecked_mut() }
    }

    #[inline]
    fn requester<'a>(&self, caller: Caller<'a>) -> Requester<'a> {
        Requester::new(caller, self.priority, self.site)
    }

    #[inline]
    pub(super) fn waiter(&self) -> Option<WaiterRef> {
        let waiter = NonNull::from(&self.waiter.0).cast::<Waiter<P::WaiterData>>();
        // SAFETY: the future was pinned to enqueue, and `Drop` unlinks before the memory goes.
        (self.state == State::Waiting).then(|| unsafe { WaiterRef::new(waiter) })
    }

    #[inline(always)]
    fn try_fast_path(&mut self, caller: Caller<'_>) -> Option<O::Output> {
        if self.state != State::Idle {
            return None;
        }
        let output = self.operation.try_complete(self.requester(caller))?;
        self.state = State::Done;
        Some(output)
    }

    /// A task's first poll, after the fast path has failed.
    ///
    /// This and `claim` are what most waits come to, and are `poll_slow` without the cases that cannot
    /// arise. The result goes through a pointer, so that the fast path can keep its own in registers.
    #[inline(never)]
    fn join(&mut self, waker: &Waker, deadline: Deadline, result: &mut Poll<O::Output>) {
        let caller = Caller::task(waker).with_deadline(deadline);
        self.enqueue(caller);
        if self.is_registered() {
            if let Some(output) = self.operation.before_sleep(self.requester(caller)) {
                self.mark_done();
                self.charge_budget(caller, &output);
                return set_ready(result, output);
            }
            self.trace.before_sleep(self.operation.queue(), self.requester(caller));
        }
        if !self.is_registered() {
            self.poll_task(waker, deadline, 0, result);
        }
    }

    /// The poll of a task that has been granted.
    #[inline(never)]
    fn claim(&mut self, waker: &Waker, deadline: Deadline, result: &mut Poll<O::Output>) {
        let caller = Caller::task(waker).with_deadline(deadline);
        let Some(output) = self.try_claim(caller) else {
            return self.poll_task(waker, deadline, 1, result);
        };
        self.charge_budget(caller, &output);
        set_ready(result, output);
    }

    #[inline(always)]
    fn is_registered(&self) -> bool {
        self.waiter().is_some_and(|waiter| waiter.signal.is_registered())
    }

    #[inline(never)]
    fn poll_task(
        &mut self,
        waker: &Waker,
        deadline: Deadline,
        retries: u32,
        result: &mut Poll<O::Output>,
    ) {
        self.poll_slow(Some(waker), deadline, retries, result);
    }

    #[cold]
    #[inline(never)]
    fn poll_thread(&mut self, deadline: Deadline, result: &mut Poll<O::Output>) {
        self.poll_slow(None, deadline, 0, result);
    }

    /// Any poll but the fast path. `retries` is how many grants it has turned down already.
    #[inline(always)]
    fn poll_slow(
        &mut self,
        waker: Option<&Waker>,
        deadline: Deadline,
        retries: u32,
        result: &mut Poll<O::Output>,
    ) {
        if self.state == State::Done {
            let output = self.operation.output_again();
            return set_ready(result, output.expect("a request was polled after it completed"));
        }
        let caller = Caller { waker, deadline: deadline.started() };
        // Only a task that is out of budget comes here without having tried the fast path.
        if let Some(waker) = waker.filter(|_| retries == 0 && self.state == State::Idle) {
            match caller.out_of_budget().map_or(Readiness::Exempt, |_| self.operation.readiness()) {
                Readiness::Exempt => {
                    if let Some(output) = self.try_fast_path(caller) {
                        set_ready(result, output);
                    }
                }
                Readiness::Blocked if !caller.deadline.has_passed() => {}
                _ => return coop::yield_now(waker),
            }
        }
        if result.is_pending() {
            self.wait_in_line(caller, retries, result);
        }
        if let Poll::Ready(output) = result {
            self.charge_budget(caller, output);
        }
    }

    #[inline(always)]
    fn charge_budget(&self, caller: Caller<'_>, output: &O::Output) {
        if caller.waker.is_some() && self.operation.uses_budget(output) {
            coop::consume();
        }
    }

    /// Joins the line and waits until the operation has an output.
    #[inline(always)]
    fn wait_in_line(&mut self, caller: Caller<'_>, mut retries: u32, result: &mut Poll<O::Output>) {
        loop {
            let mut ahead = None;
            if self.state == State::Idle {
                ahead = Some(self.enqueue(caller));
                let is_long_poll = caller.waker.is_some() && retries >= MAX_RETRIES;
                if is_long_poll || retries > 0 && caller.deadline.has_passed() {
                    return self.stop_retrying(caller, result);
                }
            }
            if let Some(waiter) = self.waiter().filter(|waiter| waiter.signal.take_notification()) {
                self.on_notified(waiter);
                ahead = Some(0);
            }
            if let Some(output) = self.try_claim(caller) {
                return set_ready(result, output);
            }
            match self.waiter() {
                Some(waiter) if self.poll_signal(waiter, caller, ahead).is_pending() => return,
                Some(_) => {}
                None => retries += 1,
            }
        }
    }

    /// Returns from a poll that has just joined again, leaving any new grant for the next poll.
    #[cold]
    fn stop_retrying(&mut self, caller: Caller<'_>, result: &mut Poll<O::Output>) {
        if let Some(output) = self.operation.before_sleep(self.requester(caller)) {
            self.mark_done();
            set_ready(result, output);
        } else if let Some(waker) = caller.waker {
            waker.wake_by_ref();
        }
    }

    /// Builds the waiter, and links it where the policy says. The state must be `Idle`.
    /// Returns about how many are ahead of it. If a task has to wait, its waker is registered.
    #[inline(always)]
    fn enqueue(&mut self, caller: Caller<'_>) -> usize {
        let requester = self.requester(caller);
        let waker = caller.waker.cloned();
        let data = self.operation.waiter_data(requester);
        let waiter = Waiter::new(data, self.priority + self.aging, waker);
        // SAFETY: while `Idle`, the slot is empty and ours alone.
        unsafe { self.waiter.0.get().write(MaybeUninit::new(waiter)) };
        self.state = State::Waiting;
        let Some(waiter) = self.waiter() else { return 0 };
        self.trace.enqueue(self.operation.queue(), waiter, requester);
        let mut queue = self.operation.lock_queue();
        // SAFETY: the waiter is in no list yet, so its data is ours.
        let placement = P::admit(&mut queue, unsafe { waiter.data() });
        let is_behind_another = queue.link(waiter, placement);
        self.trace.linked(self.operation.queue(), waiter, requester);
        let ahead = if is_behind_another { queue.waiting() - 1 } else { 0 };
        queue.unlock_after(|| {
            if caller.waker.is_some() && matches!(waiter.location.get(), Location::Queued(_)) {
                // Nobody else can see the waiter yet, so this needs no atomic exchange.
                waiter.signal.register_under_lock();
            }
        });
        ahead
    }

    /// Completes the operation if the waiter is granted, and calls its `before_sleep` if not. If
    /// the operation turns the grant down, the state is `Idle` afterwards.
    #[inline(always)]
    fn try_claim(&mut self, caller: Caller<'_>) -> Option<O::Output> {
        let (waiter, requester) = (self.waiter()?, self.requester(caller));
        let output =
            if waiter.signal.is_granted() && self.trace.keeps_grant(&self.operation, waiter) {
                // SAFETY: the granter has set the signal, so the waiter is ours alone.
                let data = unsafe { self.take_waiter() };
                let requester = self.trace.granted(requester);
                self.operation.complete(Grant { data, requester, _private: () })
            } else {
                self.operation.before_sleep(requester)
            }?;
        self.mark_done();
        Some(output)
    }

    /// Waits for the signal. A task registers its waker and gets `Pending`. A thread blocks, and
    /// gets `Pending` only at its deadline. `ahead` is what `enqueue` returned, if it has just run.
    #[inline(always)]
    fn poll_signal(
        &mut self,
        waiter: WaiterRef,
        caller: Caller<'_>,
        #[cfg_attr(not(feature = "std"), allow(unused_variables))] ahead: Option<usize>,
    ) -> Poll<()> {
        self.trace.before_sleep(self.operation.queue(), self.requester(caller));
        let is_signalled = match caller.waker {
            Some(waker) => !waiter.signal.register(waker),
            #[cfg(feature = "std")]
            None => {
                let until = self.operation.wakes_at().min(caller.deadline).instant();
                let ahead = ahead.filter(|_| !O::PARKS_AT_ONCE);
                let history = &self.operation.queue().history;
                super::waiting::wait(
                    &waiter.signal,
                    history,
                    ahead,
                    self.operation.has_rivals(),
                    until,
                ) || !caller.deadline.has_passed()
            }
            #[cfg(not(feature = "std"))]
            None => unreachable!("only `std` has blocking waits"),
        };
        if is_signalled { Poll::Ready(()) } else { Poll::Pending }
    }

    /// The waiter has been woken without a grant, and now gets what is free.
    #[inline(never)]
    fn on_notified(&mut self, waiter: WaiterRef) {
        let mut queue = self.operation.lock_queue();
        if let Location::Queued(list) = waiter.location.get() {
            waiter.status.set(|| P::waiting_status(queue.data(waiter), list as usize));
            waiter.end_bypass();
            P::notified(&mut queue);
        }
    }

    /// Leaves the line, unless the waiter has been granted. Returns whether it left.
    fn try_dequeue(&mut self, waiter: WaiterRef) -> bool {
        let mut queue = self.operation.lock_queue();
        let Location::Queued(list) = waiter.location.get() else { return false };
        queue.unlink(list as usize, waiter);
        P::unlinked(&mut queue, list as usize);
        self.trace.cancel(self.operation.queue());
        drop(queue);
        // SAFETY: we unlinked the waiter before anyone granted it.
        let data = unsafe { self.take_waiter() };
        self.trace.gave_up();
        self.operation.cancelled(data);
        true
    }

    /// Ends the request, and cancels its waiter if it still has one.
    #[inline]
    fn mark_done(&mut self) {
        if let Some(waiter) = self.waiter() {
            self.cancel(waiter);
        }
        self.state = State::Done;
    }

    /// Leaves the line. If the waiter has been granted, the policy takes that back, and dropping
    /// the queue's guard serves the next waiter.
    #[cold]
    fn cancel(&mut self, waiter: WaiterRef) {
        if !waiter.signal.is_granted() && self.try_dequeue(waiter) {
            return;
        }
        let mut queue = self.operation.queue().lock();
        if let Location::PendingWake(list) = waiter.location.get() {
            // SAFETY: a pending list outlives its waiters, and is protected by the lock that we hold.
            unsafe { &mut *list.as_ref().for_write() }.remove(waiter);
        } else if !waiter.signal.is_granted() {
            // The granter has unlocked, and is about to set the signal. It may be preempted first,
            // so we wait for it without the lock.
            drop(queue);
            waiter.signal.wait_until_granted();
            queue = self.operation.queue().lock();
        }
        // It is false only if the watchdog has already taken the grant back.
        if self.trace.cancel(self.operation.queue()) {
            // SAFETY: the waiter is in no list and its granter is done, so it is ours alone.
            P::refund(&mut queue, unsafe { waiter.data() });
        }
        drop(queue);
        // SAFETY: as above.
        let data = unsafe { self.take_waiter() };
        self.trace.gave_up();
        self.operation.cancelled(data);
    }

    /// Drops the waiter and returns its data. The state is `Idle` afterwards.
    ///
    /// # Safety
    /// The state must be `Waiting`, and no other thread may use the waiter any more.
    #[inline(always)]
    unsafe fn take_waiter(&mut self) -> P::WaiterData {
        self.state = State::Idle;
        // SAFETY: `Waiting` means that the slot is initialized, and the caller says that it is ours.
        let Waiter { header, data } = unsafe { self.waiter.0.get_mut().assume_init_ref() };
        self.aging = header.priority.get() - self.priority;
        if LOOM {
            // Lets loom check that everyone else is done with the memory.
            header.next.set(header.prev.get());
        }
        // SAFETY: the new state says that the slot is empty, so each field is read once. The rest
        // of the header needs no drop.
        unsafe {
            ptr::read(&header.signal).drop_waker();
            ptr::read(data).into_inner()
        }
    }
}

/// `result` is `Pending`. Saying so spares a test for what an assignment would have to drop.
#[inline(always)]
fn set_ready<T>(result: &mut Poll<T>, output: T) {
    core::mem::forget(core::mem::replace(result, Poll::Ready(output)));
}

impl<P: Policy, O: Operation<P>> Wait for WaitFuture<P, O> {
    type Returned = O::Returned;

    #[inline(always)]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let this = self.unpinned();
        let may_try =
            this.state == State::Idle && (caller.waker.is_none() || coop::has_remaining());
        if may_try && let Some(output) = this.try_fast_path(caller) {
            this.charge_budget(caller, &output);
            return Poll::Ready(output);
        }
        let mut result = Poll::Pending;
        match caller.waker {
            Some(waker) if may_try => this.join(waker, caller.deadline, &mut result),
            Some(waker) if this.waiter().is_some_and(|waiter| waiter.signal.is_granted()) => {
                this.claim(waker, caller.deadline, &mut result)
            }
            Some(waker) => this.poll_task(waker, caller.deadline, 0, &mut result),
            None => this.poll_thread(caller.deadline, &mut result),
        }
        result
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let (this, last_try) = (self.unpinned(), caller.with_deadline(Deadline::ONE_TRY));
        assert!(this.state != State::Done, "a request was polled after it completed");
        // A request that yielded for the budget has yet to have its try.
        if let Some(output) = this.try_fast_path(last_try) {
            return Poll::Ready(Ok(output));
        }
        if this.state == State::Idle {
            this.enqueue(caller);
        }
        if let Some(waiter) = this.waiter() {
            // What is there for it beats the time limit too, even if it has not been granted yet.
            this.on_notified(waiter);
        }
        loop {
            if let Some(output) = this.try_claim(last_try) {
                return Poll::Ready(Ok(output));
            }
            match this.waiter() {
                Some(waiter) if this.try_dequeue(waiter) => break,
                // It has been granted, and the signal is on its way.
                Some(waiter) => {
                    waiter.signal.take_notification();
                    ready!(this.poll_signal(waiter, caller.with_deadline(Deadline::Never), None))
                }
                // An operation that turned its grant down gives it back by joining again.
                None => {
                    this.enqueue(caller);
                    break;
                }
            }
        }
        this.mark_done();
        Poll::Ready(Err(TimedOut::new(this.operation.timed_out())))
    }

    #[inline]
    fn set_priority(&mut self, priority: Priority) {
        self.priority = priority.0;
    }
}

impl_future!(impl[P: Policy, O: Operation<P>] WaitFuture<P, O> => O::Output);

impl<P: Policy, O: Operation<P>> FusedFuture for WaitFuture<P, O> {
    fn is_terminated(&self) -> bool {
        self.state == State::Done
    }
}

impl<P: Policy, O: Operation<P>> Drop for WaitFuture<P, O> {
    #[inline]
    fn drop(&mut self) {
        if let Some(waiter) = self.waiter() {
            self.cancel(waiter);
        }
    }
}
