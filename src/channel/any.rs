//! Receiving from whichever channel has a message.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::pin::Pin;
use core::sync::atomic::Ordering::Relaxed;
use core::task::{Poll, Waker, ready};
use core::{fmt, mem};

use futures_core::FusedFuture;

use super::{Receiver, Recv, RecvError};
use crate::queue::trace::Site;
use crate::sys::coop;
use crate::wait::{Caller, Priority, Timed, TimedOut, Wait, impl_future};

/// Waits for a message on any of `receivers`, and returns it with that receiver's index.
///
/// Closed channels are skipped. It fails when all are closed and empty, or there are none. The
/// receivers of [`mpsc`](crate::mpsc) dereference to [`Receiver`], so they can be listed too.
///
/// ```
/// use fairline::{Wait, channel};
///
/// let ((chatty, noise), (quiet, signal)) = (channel::unbounded(), channel::unbounded());
/// (0..100).for_each(|_| chatty.try_send("noise").unwrap());
/// quiet.try_send("signal").unwrap();
///
/// assert_eq!(channel::recv_any(&[&noise, &signal]).block(), Ok((0, "noise")));
/// assert_eq!(channel::recv_any(&[&noise, &signal]).block(), Ok((1, "signal")));
/// ```
///
/// # Errors
///
/// If all the channels are closed and empty, or there are none.
///
/// # Order
///
/// Of the channels with a message, the one chosen longest ago wins, so none starves. A waiting
/// request stands in every channel's line, with a boxed waiter for each.
///
/// # Cancel safety
///
/// One message is taken at most, and none by a dropped request. On a rendezvous that is not chosen,
/// one sender may complete all the same; its message waits for the next receive.
#[track_caller]
pub fn recv_any<'a, T>(receivers: &[&'a Receiver<T>]) -> RecvAny<'a, T> {
    let candidate = |(index, &receiver)| Candidate { index, receiver, future: None };
    let candidates = receivers.iter().enumerate().map(candidate).collect();
    RecvAny {
        candidates,
        stamp: None,
        priority: 0,
        site: Site::caller(),
        any_open: false,
        finished: false,
    }
}

/// The request made by [`recv_any`].
#[must_use = "a request does nothing until it is awaited or blocked on"]
pub struct RecvAny<'a, T> {
    /// The channels not yet found closed. From the first poll, the longest neglected is first.
    candidates: Vec<Candidate<'a, T>>,
    /// What the winner's `last_chosen` becomes. Set at the first poll.
    stamp: Option<usize>,
    priority: u8,
    site: Site,
    /// The time ran out on a channel that was not closed.
    any_open: bool,
    finished: bool,
}

struct Candidate<'a, T> {
    index: usize,
    receiver: &'a Receiver<T>,
    future: Option<Pin<Box<Recv<'a, T>>>>,
}

impl<'a, T> Candidate<'a, T> {
    fn future(&mut self, site: Site, priority: u8) -> Pin<&mut Recv<'a, T>> {
        let request = || Box::pin(Recv::new(site, &self.receiver.shared).priority(priority));
        self.future.get_or_insert_with(request).as_mut()
    }
}

type Chosen<T> = Result<(usize, T), RecvError>;

impl<T> RecvAny<'_, T> {
    fn must_wait(&self) -> bool {
        let must_wait = |candidate: &Candidate<'_, T>| !candidate.receiver.shared.can_recv();
        !self.candidates.is_empty() && self.candidates.iter().all(must_wait)
    }

    /// Puts the candidates in order.
    fn start(&mut self) {
        // Cached, because another call over the same handles may change the keys meanwhile.
        self.candidates
            .sort_by_cached_key(|candidate| candidate.receiver.shared.last_chosen.load(Relaxed));
        let newest =
            self.candidates.last().map_or(0, |last| last.receiver.shared.last_chosen.load(Relaxed));
        let stamp = newest.checked_add(1).unwrap_or_else(|| {
            self.candidates
                .iter()
                .for_each(|candidate| candidate.receiver.shared.last_chosen.store(0, Relaxed));
            1
        });
        self.stamp = Some(stamp);
    }

    /// Takes a message that is already there, without joining any line.
    fn try_complete(&mut self) -> Option<Chosen<T>> {
        let mut tries = self.candidates.iter().enumerate();
        let (position, message) = tries.find_map(|(position, candidate)| {
            Some((position, candidate.receiver.try_recv().ok()?))
        })?;
        Some(self.choose(position, message))
    }

    fn poll_each(&mut self, waker: &Waker) -> Poll<Chosen<T>> {
        let mut position = 0;
        while let Some(candidate) = self.candidates.get_mut(position) {
            match candidate.future(self.site, self.priority).poll_as(Caller::task(waker)) {
                Poll::Ready(Ok(message)) => return Poll::Ready(self.choose(position, message)),
                Poll::Ready(Err(RecvError)) => drop(self.candidates.remove(position)),
                Poll::Pending => position += 1,
            }
        }
        self.finished = self.candidates.is_empty();
        if self.finished { Poll::Ready(Err(RecvError)) } else { Poll::Pending }
    }

    fn choose(&mut self, position: usize, message: T) -> Chosen<T> {
        let winner = &self.candidates[position];
        winner.receiver.shared.last_chosen.store(self.stamp.unwrap_or(0), Relaxed);
        let index = winner.index;
        for neglected in mem::take(&mut self.candidates).into_iter().take(position) {
            drop(neglected.future);
            if neglected.receiver.capacity() == Some(0) {
                neglected.receiver.shared.queue.lock().invite_sender();
            }
        }
        self.finished = true;
        Ok((index, message))
    }
}

impl<T> Wait for RecvAny<'_, T> {
    type Returned = ();

    fn poll_as(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Chosen<T>> {
        let this = self.get_mut();
        assert!(!this.finished, "a request was polled after it completed");
        if this.stamp.is_none() {
            match caller.out_of_budget() {
                Some(waker) if caller.deadline.has_passed() || !this.must_wait() => {
                    coop::yield_now(waker);
                    return Poll::Pending;
                }
                _ => this.start(),
            }
            if let Some(chosen) = this.try_complete() {
                caller.waker.inspect(|_| _ = coop::consume());
                return Poll::Ready(chosen);
            }
        }
        caller.drive(|waker| this.poll_each(waker))
    }

    fn poll_expire(self: Pin<&mut Self>, caller: Caller<'_>) -> Poll<Timed<Self>> {
        let this = self.get_mut();
        if this.stamp.is_none() {
            this.start();
        }
        // One line at a time, since leaving a line is what decides its race with a sender.
        while let Some(candidate) = this.candidates.first_mut() {
            match ready!(candidate.future(this.site, this.priority).poll_expire(caller)) {
                Ok(Ok(message)) => return Poll::Ready(Ok(this.choose(0, message))),
                Ok(Err(RecvError)) => {}
                Err(_) => this.any_open = true,
            }
            this.candidates.remove(0);
        }
        this.finished = true;
        Poll::Ready(if this.any_open { Err(TimedOut::new(())) } else { Ok(Err(RecvError)) })
    }

    fn set_priority(&mut self, priority: Priority) {
        self.priority = priority.0;
    }
}

impl_future!(impl[T] RecvAny<'_, T> => Result<(usize, T), RecvError>);

impl<T> FusedFuture for RecvAny<'_, T> {
    fn is_terminated(&self) -> bool {
        self.finished
    }
}

impl<T> fmt::Debug for RecvAny<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecvAny").finish_non_exhaustive()
    }
}
