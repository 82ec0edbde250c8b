//! The limiter's promises about time, on a clock that the tests drive.

mod overload;
mod shares;
mod simulation;

use alloc::boxed::Box;
use core::pin::Pin;
use core::task::{Context, Poll, Waker};

use super::clock::{DRIVEN, Nanos};
use super::{Acquire, Limiter, Permit, Refused};

const MS: Nanos = 1_000_000;

type Request = Pin<Box<Acquire<u32>>>;

fn set_time(now: Nanos) {
    DRIVEN.set(Some(now));
}

fn pass(time: Nanos) {
    set_time(DRIVEN.get().expect("the test has set the time") + time);
}

fn poll(request: &mut Request) -> Option<Result<Permit<u32>, Refused>> {
    match request.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => Some(outcome),
        Poll::Pending => None,
    }
}

#[track_caller]
fn enqueue(limiter: &Limiter<u32>, key: u32) -> Request {
    let mut request = Box::pin(limiter.acquire(key));
    assert!(poll(&mut request).is_none(), "the request did not wait");
    request
}

#[track_caller]
fn granted(mut request: Request) -> Permit<u32> {
    poll(&mut request).expect("the request still waits").expect("the request was refused")
}
