//! Tokio's cooperative budget.

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use fairline::{Mutex, Notify, OnceCell, Wait, broadcast, channel, oneshot, watch};
use futures::stream::{self, FuturesUnordered, StreamExt};
use futures::{FutureExt, future};
use tokio::task::coop;

use super::{assert_at_rest, line_up};
use crate::suite::subjects::{Subject, all, each, relays};
use crate::support::{
    Deadline, LONG_TIMEOUT, SHORT_TIMEOUT, Task, exhaust_budget, expect_ready, run_on_tokio,
    spawn_on_tokio, waker_fn,
};

/// The requests that tokio does not charge, and their relatives that tokio lacks.
const FREE_OF_CHARGE: [&str; 11] = [
    "Semaphore::close",
    "channel::send, closing",
    "Notify::",
    "WaitQueue::",
    "Condvar::",
    "Latch::",
    "Barrier::",
    "Exchanger::",
    "SetOnce::",
    "broadcast::closed",
    "OnceCell::get_or_init",
];

fn is_charged(subject: &Subject) -> bool {
    !FREE_OF_CHARGE.iter().any(|name| subject.name().starts_with(name))
}

fn remembering(subjects: Vec<Subject>) -> impl Iterator<Item = Subject> {
    subjects.into_iter().filter(|subject| subject.remembers())
}

#[test]
fn an_always_ready_loop_lets_other_tasks_run() {
    each(remembering(all()).filter(is_charged), |subject| {
        drop(subject.shut());
        run_on_tokio(async {
            let other = tokio::spawn(async {});
            for _ in 0..200 {
                drop(subject.request().await);
            }
            assert!(other.is_finished());
        });
    });
}

#[test]
fn a_loop_over_a_past_deadline_lets_other_tasks_run() {
    each(all(), |subject| {
        let (_key, past) = (subject.shut(), Instant::now());
        run_on_tokio(async {
            let other = tokio::spawn(async {});
            for _ in 0..200 {
                assert!(subject.request().deadline(past).await.is_none());
            }
            assert!(other.is_finished());
        });
    });
}

#[test]
fn a_task_yields_before_it_takes_anything() {
    each(remembering(all()).filter(is_charged), |subject| {
        drop(subject.shut());
        run_on_tokio(async {
            exhaust_budget().await;
            let [paused] = line_up(&subject);
            assert_eq!(subject.waiting(), 0);
            tokio::task::yield_now().await;
            // This one holds its upgradable read, and the next one its sender, from the start.
            if !["::upgrade", "oneshot"].iter().any(|name| subject.name().contains(name)) {
                assert!(subject.try_take().is_some(), "the paused request holds it");
            }
            drop(paused.finish());
        });
    });
}

#[test]
fn a_task_that_has_to_wait_anyway_takes_its_place() {
    each(relays(), |subject| {
        let key = subject.shut();
        run_on_tokio(async {
            exhaust_budget().await;
            let [first, mut second] = line_up(&subject);
            assert_eq!(subject.waiting(), 2);
            drop(key);
            second.assert_waiting();
            drop(first.finish());
            drop(second.finish());
        });
    });
}

#[test]
fn a_task_that_may_not_wait_does_not_yield_in_line() {
    each(relays().into_iter().filter(is_charged), |subject| {
        let key = subject.shut();
        run_on_tokio(async {
            exhaust_budget().await;
            let _paused = Task::waiting(subject.request().timeout(Duration::ZERO));
            drop(key);
            assert_at_rest(&subject);
        });
    });
}

#[test]
fn a_buffered_stream_and_its_consumer_share_a_free_resource() {
    each(remembering(relays()), |subject| {
        drop(subject.shut());
        run_on_tokio(async {
            let visit = async |_| drop(subject.request().await);
            let mut visits = stream::iter(0..1000).map(visit).buffer_unordered(2);
            while visits.next().await.is_some() {
                visit(0).await;
            }
        });
        assert_at_rest(&subject);
    });
}

#[test]
fn a_spent_budget_hides_no_signal() {
    each(all().into_iter().filter(|subject| !is_charged(subject)), |subject| {
        let key = subject.shut();
        let [waiter] = line_up(&subject);
        drop(key);
        run_on_tokio(async {
            exhaust_budget().await;
            drop(waiter.finish());
            if subject.remembers() {
                drop(expect_ready(subject.request()));
                assert!(expect_ready(subject.request().timeout(Duration::ZERO)).is_some());
            }
        });
    });
}

/// How many polls it takes to complete 10,000 futures that are all ready.
async fn polls_for_ready<F: Future>(ready: impl Fn() -> F) -> usize {
    let polls = &std::cell::Cell::new(0);
    let counted = |_| {
        let mut future = Box::pin(ready());
        future::poll_fn(move |cx| {
            polls.set(polls.get() + 1);
            future.as_mut().poll(cx)
        })
    };
    let futures = FuturesUnordered::from_iter((0..10_000).map(counted));
    assert_eq!(futures.count().await, 10_000);
    polls.get()
}

#[test]
fn many_ready_futures_take_about_one_poll_each() {
    let (notify, cell, mutex) = (Notify::new(), OnceCell::from(1), Mutex::new(()));
    let notified = || (notify.notified(), notify.notify_waiters()).0;
    let read = || cell.get_or_init(|| async { 2 });
    let _deadline = Deadline::start();
    run_on_tokio(async {
        assert_eq!(polls_for_ready(notified).await, 10_000);
        assert_eq!(polls_for_ready(read).await, 10_000);
        assert!(polls_for_ready(|| mutex.lock().map(drop)).await < 20_000);
        exhaust_budget().await;
        assert_eq!(futures::executor::block_on(polls_for_ready(notified)), 10_000);
        assert_eq!(futures::executor::block_on(polls_for_ready(read)), 10_000);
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
    each(all(), |subject| {
        let _key = subject.shut();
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

/// As when `now_or_never` is called on a wrapper that has a waker of its own.
#[test]
fn tries_without_budget_leave_few_wakers_with_tokio() {
    use std::sync::Arc;

    each(remembering(all()), |subject| {
        drop(subject.shut());
        run_on_tokio(async {
            exhaust_budget().await;
            let alive = Arc::new(());
            for _ in 0..1000 {
                let held = Arc::clone(&alive);
                let waker = waker_fn(move || _ = &held);
                let mut request = subject.request().into_future();
                drop(request.poll_unpin(&mut Context::from_waker(&waker)));
                let mut request = (drop(request), subject.request().into_future()).1;
                assert!(request.poll_unpin(&mut Context::from_waker(Waker::noop())).is_ready());
            }
            assert!(Arc::strong_count(&alive) < 100);
        });
    });
}

#[test]
fn a_zero_timeout_is_still_a_try_when_the_budget_is_spent() {
    each(remembering(all()), |subject| {
        drop(subject.shut());
        run_on_tokio(async {
            exhaust_budget().await;
            assert!(subject.request().timeout(std::time::Duration::ZERO).await.is_some());
        });
    });
}

#[test]
fn blocking_ignores_the_budget() {
    each(remembering(all()), |subject| {
        drop(subject.shut());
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
    each(remembering(all()), |subject| {
        drop(subject.shut());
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

/// Yielding after that would let a cancellation lose the leader or the swapped value.
#[test]
fn the_arrival_that_completes_a_meeting_does_not_yield() {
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
            for _ in 0..1_000 {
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
