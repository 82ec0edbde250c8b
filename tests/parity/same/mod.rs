//! What holds for `tokio::sync` and for fairline alike. Every public method is called here.

mod broadcast;
mod coordination;
mod locks;
mod mpsc;
mod nesting;
mod once;
mod oneshot;
mod semaphore;
mod signatures;
mod watch;

mod prelude {
    pub(super) use std::sync::Arc;
    pub(super) use std::task::{Context, Poll};

    pub(super) use super::super::sync;
    pub(super) use crate::support::*;

    /// Checks an error's `Display` and `Debug` texts.
    #[track_caller]
    pub(super) fn assert_error_text(error: impl std::error::Error, display: &str, debug: &str) {
        assert_eq!((&*error.to_string(), &*format!("{error:?}")), (display, debug));
    }
}
