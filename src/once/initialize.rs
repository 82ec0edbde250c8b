//! The requests of a [`OnceCell`]: wait for a turn, then run an initializer.

use core::marker::PhantomData;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::cell::OnceCell;
use crate::cell::FutureCell;
use crate::lock::semaphore::{Acquire, AcquireError, SemaphorePermit};
use crate::wait::{Caller, Deadline, Priority, Timed, TimedOut, Wait, impl_future, request};

impl<T> OnceCell<T> {
    /// Waits for the value, and makes it with `init` if it is still missing at this request's turn.
    ///
    /// ```
    /// use fairline::OnceCell;
    ///
    /// # fairline::block_on(async {
    /// static CONFIG: OnceCell<String> = OnceCell::new();
    ///
    /// async fn config() -> &'static str {
    ///     CONFIG.get_or_init(|| async { "loaded once".to_owned() }).await
    /// }
    ///
    /// assert!(std::ptr::eq(config().await, config().await));
    /// # });
    /// ```
    ///
    /// # Cancel safety
    ///
    /// Dropping the request drops its initializer, also one that has started, and the next in line
    /// runs its own.
    #[inline]
    #[track_caller]
    pub fn get_or_init<F, Fut>(&self, init: F) -> GetOrInit<'_, T, F, Fut>
    where
        F: FnOnce() -> Fut,
        Fut: Future<Output = T>,
    {
        GetOrInit::new(Initialize::new(self, init))
    }

    /// Like [`get_or_init`](Self::get_or_init). If `init` fails, only this request gets the error.
    ///
    /// ```
    /// use fairline::OnceCell;
    ///
    /// # fairline::block_on(async {
    /// let connection = OnceCell::new();
    /// assert_eq!(connection.get_or_try_init(|| async { Err("refused") }).await, Err("refused"));
    /// assert_eq!(connection.get_or_try_init(|| async { Ok::<_, ()>(7) }).await, Ok(&7));
    /// # });
    /// ```
    ///
    /// # Errors
    ///
    /// Whatever this request's `init` returns. The cell stays empty.
    ///
    /// # Cancel safety
    ///
    /// As for [`get_or_init`](Self::get_or_init).
    #[inline]
    #[track_caller]
    pub fn get_or_try_init<E, F, Fut>(&self, init: F) -> GetOrTryInit<'_, T, E, F, Fut>
    where
        F: FnOnce() -> Fut,
        Fut: Future<Output = Result<T, E>>,
    {
        GetOrTryInit::new(Initialize::new(self, init))
    }
}

request! {
    /// The request made by [`OnceCell::get_or_init`].
    pub struct GetOrInit<'a, T, F, Fut>(Initialize<'a, T, F, Fut, T, Infallible>);
    type Output = &'a T;
    type Returned = ();
}

request! {
    /// The request made by [`OnceCell::get_or_try_init`].
    pub struct GetOrTryInit<'a, T, E, F, Fut>(Initialize<'a, T, F, Fut, Result<T, E>, Fallible<E>>);
    type Output = Result<&'a T, E>;
    type Returned = ();
}

/// How what an initializer makes becomes what its request returns.
pub(super) trait InitResult<'a, T> {
    type Init;
    type Output;

    /// The value to store, or else the request's output.
    fn into_value(result: Self::Init) -> Result<T, Self::Output>;
    fn output(value: &'a T) -> Self::Output;
}

pub(super) struct Infallible;
pub(super) struct Fallible<E>(PhantomData<E>);

impl<'a, T: 'a> InitResult<'a, T> for Infallible {
    type Init = T;
    type Output = &'a T;

    fn into_value(result: T) -> Result<T, &'a T> {
        Ok(result)
    }

    fn output(value: &'a T) -> &'a T {
        value
    }
}

impl<'a, T: 'a, E> InitResult<'a, T> for Fallible<E> {
    type Init = Result<T, E>;
    type Output = Result<&'a T, E>;

    fn into_value(result: Self::Init) -> Result<T, Self::Output> {
        result.map_err(Err)
    }

    fn output(value: &'a T) -> Self::Output {
        Ok(value)
    }
}

pin_project_lite::pin_project! {
    pub(super) struct Initialize<'a, T, F, Fut, Init, O> {
        cell: &'a OnceCell<T>,
        #[pin]
        acquire: Acquire<'a>,
        // `Some` until the wait for a turn is over.
        init: Option<F>,
        // Declared before the turn, so that it is dropped before the next initializer starts.
        #[pin]
        running: FutureCell<Option<Fut>>,
        permit: Option<SemaphorePermit<'a>>,
        // Pointers in place of bounds. Under `join!` in a spawned task, the compiler cannot prove
        // a bound that ties `F` to `Fut` once they borrow.
        call: fn(F) -> Fut,
        poll: fn(Pin<&mut Fut>, &mut Context<'_>) -> Poll<Init>,
        outcome: PhantomData<fn() -> O>,
    }
}

