//! Wakers that are collected under the internal lock, to be woken after it.

use alloc::vec::Vec;
use core::task::Waker;

/// It allocates only for a second waker.
#[derive(Default)]
pub(crate) struct Wakers {
    first: Option<Waker>,
    later: Vec<Waker>,
}

impl Wakers {
    #[inline]
    pub(crate) fn push(&mut self, waker: Option<Waker>) {
        match self.first {
            None => self.first = waker,
            Some(_) => self.later.extend(waker),
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    #[inline]
    pub(super) fn take_first(&mut self) -> Option<Waker> {
        // Unlike `take`, this does not write to a cache line that other cores only need to read.
        self.first.take_if(|_| true)
    }

    #[inline]
    pub(super) fn take_later(&mut self) -> Option<Vec<Waker>> {
        (!self.later.is_empty()).then(|| core::mem::take(&mut self.later))
    }
}
