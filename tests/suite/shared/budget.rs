//! Tokio's cooperative budget.

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use fairline::{Mutex, Notify, OnceCell, Wait, broadcast, channel, oneshot, watch};
use futures::stream::{self, FuturesUnordered, StreamExt};
use futures::{FutureExt, future};
use tokio::task::coop;

use super::{assert_idle, line_up};
use crate::suite::subjects::{Subject, all, for_each_subject_or, wakes_one, whole};
use crate::support::{
    Deadline, LONG_TIMEOUT, SHORT_TIMEOUT, Task, exhaust_budget, expect_ready, run_on_tokio,
    scaled_to, spawn_on_tokio, waker_fn,
};

/// More requests than one budget of 128 allows.
const OVER_BUDGET: usize = scaled_to(200, 130);
const READY_FUTURES: usize = scaled_to(10_000, 10);

/// Using up a budget takes Miri a second, so it runs each test on one subject.
fn for_each_subject(subjects: impl IntoIterator<Item = Subject>, test: impl Fn(Subject)) {
    for_each_subject_or(1, subjects, test);
}

/// Returns those of `subjects` that can be left available, after releasing each of them once.
fn available(subjects: Vec<Subject>) -> impl Iterator<Item = Subject> {
    let storing = subjects.into_iter().filter(|subject| subject.stores_release);
    storing.inspect(|subject| drop(subject.hold()))
}

#[test]
fn an_always_ready_loop_lets_other_tasks_run() {
    for_each_subject(available(whole(all)).filter(|subject| subject.uses_budget), |subject| {
        run_on_tokio(async {
            let other = tokio::spawn(async {});
            for _ in 0..OVER_BUDGET {
                drop(subject.request().await);
            }
            assert!(other.is_finished());
        });
    });
}

#[test]
fn a_loop_over_a_past_deadline_lets_other_tasks_run() {
    for_each_subject(all(), |subject| {
        let (_guard, past) = (subject.hold(), Instant::now());
        run_on_tokio(async {
            let other = tokio::spawn(async {});
            for _ in 0..OVER_BUDGET {
                assert!(subject.request().deadline(past).await.is_none());
            }
            assert!(other.is_finished());
        });
    });
}

#[test]
fn a_task_yields_before_it_takes_anything() {
    for_each_subject(available(whole(all)).filter(|subject| subject.uses_budget), |subject| {
        run_on_tokio(async {
            exhaust_budget().await;
            let [paused] = line_up(&subject);
            assert_eq!(subject.waiting(), 0);
            tokio::task::yield_now().await;
            // Trying means making a second request, which some subjects do not allow.
            if !subject.single_waiter {
                assert!(subject.try_acquire().is_some(), "the paused request holds it");
            }
            drop(paused.finish());
        });
    });
}

#[test]
fn a_task_that_has_to_wait_anyway_takes_its_place() {
    for_each_subject(wakes_one(), |subject| {
        let guard = subject.hold();
        run_on_tokio(async {
            exhaust_budget().await;
            let [first, mut second] = line_up(&subject);
            assert_eq!(subject.waiting(), 2);
            drop(guard);
            second.assert_waiting();
            drop(first.finish());
            drop(second.finish());
        });
    });
}

#[test]
fn a_zero_timeout_does_not_stay_in_line_while_it_yields() {
    for_each_subject(
        whole(wakes_one).into_iter().filter(|subject| subject.uses_budget),
        |subject| {
            let guard = subject.hold();
            run_on_tokio(async {
                exhaust_budget().await;
                let _paused = Task::waiting(subject.request().timeout(Duration::ZERO));
                drop(guard);
                assert_idle(&subject);
            });
        },
    );
}

#[test]
fn a_buffered_stream_and_its_consumer_share_a_free_resource() {
    for_each_subject(available(whole(wakes_one)), |subject| {
        run_on_tokio(async {
            let acquire = async |_| drop(subject.request().await);
            let mut acquisitions =
                stream::iter(0..scaled_to(1000, 70)).map(acquire).buffer_unordered(2);
            while acquisitions.next().await.is_some() {
                acquire(0).await;
            }
        });
        assert_idle(&subject);
    });
}

#[test]
fn a_spent_budget_hides_no_signal() {
    for_each_subject(whole(all).into_iter().filter(|subject| !subject.uses_budget), |subject| {
        let guard = subject.hold();
        let [waiter] = line_up(&subject);
        drop(guard);
        run_on_tokio(async {
            exhaust_budget().await;
            drop(waiter.finish());
            if subject.stores_release {
                drop(expect_ready(subject.request()));
                assert!(expect_ready(subject.request().timeout(Duration::ZERO)).is_some());
            }
        });
    });
}

/// Counts the polls that it takes to complete many futures that are all ready.
async fn polls_for_ready<F: Future>(ready: impl Fn() -> F) -> usize {
    let polls = &std::cell::Cell::new(0);
    let counted = |_| {
        let mut future = Box::pin(ready());
        future::poll_fn(move |cx| {
            polls.set(polls.get() + 1);
            future.as_mut().poll(cx)
        })
    };
    let futures = FuturesUnordered::from_iter((0..READY_FUTURES).map(counted));
    assert_eq!(futures.count().await, READY_FUTURES);
    polls.get()
}

#[test]
fn many_ready_futures_take_about_one_poll_each() {
    let (notify, cell, mutex) = (Notify::new(), OnceCell::from(1), Mutex::new(()));
    let notified = || (notify.notified(), notify.notify_waiters()).0;
    let read = || cell.get_or_init(|| async { 2 });
    let _deadline = Deadline::start();
    run_on_tokio(async {
        assert_eq!(polls_for_ready(notified).await, READY_FUTURES);
        assert_eq!(polls_for_ready(read).await, READY_FUTURES);
        assert!(polls_for_ready(|| mutex.lock().map(drop)).await < 2 * READY_FUTURES);
        exhaust_budget().await;
        assert_eq!(futures::executor::block_on(polls_for_ready(notified)), READY_FUTURES);
        assert_eq!(futures::executor::block_on(polls_for_ready(read)), READY_FUTURES);
    });
}

