use std::future::{pending, ready};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::prelude::*;
use sync::{OnceCell, SetError, SetOnce, SetOnceError, oneshot};

macro_rules! holds_one_value {
    ($test:ident, $cell:ident) => {
        #[test]
        fn $test() {
            static EMPTY: $cell<u8> = $cell::const_new();
            static FULL: $cell<u8> = $cell::const_new_with(1);
            assert_eq!((EMPTY.get(), EMPTY.initialized()), (None, false));
            assert_eq!((FULL.get(), FULL.initialized()), (Some(&1), true));
            assert!(FULL.set(2).is_err());
            assert_eq!([$cell::new(), $cell::default()], [EMPTY.clone(), $cell::new_with(None)]);
            assert_eq!([$cell::from(1), $cell::new_with(Some(1))], [FULL.clone(), FULL.clone()]);
            assert_ne!(EMPTY, FULL);
            assert_eq!(format!("{FULL:?}"), concat!(stringify!($cell), " { value: Some(1) }"));
            assert_eq!((EMPTY.clone().into_inner(), FULL.clone().into_inner()), (None, Some(1)));

            let value = Arc::new(());
            drop($cell::from(value.clone()));
            assert_eq!(Arc::strong_count(&value), 1);
        }
    };
}

holds_one_value!(once_cell_holds_one_value, OnceCell);
holds_one_value!(set_once_holds_one_value, SetOnce);

#[test]
fn set_once_wakes_everyone() {
    let cell = SetOnce::new();
    let (first, cancelled, second) =
        (Task::waiting(cell.wait()), Task::waiting(cell.wait()), Task::waiting(cell.wait()));
    assert_eq!((cell.set(1), cell.set(2)), (Ok(()), Err(SetOnceError(2))));
    drop(cancelled);
    assert_eq!((second.finish(), first.finish(), expect_ready(cell.wait())), (&1, &1, &1));
    assert_error_text(SetOnceError(1), "SetOnceError", "SetOnceError(1)");
}

#[test]
fn the_first_initializer_serves_everyone() {
    let (cell, (tx, rx)) = (OnceCell::new(), oneshot::channel());
    let first = Task::waiting(cell.get_or_init(|| async { rx.await.unwrap() }));
    let second = Task::waiting(cell.get_or_init(|| ready(2)));
    let third = Task::waiting(cell.get_or_try_init::<(), _, _>(|| ready(Err(()))));
    tx.send(1).unwrap();
    assert_eq!((first.finish(), third.finish(), second.finish()), (&1, Ok(&1), &1));
}

#[test]
fn the_next_initializer_runs_after_a_cancel_a_failure_or_a_panic() {
    let cell = OnceCell::new();
    let running = Task::waiting(cell.get_or_init(pending));
    let unclaimed = Task::waiting(cell.get_or_init(|| ready(1)));
    let failing = Task::waiting(cell.get_or_try_init(|| ready(Err("no"))));
    let mut panicking = Task::waiting(cell.get_or_init(|| async { panic!("on purpose") }));
    let (winner, last) = (
        Task::waiting(cell.get_or_init(|| ready(2))),
        Task::waiting(cell.get_or_init(|| ready(3))),
    );
    drop(running);
    assert!(unclaimed.is_woken() && !failing.is_woken());
    drop(unclaimed);
    assert_eq!(failing.finish(), Err("no"));
    assert!(panics(|| panicking.poll().is_ready()));
    assert!(!last.is_woken());
    assert_eq!((winner.finish(), last.finish()), (&2, &2));
}

#[test]
fn set_says_why_it_failed() {
    let cell = OnceCell::new();
    let running = Task::waiting(cell.get_or_init(pending));
    let busy = cell.set(1).unwrap_err();
    drop(running);
    assert_eq!(cell.set(2), Ok(()));
    let full = cell.set(3).unwrap_err();
    assert!(busy.is_initializing_err() && !busy.is_already_init_err());
    assert!(full.is_already_init_err() && !full.is_initializing_err());
    assert_eq!(busy, SetError::InitializingError(1));
    assert_error_text(busy, "InitializingError", "InitializingError(1)");
    assert_error_text(full, "AlreadyInitializedError", "AlreadyInitializedError(3)");
}

#[test]
fn a_taken_cell_starts_again() {
    let mut cell = OnceCell::new();
    assert_eq!(cell.get_mut(), None);
    expect_ready(cell.get_or_init(|| ready(1)));
    *cell.get_mut().unwrap() += 1;
    assert_eq!((cell.take(), cell.take()), (Some(2), None));
    assert_eq!(expect_ready(cell.get_or_init(|| ready(3))), &3);
}

#[test]
fn racing_tasks_run_one_initializer() {
    static CELL: OnceCell<String> = OnceCell::const_new();
    static RUNS: AtomicUsize = AtomicUsize::new(0);

    async fn load(name: &str) -> Result<String, Box<dyn std::error::Error + Send + Sync>> {
        RUNS.fetch_add(1, SeqCst);
        tokio::task::yield_now().await;
        Ok(name.to_uppercase())
    }

    spawn_on_tokio(2, async {
        let ask = |name: String| async move { CELL.get_or_try_init(|| load(&name)).await.unwrap() };
        let tasks: Vec<_> = (0..scaled_to(50, 5)).map(|_| tokio::spawn(ask("a".into()))).collect();
        for task in tasks {
            assert_eq!(task.await.unwrap(), "A");
        }
    });
    assert_eq!(RUNS.load(SeqCst), 1);
}
