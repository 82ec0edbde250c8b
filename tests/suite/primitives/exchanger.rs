use std::sync::Arc;
use std::time::Duration;

use fairline::{Exchanger, Wait};

use crate::support::{Deadline, Task, expect_ready};

#[test]
fn arrivals_pair_up_in_order() {
    let exchanger = Exchanger::new();
    let first = Task::waiting(exchanger.exchange(1));
    assert_eq!(expect_ready(exchanger.exchange(2)), 1);
    let third = Task::waiting(exchanger.exchange(3).priority(9));
    assert_eq!(exchanger.exchange(4).block(), 3);
    assert_eq!((third.finish(), first.finish()), (4, 2));
}

#[test]
fn a_timeout_hands_the_value_back() {
    let exchanger = Exchanger::new();
    assert_eq!(exchanger.exchange(1).block_timeout(Duration::ZERO).unwrap_err().into_inner(), 1);
    let timed_out = expect_ready(exchanger.exchange(2).timeout(Duration::ZERO)).unwrap_err();
    assert_eq!(timed_out.into_inner(), 2);
}

#[test]
fn a_dropped_request_drops_one_value_once() {
    let (exchanger, ours, theirs) = (Exchanger::new(), Arc::new(1), Arc::new(2));
    drop(Task::waiting(exchanger.exchange(ours.clone())));
    assert_eq!(Arc::strong_count(&ours), 1);

    let request = Task::waiting(exchanger.exchange(ours.clone()));
    let received = expect_ready(exchanger.exchange(theirs.clone()));
    drop(request);
    assert_eq!((*received, Arc::strong_count(&ours), Arc::strong_count(&theirs)), (1, 2, 1));
}

#[test]
fn a_values_drop_may_use_the_exchanger() {
    static EXCHANGER: Exchanger<Reentrant> = Exchanger::new();
    struct Reentrant;

    impl Drop for Reentrant {
        fn drop(&mut self) {
            assert_eq!(EXCHANGER.waiting(), 0);
        }
    }

    let _deadline = Deadline::start();
    drop(Task::waiting(EXCHANGER.exchange(Reentrant)));
}