#[test]
fn a_spent_budget_does_not_turn_closed_into_timed_out() {
    let (_, rx) = channel::bounded::<()>(1);
    run_on_tokio(async {
        exhaust_budget().await;
        let mut any = Task::waiting(channel::recv_any(&[&rx]).timeout(Duration::ZERO));
        let mut one = Task::waiting(rx.recv().timeout(Duration::ZERO));
        assert_eq!(any.poll(), Poll::Ready(Ok(Err(channel::RecvError))));
        assert_eq!(one.poll(), Poll::Ready(Ok(Err(channel::RecvError))));
    });
}

#[test]
fn a_time_limit_ends_although_another_future_uses_up_every_budget() {
    for_each_subject(all(), |subject| {
        let _guard = subject.hold();
        run_on_tokio(async {
            let greedy = pin!(async {
                loop {
                    coop::consume_budget().await;
                }
            });
            let limited = subject.request().timeout(SHORT_TIMEOUT);
            let ended = future::select(greedy, limited).await;
            assert!(matches!(ended, future::Either::Right((None, _))));
        });
    });
}

/// This happens when `now_or_never` is called on a wrapper that has a waker of its own.
#[test]
fn tries_without_budget_leave_few_wakers_with_tokio() {
    use std::sync::Arc;

    for_each_subject(available(whole(all)), |subject| {
        run_on_tokio(async {
            exhaust_budget().await;
            let alive = Arc::new(());
            for _ in 0..scaled_to(1000, 70) {
                let held = Arc::clone(&alive);
                let waker = waker_fn(move || _ = &held);
                let mut request = subject.request().into_future();
                drop(request.poll_unpin(&mut Context::from_waker(&waker)));
                let mut request = (drop(request), subject.request().into_future()).1;
                assert!(request.poll_unpin(&mut Context::from_waker(Waker::noop())).is_ready());
            }
            assert!(Arc::strong_count(&alive) < scaled_to(100, 70));
        });
    });
}

#[test]
fn a_zero_timeout_is_still_a_try_when_the_budget_is_spent() {
    for_each_subject(available(whole(all)), |subject| {
        run_on_tokio(async {
            exhaust_budget().await;
            assert!(subject.request().timeout(std::time::Duration::ZERO).await.is_some());
        });
    });
}

#[test]
fn blocking_ignores_the_budget() {
    for_each_subject(available(whole(all)), |subject| {
        run_on_tokio(async {
            exhaust_budget().await;
            drop(subject.request().block());
            drop(fairline::block_on(subject.request()));
            assert!(
                Task::new(coop::consume_budget()).poll().is_pending(),
                "the budget stays spent"
            );
        });
    });
}

#[test]
fn a_single_try_ignores_the_budget() {
    for_each_subject(available(whole(all)), |subject| {
        run_on_tokio(async {
            exhaust_budget().await;
            assert!(futures::FutureExt::now_or_never(subject.request().into_future()).is_some());
        });
    });
}

#[test]
fn run_yields_before_it_calls_its_closure() {
    let total = Mutex::new(0);
    run_on_tokio(async {
        exhaust_budget().await;
        let mut request = Task::waiting(total.run(|total| std::mem::replace(total, 7)));
        assert!(request.poll().is_pending(), "it yields until the budget is refilled");
        assert_eq!(*total.try_lock().expect("the lock is free during the yield"), 0);
        tokio::task::yield_now().await;
        assert_eq!(request.finish(), 0);
    });
}

#[test]
fn a_channel_wait_that_is_out_of_budget_is_woken_by_its_grant_alone() {
    let ((full, drain), (fill, empty)) = (channel::bounded(1), channel::bounded(1));
    full.try_send(1).unwrap();
    run_on_tokio(async {
        exhaust_budget().await;
        let (send, recv) = (Task::waiting(full.send(2)), Task::waiting(empty.recv()));
        tokio::task::yield_now().await;
        assert_eq!((send.wakes(), recv.wakes()), (0, 0));
        assert_eq!((drain.try_recv(), fill.try_send(3)), (Ok(1), Ok(())));
        assert_eq!((send.finish(), recv.finish()), (Ok(()), Ok(3)));
    });
}

/// Yielding after the others have been released would let a cancellation lose the leader or the
/// swapped value.
#[test]
fn the_last_arrival_at_a_barrier_or_exchanger_does_not_yield() {
    let (barrier, exchanger) = (fairline::Barrier::new(2), fairline::Exchanger::new());
    run_on_tokio(async {
        exhaust_budget().await;
        let _first = (Task::waiting(barrier.wait()), Task::waiting(exchanger.exchange(1)));
        assert!(expect_ready(barrier.wait()).is_leader());
        assert_eq!(expect_ready(exchanger.exchange(2)), 1);
    });
}

/// Each of these loops is always ready, so only the budget lets another task on the worker run.
#[test]
fn always_ready_loops_yield_to_tokio_and_blocking_ones_do_not() {
    macro_rules! assert_yields {
        ($request:expr) => {
            let other = tokio::spawn(async {});
            while !other.is_finished() {
                let _ = $request.await;
            }
            for _ in 0..scaled_to(1_000, 2) {
                assert!($request.block_timeout(LONG_TIMEOUT).is_ok());
            }
        };
    }

    spawn_on_tokio(1, async {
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
