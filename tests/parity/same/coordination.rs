use std::pin::pin;

use super::prelude::*;
use sync::futures::{Notified, OwnedNotified};
use sync::{Barrier, BarrierWaitResult, Notify};

#[test]
fn one_notification_is_stored() {
    static NOTIFY: Notify = Notify::const_new();
    NOTIFY.notify_one();
    NOTIFY.notify_last();
    now(NOTIFY.notified());
    NOTIFY.notify_waiters();
    waits(NOTIFY.notified());
}

#[test]
fn notify_one_picks_the_first_and_notify_last_the_last() {
    let notify = Notify::new();
    let [first, middle, last] = [(); 3].map(|()| waits(notify.notified()));
    notify.notify_one();
    notify.notify_last();
    assert!(!middle.is_woken());
    first.finish();
    last.finish();
}

#[test]
fn an_unclaimed_notification_passes_on_the_way_it_came_or_is_stored() {
    let notify = Notify::default();
    let [first, middle, last] = [(); 3].map(|()| waits(notify.notified()));
    notify.notify_last();
    drop(last);
    assert!(middle.is_woken() && !first.is_woken());
    drop((middle, first));
    now(notify.notified());
}

#[test]
fn notify_waiters_reaches_unpolled_requests_and_leaves_the_stored_one() {
    let notify = Arc::new(Notify::new());
    let (polled, dropped) = (waits(notify.notified()), waits(notify.notified()));
    let (unpolled, owned): (Notified<'_>, OwnedNotified) =
        (notify.notified(), notify.clone().notified_owned());
    notify.notify_waiters();
    drop(dropped);
    waits(notify.notified());
    notify.notify_one();
    polled.finish();
    now(unpolled);
    now(owned);
    now(notify.notified());
}

#[test]
fn enable_joins_the_line() {
    let notify = Arc::new(Notify::new());
    let (mut first, mut second) = (pin!(notify.notified()), pin!(notify.clone().notified_owned()));
    assert!(!first.as_mut().enable() && !second.as_mut().enable());
    notify.notify_one();
    assert!(!second.as_mut().enable() && first.as_mut().enable());
    assert!(first.as_mut().enable());
    now(first.as_mut());
    now(first);
    notify.notify_one();
    now(second);
}

#[test]
fn the_last_to_arrive_leads_each_round() {
    let barrier = Barrier::new(3);
    for _ in 0..2 {
        let early = [(); 2].map(|()| waits(barrier.wait()));
        let last: BarrierWaitResult = now(barrier.wait());
        assert!(last.clone().is_leader());
        assert_eq!(early.map(|task| task.finish().is_leader()), [false; 2]);
    }
    assert!(now(Barrier::new(0).wait()).is_leader() && now(Barrier::new(1).wait()).is_leader());
}