impl<'a, T, F, Fut, Init, O> Initialize<'a, T, F, Fut, Init, O>
where
    O: InitResult<'a, T, Init = Init>,
{
    #[inline]
    #[track_caller]
    pub(super) fn new(cell: &'a OnceCell<T>, init: F) -> Self
    where
        F: FnOnce() -> Fut,
        Fut: Future<Output = Init>,
    {
        let acquire = cell.semaphore.acquire();
        Self {
            cell,
            acquire,
            init: Some(init),
            running: FutureCell::new(None),
            permit: None,
            call: |init| init(),
            poll: Fut::poll,
            outcome: PhantomData,
        }
    }

    #[cold]
    fn poll_empty(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let caller = caller.with_deadline(caller.deadline.started());
        if self.init.is_some() {
            let permit = ready!(self.as_mut().project().acquire.poll_as(caller));
            if let Some(output) = self.as_mut().start(permit) {
                return Poll::Ready(output);
            }
        }
        self.poll_running(caller)
    }

    /// Starts the initializer, unless the line ended because the value is set.
    fn start(
        self: Pin<&mut Self>,
        permit: Result<SemaphorePermit<'a>, AcquireError>,
    ) -> Option<O::Output> {
        let this = self.project();
        let init = this.init.take();
        let Ok(permit) = permit else { return this.cell.get().map(O::output) };
        this.running.get_pin_mut().set(init.map(*this.call));
        *this.permit = Some(permit);
        None
    }

    fn poll_running(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let this = self.project();
        let mut place = this.running.get_pin_mut();
        // Held on the stack meanwhile, so that a panic passes the turn on at once.
        let (Some(permit), Some(mut running)) = (this.permit.take(), place.as_mut().as_pin_mut())
        else {
            panic!("a request was polled after it completed");
        };
        let polled =
            caller.drive(|waker| (this.poll)(running.as_mut(), &mut Context::from_waker(waker)));
        let Poll::Ready(result) = polled else {
            *this.permit = Some(permit);
            return Poll::Pending;
        };
        place.set(None);
        match O::into_value(result) {
            Ok(value) => this.cell.fill(value, permit),
            Err(failure) => return Poll::Ready(failure),
        }
        Poll::Ready(O::output(this.cell.get().expect("the value was just set")))
    }

    /// Ends the request with a value that somebody else made.
    #[inline]
    fn finish_with(self: Pin<&mut Self>, value: &'a T) -> O::Output {
        *self.project().init = None;
        O::output(value)
    }

    fn time_out(self: Pin<&mut Self>) -> TimedOut {
        let this = self.project();
        *this.init = None;
        this.running.get_pin_mut().set(None);
        *this.permit = None;
        TimedOut::new(())
    }
}

impl<'a, T, F, Fut, Init, O> Wait for Initialize<'a, T, F, Fut, Init, O>
where
    O: InitResult<'a, T, Init = Init>,
{
    type Returned = ();

    #[inline]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let Some(value) = self.cell.get() else { return self.poll_empty(caller) };
        Poll::Ready(self.finish_with(value))
    }

    fn poll_expire(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        if let Some(value) = self.cell.get() {
            return Poll::Ready(Ok(self.finish_with(value)));
        }
        if self.init.is_some()
            && let Ok(permit) = ready!(self.as_mut().project().acquire.poll_expire(caller))
        {
            // The turn beat the time limit, so the initializer gets one try.
            if let Some(output) = self.as_mut().start(permit) {
                return Poll::Ready(Ok(output));
            }
            if let Poll::Ready(output) =
                self.as_mut().poll_running(caller.with_deadline(Deadline::ONE_TRY))
            {
                return Poll::Ready(Ok(output));
            }
        }
        Poll::Ready(Err(self.time_out()))
    }

    fn set_priority(&mut self, priority: Priority) {
        self.acquire.set_priority(priority);
    }
}

impl_future!(impl['a, T, F, Fut, Init, O] Initialize<'a, T, F, Fut, Init, O> => O::Output where O: InitResult<'a, T, Init = Init>);

impl<T, F, Fut, Init, O> FusedFuture for Initialize<'_, T, F, Fut, Init, O>
where
    Self: Future,
{
    fn is_terminated(&self) -> bool {
        self.init.is_none() && self.permit.is_none()
    }
}
