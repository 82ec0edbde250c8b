//! What fairline adds to `oneshot`, `broadcast`, `watch` and the cells.

mod broadcast;
mod once;
mod oneshot;
mod watch;

mod prelude {
    pub(super) use std::sync::Arc;
    pub(super) use std::thread;
    pub(super) use std::time::Duration;

    pub(super) use fairline::{Wait, block_on};

    pub(super) use crate::support::*;
}

/// Each of these loops is always ready, so only the budget lets another task on the worker run.
#[cfg(feature = "tokio")]
#[test]
fn always_ready_loops_yield_to_tokio_and_blocking_ones_do_not() {
    use fairline::{broadcast, oneshot, watch};
    use prelude::*;

    macro_rules! assert_yields {
        ($request:expr) => {
            let other = tokio::spawn(async {});
            while !other.is_finished() {
                let _ = $request.await;
            }
            for _ in 0..1_000 {
                assert!($request.block_timeout(PATIENCE).is_ok());
            }
        };
    }

    on_workers(1, async {
        let unanswered = || oneshot::channel::<u8>().1;
        let ((_, mut news), (_, mut setting)) = (broadcast::channel::<u8>(1), watch::channel(0));
        let (mut reply, _) = oneshot::channel::<u8>();
        assert_yields!(unanswered());
        assert_yields!(reply.closed());
        assert_yields!(news.recv());
        assert_yields!(setting.changed());
        assert_yields!(setting.wait_for(|_| true));
    });
}
