use std::pin::pin;

use fairline::Notify;

use crate::support::{Task, expect_ready};

fn listeners<const N: usize>(notify: &Notify) -> [Task<'_, ()>; N] {
    [(); N].map(|()| Task::waiting(notify.notified()))
}

#[test]
fn at_most_one_notification_is_stored() {
    let notify = Notify::new();
    notify.notify_one();
    notify.notify_last();
    expect_ready(notify.notified());
    listeners::<1>(&notify);
}

#[test]
fn notify_last_picks_from_the_back_and_is_passed_on_that_way() {
    let notify = Notify::new();
    let [mut first, second, third] = listeners(&notify);
    notify.notify_last();
    drop(third);
    second.finish();
    first.assert_waiting();
}

#[test]
fn notify_waiters_reaches_unpolled_requests_and_leaves_what_is_stored() {
    let notify = Notify::new();
    notify.notify_one();
    let unpolled = notify.notified();
    notify.notify_waiters();
    expect_ready(unpolled);
    expect_ready(notify.notified());
    listeners::<1>(&notify);
}

#[test]
fn a_waiter_dropped_after_notify_waiters_passes_nothing_on() {
    let notify = Notify::new();
    let notified = listeners::<1>(&notify);
    notify.notify_waiters();
    let [mut newcomer] = listeners(&notify);
    drop(notified);
    newcomer.assert_waiting();
}

#[test]
fn an_enabled_request_has_its_place_in_line() {
    let notify = Notify::new();
    let mut enabled = pin!(notify.notified());
    assert!(!enabled.as_mut().enable());
    let [mut behind] = listeners(&notify);
    notify.notify_one();
    behind.assert_waiting();
    assert!(enabled.as_mut().enable());
    expect_ready(enabled);
    behind.assert_waiting();
}
