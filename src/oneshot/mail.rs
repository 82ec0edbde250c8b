//! What the two ends share. Both wait for the same thing: that the channel is settled.

use core::task::{Poll, Waker, ready};

use crate::guard::Half;
use crate::sys::panic::contain;
use crate::wait::Caller;

pub(super) const SENDER: usize = 0;
pub(super) const RECEIVER: usize = 1;

struct Mail<T> {
    message: Option<T>,
    /// The message was sent, or never will be.
    settled: bool,
    /// By side.
    wakers: [Option<Waker>; 2],
}

/// The wakers of a settled channel, to be woken or dropped outside its lock.
struct Wakers {
    _own: Option<Waker>,
    other: Option<Waker>,
}

impl<T> Mail<T> {
    #[inline]
    fn settle(&mut self, side: usize) -> Wakers {
        self.settled = true;
        Wakers { _own: self.wakers[side].take(), other: self.wakers[1 - side].take() }
    }
}

/// One side's hold on the channel.
pub(super) struct End<T, const SIDE: usize>(Half<Mail<T>>);

impl<T> End<T, SENDER> {
    #[inline]
    pub(super) fn pair() -> (Self, End<T, RECEIVER>) {
        let (one, other) = Half::pair(Mail { message: None, settled: false, wakers: [None, None] });
        (Self(one), End(other))
    }

    /// Settles the channel with `message`, or returns it if that is too late.
    #[inline]
    pub(super) fn deliver(self, mut message: Option<T>) -> Option<T> {
        Self::wake_other(self.0.leave(|mail| {
            if !mail.settled {
                core::mem::swap(&mut mail.message, &mut message);
            }
            mail.settle(SENDER)
        }));
        message
    }
}

impl<T> End<T, RECEIVER> {
    /// Settles the channel and takes the message, if there is one.
    #[inline]
    pub(super) fn collect(self) -> Option<T> {
        let (message, wakers) = self.0.leave(|mail| (mail.message.take(), mail.settle(RECEIVER)));
        Self::wake_other(wakers);
        message
    }

    pub(super) fn close(&self) {
        Self::wake_other(self.0.with(|mail| mail.settle(RECEIVER)));
    }

    pub(super) fn has_message(&self) -> bool {
        self.0.with(|mail| mail.message.is_some())
    }
}

impl<T, const SIDE: usize> End<T, SIDE> {
    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        self.0.is_alone() || self.0.with(|mail| mail.settled)
    }

    pub(super) fn waiting(&self) -> usize {
        self.0.with(|mail| mail.wakers.iter().flatten().count())
    }

    #[inline]
    pub(super) fn poll_settled(&self, caller: Caller<'_>) -> Poll<()> {
        if !self.0.is_alone() {
            ready!(caller.drive(|waker| self.listen(waker)));
        }
        caller.poll_budget()
    }

    /// Leaves `waker` to be woken, unless the channel is settled.
    fn listen(&self, waker: &Waker) -> Poll<()> {
        // A waker is cloned and dropped outside the lock, so a new one takes a second visit.
        let mut spare = None;
        loop {
            let polled = self.0.with(|mail| match &mut mail.wakers[SIDE] {
                _ if mail.settled => Some(Poll::Ready(())),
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

    /// Takes back our waker. Returns whether the channel was settled first.
    pub(super) fn stop_listening(&self) -> bool {
        let (_waker, settled) = self.0.with(|mail| (mail.wakers[SIDE].take(), mail.settled));
        settled
    }

    #[inline]
    fn wake_other(wakers: Wakers) {
        if let Some(waker) = wakers.other {
            contain(|| waker.wake());
        }
    }
}
