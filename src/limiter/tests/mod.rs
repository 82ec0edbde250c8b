//! The limiter's promises about time, on a clock that the tests drive.

#[cfg(not(miri))]
mod adaptive;
#[cfg(not(miri))]
mod crowds;
mod overload;
#[cfg(not(miri))]
mod service;
mod shares;
mod simulation;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::pin::Pin;
use core::task::{Context, Poll, Waker};

use super::clock::{DRIVEN, Nanos};
use super::{Acquire, Limiter, Permit, Refused};

const MS: Nanos = 1_000_000;
const SECOND: Nanos = 1_000 * MS;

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

/// The reference: permits are poured out by weight, and a key that is at its cap takes no more.
fn fluid_permits(limit: usize, weights_and_caps: &[(u32, usize)]) -> Vec<f64> {
    let (mut permits, drop) = (alloc::vec![0.0; weights_and_caps.len()], 0.001);
    let usable = limit.min(weights_and_caps.iter().map(|terms| terms.1).sum());
    while permits.iter().sum::<f64>() < usable as f64 - drop {
        for (permits, &(weight, cap)) in permits.iter_mut().zip(weights_and_caps) {
            *permits = f64::min(*permits + drop * f64::from(weight), cap as f64);
        }
    }
    permits
}
