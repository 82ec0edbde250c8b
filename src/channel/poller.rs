//! A place in line for poll-style methods, which have no future to keep it in.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::pin::Pin;
use core::task::{Context, Poll};

use super::Shared;
use super::action::Action;
use super::future::ChannelFuture;
use crate::queue::trace::Site;
use crate::wait::Caller;

pin_project_lite::pin_project! {
    struct State<T, A: Action> {
        #[pin]
        future: ChannelFuture<Arc<Shared<T>>, A>,
        flag: bool,
    }
}

/// One boxed request, which is allocated at the first poll and then reused.
pub(super) struct Poller<T, A: Action>(Option<Pin<Box<State<T, A>>>>);

impl<T, A: Action> Poller<T, A> {
    pub(super) const fn new() -> Self {
        Self(None)
    }

    /// Polls the request in progress, or else a new one. Returns whether the action was done.
    #[inline]
    #[track_caller]
    pub(super) fn poll(
        &mut self,
        shared: &Arc<Shared<T>>,
        action: A,
        cx: &mut Context<'_>,
        message: &mut Option<T>,
    ) -> Poll<bool> {
        let site = Site::caller();
        let new = || {
            Box::pin(State {
                future: ChannelFuture::new(site, Arc::clone(shared), action),
                flag: false,
            })
        };
        let mut future = self.0.get_or_insert_with(new).as_mut().project().future;
        future.as_mut().restart(site);
        future.poll(Caller::task(cx.waker()), message)
    }

    pub(super) fn own_ticket(&self) -> Option<u32> {
        self.0.as_ref().and_then(|state| state.future.own_ticket())
    }

    /// One bit for the handle to use, which is kept here to keep the handle small.
    pub(super) fn flag(&self) -> bool {
        self.0.as_ref().is_some_and(|state| state.flag)
    }

    /// Does nothing before the first poll.
    pub(super) fn set_flag(&mut self, flag: bool) {
        if let Some(state) = &mut self.0 {
            *state.as_mut().project().flag = flag;
        }
    }
}
