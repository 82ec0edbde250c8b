//! The requests of a [`OnceCell`]: wait for a turn, then run an initializer.

use core::marker::PhantomData;
use core::pin::Pin;
use core::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::cell::OnceCell;
use crate::futures::Acquire;
use crate::wait::{Caller, Deadline, Priority, Sealed, Timed, TimedOut, Wait, request};
use crate::{AcquireError, SemaphorePermit};

request! {
    /// The request made by [`OnceCell::get_or_init`].
    pub struct GetOrInit<'a, T, F, Fut>(Initialize<'a, T, F, Fut, T, Certain>);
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
pub(super) trait Outcome<'a, T> {
    type Made;
    type Output;

    /// The value to store, or else the request's output.
    fn judge(made: Self::Made) -> Result<T, Self::Output>;
    fn found(value: &'a T) -> Self::Output;
}

pub(super) struct Certain;
pub(super) struct Fallible<E>(PhantomData<E>);

impl<'a, T: 'a> Outcome<'a, T> for Certain {
    type Made = T;
    type Output = &'a T;

    fn judge(made: T) -> Result<T, &'a T> {
        Ok(made)
    }

    fn found(value: &'a T) -> &'a T {
        value
    }
}

impl<'a, T: 'a, E> Outcome<'a, T> for Fallible<E> {
    type Made = Result<T, E>;
    type Output = Result<&'a T, E>;

    fn judge(made: Self::Made) -> Result<T, Self::Output> {
        made.map_err(Err)
    }

    fn found(value: &'a T) -> Self::Output {
        Ok(value)
    }
}

pin_project_lite::pin_project! {
    pub(super) struct Initialize<'a, T, F, Fut, Made, O> {
        cell: &'a OnceCell<T>,
        #[pin]
        place: Acquire<'a>,
        // `Some` until the wait for a turn is over.
        init: Option<F>,
        // Declared before the turn, so that it is dropped before the next initializer starts.
        #[pin]
        running: Option<Fut>,
        turn: Option<SemaphorePermit<'a>>,
        // Pointers in place of bounds. Under `join!` in a spawned task, the compiler cannot prove
        // a bound that ties `F` to `Fut` once they borrow.
        call: fn(F) -> Fut,
        poll: fn(Pin<&mut Fut>, &mut Context<'_>) -> Poll<Made>,
        outcome: PhantomData<fn() -> O>,
    }
}

impl<'a, T, F, Fut, Made, O> Initialize<'a, T, F, Fut, Made, O>
where
    O: Outcome<'a, T, Made = Made>,
{
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub(super) fn new(cell: &'a OnceCell<T>, init: F) -> Self
    where
        F: FnOnce() -> Fut,
        Fut: Future<Output = Made>,
    {
        let place = cell.turns.acquire();
        Self {
            cell,
            place,
            init: Some(init),
            running: None,
            turn: None,
            call: |init| init(),
            poll: Fut::poll,
            outcome: PhantomData,
        }
    }

    #[cold]
    fn poll_empty(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let caller = caller.with_deadline(caller.deadline.started());
        if self.init.is_some() {
            let turn = ready!(self.as_mut().project().place.poll_as(caller));
            if let Some(output) = self.as_mut().start(turn) {
                return Poll::Ready(output);
            }
        }
        self.poll_running(caller)
    }

    /// Starts the initializer, unless the line ended because the value is set.
    fn start(
        self: Pin<&mut Self>,
        turn: Result<SemaphorePermit<'a>, AcquireError>,
    ) -> Option<O::Output> {
        let mut this = self.project();
        let init = this.init.take();
        let Ok(turn) = turn else { return this.cell.get().map(O::found) };
        this.running.set(init.map(*this.call));
        *this.turn = Some(turn);
        None
    }

    fn poll_running(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let mut this = self.project();
        // Held on the stack meanwhile, so that a panic passes the turn on at once.
        let (Some(turn), Some(mut running)) =
            (this.turn.take(), this.running.as_mut().as_pin_mut())
        else {
            panic!("a request was polled after it completed");
        };
        let polled =
            caller.drive(|waker| (this.poll)(running.as_mut(), &mut Context::from_waker(waker)));
        let Poll::Ready(made) = polled else {
            *this.turn = Some(turn);
            return Poll::Pending;
        };
        this.running.set(None);
        match O::judge(made) {
            Ok(value) => this.cell.fill(value, turn),
            Err(failure) => return Poll::Ready(failure),
        }
        Poll::Ready(O::found(this.cell.get().expect("the value was just set")))
    }

    /// Ends the request with a value that somebody else made.
    #[inline]
    fn settle_for(self: Pin<&mut Self>, value: &'a T) -> O::Output {
        *self.project().init = None;
        O::found(value)
    }

    fn give_up(self: Pin<&mut Self>) -> TimedOut {
        let mut this = self.project();
        *this.init = None;
        this.running.set(None);
        *this.turn = None;
        TimedOut::new(())
    }
}

impl<T, F, Fut, Made, O> Sealed for Initialize<'_, T, F, Fut, Made, O> {}

impl<'a, T, F, Fut, Made, O> Wait for Initialize<'a, T, F, Fut, Made, O>
where
    O: Outcome<'a, T, Made = Made>,
{
    type Returned = ();

    #[inline]
    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<O::Output> {
        let Some(value) = self.cell.get() else { return self.poll_empty(caller) };
        Poll::Ready(self.settle_for(value))
    }

    fn poll_expire(mut self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        if let Some(value) = self.cell.get() {
            return Poll::Ready(Ok(self.settle_for(value)));
        }
        if self.init.is_some()
            && let Ok(turn) = ready!(self.as_mut().project().place.poll_expire(caller))
        {
            // The turn beat the time limit, so the initializer gets one try.
            if let Some(output) = self.as_mut().start(turn) {
                return Poll::Ready(Ok(output));
            }
            if let Poll::Ready(output) =
                self.as_mut().poll_running(caller.with_deadline(Deadline::NOW))
            {
                return Poll::Ready(Ok(output));
            }
        }
        Poll::Ready(Err(self.give_up()))
    }

    fn set_priority(&mut self, priority: Priority) {
        self.place.set_priority(priority);
    }
}

impl<'a, T, F, Fut, Made, O> Future for Initialize<'a, T, F, Fut, Made, O>
where
    O: Outcome<'a, T, Made = Made>,
{
    type Output = O::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<O::Output> {
        self.poll_as(Caller::task(cx.waker()))
    }
}

impl<T, F, Fut, Made, O> FusedFuture for Initialize<'_, T, F, Fut, Made, O>
where
    Self: Future,
{
    fn is_terminated(&self) -> bool {
        self.init.is_none() && self.turn.is_none()
    }
}
