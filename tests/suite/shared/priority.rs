//! Priorities, and the aging that bounds them.

use super::serve_one_by_one;
use crate::suite::subjects::{Subject, for_each_subject, wakes_one};
use crate::support::{LONG_TIMEOUT, Task, wait_until};

fn order_of(priorities: &[u8], subject: &Subject) -> Vec<usize> {
    let guard = subject.hold();
    let join = |&priority: &u8| Task::waiting(subject.request().priority(priority));
    serve_one_by_one(guard, priorities.iter().map(join).collect())
}

#[test]
fn a_higher_priority_passes_and_an_equal_one_does_not() {
    for_each_subject(wakes_one(), |subject| {
        assert_eq!(order_of(&[0, 5, 5, 9, 0], &subject), [3, 1, 2, 0, 4])
    });
}

#[test]
fn a_waiter_is_passed_at_most_as_often_as_it_is_outranked() {
    for_each_subject(wakes_one(), |subject| {
        assert_eq!(order_of(&[2, 5, 5, 5, 5, 5], &subject), [1, 2, 3, 0, 4, 5]);
    });
}

#[test]
#[cfg_attr(miri, ignore = "aging to the top takes a line of 256, and a minute for each subject")]
fn aging_stops_at_the_top_priority() {
    let mut priorities = [u8::MAX; 260];
    priorities[0] = 0;
    for_each_subject(wakes_one(), |subject| {
        assert_eq!(order_of(&priorities, &subject).iter().position(|&index| index == 0), Some(255));
    });
}

#[test]
fn a_stream_of_urgent_requests_cannot_starve_a_plain_one() {
    for_each_subject(wakes_one(), |subject| {
        let mut guard = subject.hold();
        let plain = Task::waiting(subject.request());
        for _ in 0..3 {
            let urgent = Task::waiting(subject.request().priority(3));
            drop(guard);
            guard = urgent.finish();
        }
        let urgent = Task::waiting(subject.request().priority(3));
        assert_eq!(serve_one_by_one(guard, vec![plain, urgent]), [0, 1]);
    });
}

#[test]
fn a_thread_and_a_timed_request_keep_their_priority() {
    for_each_subject(wakes_one(), |subject| {
        let guard = subject.hold();
        let mut plain = Task::waiting(subject.request());
        let timed = Task::waiting(subject.request().priority(5).timeout(LONG_TIMEOUT));
        let threads_guard = std::thread::scope(|scope| {
            let thread = scope.spawn(|| subject.request().priority(9).block());
            wait_until(|| subject.waiting() == 3);
            drop(guard);
            thread.join().unwrap()
        });
        drop(threads_guard);
        plain.assert_waiting();
        drop(timed.finish());
        drop(plain.finish());
    });
}
