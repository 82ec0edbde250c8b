//! Tokio's cooperative budget.

use fairline::channel;
use tokio::task::coop;

use super::line_up;
use crate::subjects::{all, relays};
use crate::support::{Subject, Task, each};

fn remembering(subjects: Vec<Subject>) -> impl Iterator<Item = Subject> {
    subjects.into_iter().filter(|subject| subject.remembers())
}

fn on_tokio(task: impl Future<Output = ()>) {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(task);
}

async fn spend_the_budget() {
    while coop::has_budget_remaining() {
        coop::consume_budget().await;
    }
}

#[test]
fn an_always_ready_loop_lets_other_tasks_run() {
    each(remembering(all()), |subject| {
        drop(subject.shut());
        on_tokio(async {
            let other = tokio::spawn(async {});
            for _ in 0..200 {
                drop(subject.request().await);
            }
            assert!(other.is_finished());
        });
    });
}

#[test]
fn a_task_that_must_yield_keeps_its_place() {
    each(remembering(relays()), |subject| {
        drop(subject.shut());
        on_tokio(async {
            spend_the_budget().await;
            let [mut first, mut second] = line_up(&subject);
            assert!(subject.try_take().is_none());
            tokio::task::yield_now().await;
            assert!(second.poll().is_none());
            drop(first.poll().unwrap());
            drop(second.claim());
        });
    });
}

#[test]
fn a_zero_timeout_is_still_a_try_when_the_budget_is_spent() {
    each(remembering(all()), |subject| {
        drop(subject.shut());
        on_tokio(async {
            spend_the_budget().await;
            assert!(subject.request().timeout(std::time::Duration::ZERO).await.is_some());
        });
    });
}

#[test]
fn blocking_ignores_the_budget() {
    each(remembering(all()), |subject| {
        drop(subject.shut());
        on_tokio(async {
            spend_the_budget().await;
            drop(subject.request().block());
            drop(fairline::block_on(subject.request()));
            assert!(Task::new(coop::consume_budget()).poll().is_none(), "the budget stays spent");
        });
    });
}

#[test]
fn a_single_try_ignores_the_budget() {
    each(remembering(all()), |subject| {
        drop(subject.shut());
        on_tokio(async {
            spend_the_budget().await;
            assert!(futures::FutureExt::now_or_never(subject.request().into_future()).is_some());
        });
    });
}

#[test]
fn run_takes_its_turn_before_it_yields() {
    let total = fairline::Mutex::new(0);
    on_tokio(async {
        spend_the_budget().await;
        let mut request = Task::waiting(total.run(|total| std::mem::replace(total, 7)));
        assert!(request.poll().is_none(), "it yields until the budget is refilled");
        assert_eq!(*total.try_lock().expect("the lock is free during the yield"), 7);
        tokio::task::yield_now().await;
        assert_eq!(request.claim(), 0);
    });
}

#[test]
fn a_channel_wait_that_is_out_of_budget_is_woken_by_its_grant_alone() {
    let ((full, drain), (fill, empty)) = (channel::bounded(1), channel::bounded(1));
    full.try_send(1).unwrap();
    on_tokio(async {
        spend_the_budget().await;
        let (send, recv) = (Task::waiting(full.send(2)), Task::waiting(empty.recv()));
        tokio::task::yield_now().await;
        assert_eq!((send.wakes(), recv.wakes()), (0, 0));
        assert_eq!((drain.try_recv(), fill.try_send(3)), (Ok(1), Ok(())));
        assert_eq!((send.claim(), recv.claim()), (Ok(()), Ok(3)));
    });
}

/// Yielding after that would let a cancellation lose the leader or the swapped value.
#[test]
fn the_arrival_that_completes_a_meeting_does_not_yield() {
    let (barrier, exchanger) = (fairline::Barrier::new(2), fairline::Exchanger::new());
    on_tokio(async {
        spend_the_budget().await;
        let _first = (Task::waiting(barrier.wait()), Task::waiting(exchanger.exchange(1)));
        assert!(Task::at_once(barrier.wait()).is_leader());
        assert_eq!(Task::at_once(exchanger.exchange(2)), 1);
    });
}
