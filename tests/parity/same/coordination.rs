use std::pin::pin;

use super::prelude::*;
use sync::futures::{Notified, OwnedNotified};
use sync::{Barrier, BarrierWaitResult, Notify};

#[test]
fn one_notification_is_stored() {
    static NOTIFY: Notify = Notify::const_new();
    NOTIFY.notify_one();
    NOTIFY.notify_last();
    expect_ready(NOTIFY.notified());
    NOTIFY.notify_waiters();
    Task::waiting(NOTIFY.notified());
}

#[test]
fn notify_one_picks_the_first_and_notify_last_the_last() {
    let notify = Notify::new();
    let [first, middle, last] = [(); 3].map(|()| Task::waiting(notify.notified()));
    notify.notify_one();
    notify.notify_last();
    assert!(!middle.is_woken());
    first.finish();
    last.finish();
}

#[test]
fn an_unclaimed_notification_passes_on_the_way_it_came_or_is_stored() {
    let notify = Notify::default();
    let [first, middle, last] = [(); 3].map(|()| Task::waiting(notify.notified()));
    notify.notify_last();
    drop(last);
    assert!(middle.is_woken() && !first.is_woken());
    drop((middle, first));
    expect_ready(notify.notified());
}

#[test]
fn notify_waiters_reaches_unpolled_requests_and_leaves_the_stored_one() {
    let notify = Arc::new(Notify::new());
    let (polled, dropped) = (Task::waiting(notify.notified()), Task::waiting(notify.notified()));
    let (unpolled, owned): (Notified<'_>, OwnedNotified) =
        (notify.notified(), notify.clone().notified_owned());
    notify.notify_waiters();
    drop(dropped);
    Task::waiting(notify.notified());
    notify.notify_one();
    polled.finish();
    expect_ready(unpolled);
    expect_ready(owned);
    expect_ready(notify.notified());
}

#[test]
fn enable_joins_the_line() {
    let notify = Arc::new(Notify::new());
    let (mut first, mut second) = (pin!(notify.notified()), pin!(notify.clone().notified_owned()));
    assert!(!first.as_mut().enable() && !second.as_mut().enable());
    notify.notify_one();
    assert!(!second.as_mut().enable() && first.as_mut().enable());
    assert!(first.as_mut().enable());
    expect_ready(first.as_mut());
    expect_ready(first);
    notify.notify_one();
    expect_ready(second);
}

#[test]
fn the_last_to_arrive_leads_each_round() {
    let barrier = Barrier::new(3);
    for _ in 0..2 {
        let early = [(); 2].map(|()| Task::waiting(barrier.wait()));
        let last: BarrierWaitResult = expect_ready(barrier.wait());
        assert!(last.clone().is_leader());
        assert_eq!(early.map(|task| task.finish().is_leader()), [false; 2]);
    }
    assert!(
        expect_ready(Barrier::new(0).wait()).is_leader()
            && expect_ready(Barrier::new(1).wait()).is_leader()
    );
}
