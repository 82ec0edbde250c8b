//! What the two ends share. Both wait for the same thing: that the channel is complete.

use core::task::{Poll, Waker, ready};

use crate::cell::BiLock;
use crate::sys::panic::wake;
use crate::wait::Caller;

pub(super) const SENDER: usize = 0;
pub(super) const RECEIVER: usize = 1;

struct State<T> {
    message: Option<T>,
    /// The message was sent, or never will be.
    complete: bool,
    /// By side.
    wakers: [Option<Waker>; 2],
}

/// The wakers of a complete channel, to be woken or dropped outside its lock.
struct Wakers {
    _own: Option<Waker>,
    other: Option<Waker>,
}

impl<T> State<T> {
    #[inline]
    fn set_complete(&mut self, side: usize) -> Wakers {
        self.complete = true;
        Wakers { _own: self.wakers[side].take(), other: self.wakers[1 - side].take() }
    }
}

/// One side's reference to the channel.
pub(super) struct Handle<T, const SIDE: usize>(BiLock<State<T>>);

impl<T> Handle<T, SENDER> {
    #[inline]
    pub(super) fn pair() -> (Self, Handle<T, RECEIVER>) {
        let (one, other) =
            BiLock::pair(State { message: None, complete: false, wakers: [None, None] });
        (Self(one), Handle(other))
    }

    /// Completes the channel with `message`, or returns it if that is too late.
    #[inline]
    pub(super) fn send(self, mut message: Option<T>) -> Option<T> {
        wake(
            self.0
                .with_and_drop(|state| {
                    if !state.complete {
                        core::mem::swap(&mut state.message, &mut message);
                    }
                    state.set_complete(SENDER)
                })
                .other,
        );
        message
    }
}

impl<T> Handle<T, RECEIVER> {
    /// Completes the channel and takes the message, if there is one.
    #[inline]
    pub(super) fn take_message(self) -> Option<T> {
        let (message, wakers) =
            self.0.with_and_drop(|state| (state.message.take(), state.set_complete(RECEIVER)));
        wake(wakers.other);
        message
    }

    pub(super) fn close(&self) {
        wake(self.0.with(|state| state.set_complete(RECEIVER)).other);
    }

    pub(super) fn has_message(&self) -> bool {
        self.0.with(|state| state.message.is_some())
    }
}

impl<T, const SIDE: usize> Handle<T, SIDE> {
    #[inline]
    pub(super) fn is_complete(&self) -> bool {
        self.0.is_peer_dropped() || self.0.with(|state| state.complete)
    }

    pub(super) fn waiting(&self) -> usize {
        self.0.with(|state| state.wakers.iter().flatten().count())
    }

    #[inline]
    pub(super) fn poll_complete(&self, caller: Caller<'_>) -> Poll<()> {
        if !self.0.is_peer_dropped() {
            ready!(caller.drive(|waker| self.register(waker)));
        }
        caller.poll_budget()
    }

    /// Leaves `waker` to be woken, unless the channel is complete.
    fn register(&self, waker: &Waker) -> Poll<()> {
        // A waker is cloned and dropped outside the lock, so a new one needs a second pass.
        let mut spare = None;
        loop {
            let polled = self.0.with(|state| match &mut state.wakers[SIDE] {
                _ if state.complete => Some(Poll::Ready(())),
                Some(known) if known.will_wake(waker) => Some(Poll::Pending),
                place => spare.is_some().then(|| {
                    core::mem::swap(place, &mut spare);
                    Poll::Pending
                }),
            });
            match polled {
                Some(polled) => return polled,
                None => spare = Some(waker.clone()),
            }
        }
    }

    /// Takes back our waker. Returns whether the channel was complete first.
    pub(super) fn unregister(&self) -> bool {
        let (_waker, complete) = self.0.with(|state| (state.wakers[SIDE].take(), state.complete));
        complete
    }
}
