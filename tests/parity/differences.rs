//! The differences from tokio that docs/migrating.md lists. Each test checks both libraries.

use crate::support::*;

/// Runs the body with `sync` as tokio's, then as fairline, and returns both results.
macro_rules! both {
    ($sync:ident => $body:expr) => {
        (
            {
                use tokio::sync as $sync;
                $body
            },
            {
                use fairline as $sync;
                $body
            },
        )
    };
}

#[test]
fn a_semaphore_grant_survives_close() {
    let granted = both!(sync => {
        let semaphore = sync::Semaphore::new(0);
        let waiting = Task::waiting(semaphore.acquire());
        semaphore.add_permits(1);
        semaphore.close();
        waiting.finish().is_ok()
    });
    assert_eq!(granted, (false, true));
}

#[test]
fn held_permits_may_come_back_above_the_limit() {
    let panicked = both!(sync => {
        let semaphore = sync::Semaphore::new(sync::Semaphore::MAX_PERMITS);
        let held = semaphore.try_acquire().unwrap();
        semaphore.add_permits(1);
        panics(|| drop(held))
    });
    assert_eq!(panicked, (true, false));
}

#[test]
fn blocking_inside_a_runtime_does_not_panic() {
    let panicked = both!(sync => {
        spawn_on_tokio(1, async { panics(|| *sync::Mutex::new(0).blocking_lock()) })
    });
    assert_eq!(panicked, (true, false));
}

#[test]
fn a_cancelled_barrier_arrival_is_withdrawn() {
    let opened = both!(sync => {
        let barrier = sync::Barrier::new(2);
        drop(Task::waiting(barrier.wait()));
        Task::new(barrier.wait()).poll().is_ready()
    });
    assert_eq!(opened, (true, false));
}

#[test]
fn the_last_broadcast_receiver_gets_the_original() {
    let is_original = both!(sync => {
        let ((tx, mut rx), message) = (sync::broadcast::channel(1), String::from("news"));
        let address = message.as_ptr();
        tx.send(message).unwrap();
        rx.try_recv().is_ok_and(|received| received.as_ptr() == address)
    });
    assert_eq!(is_original, (false, true));
}

#[test]
fn send_timeout_needs_no_runtime() {
    let panicked = both!(sync => {
        let (tx, _rx) = sync::mpsc::channel(1);
        panics(|| expect_ready(tx.send_timeout(1, SHORT_TIMEOUT)))
    });
    assert_eq!(panicked, (true, false));
}

#[test]
fn a_panicking_waker_does_not_reach_the_releaser() {
    let panicked = both!(sync => {
        let (tx, rx) = sync::oneshot::channel();
        let mut receiving = Task::new(rx);
        assert!(receiving.poll_with(&waker_fn(|| panic!("on purpose"))).is_pending());
        panics(|| tx.send(1))
    });
    assert_eq!(panicked, (true, false));
}

#[cfg(feature = "tokio")]
#[test]
fn a_task_over_budget_yields_before_it_takes_anything() {
    let is_free = both!(sync => spawn_on_tokio(1, async {
        let (mutex, (tx, _rx)) = (sync::Mutex::new(()), sync::mpsc::channel(1));
        exhaust_budget().await;
        let _yielding = (Task::waiting(mutex.lock()), Task::waiting(tx.send(1)));
        [mutex.try_lock().is_ok(), tx.try_send(2).is_ok()]
    }));
    assert_eq!(is_free, ([false; 2], [true; 2]));
}

#[test]
fn locks_have_destructors() {
    macro_rules! need_drop {
        ($library:path) => {{
            use std::mem::needs_drop;
            use $library::{Mutex, Notify, RwLock, Semaphore};
            [
                needs_drop::<Mutex<u8>>(),
                needs_drop::<RwLock<u8>>(),
                needs_drop::<Semaphore>(),
                needs_drop::<Notify>(),
            ]
        }};
    }

    assert_eq!(need_drop!(fairline), [true; 4]);
    // Elsewhere, std's mutex inside tokio's types may have a destructor of its own.
    if cfg!(target_os = "linux") {
        assert_eq!(need_drop!(tokio::sync), [false; 4]);
    }
}
