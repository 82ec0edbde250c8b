//! Edge cases of the `Wait` trait and of `block_on`.

use std::cell::RefCell;
use std::pin::pin;
use std::time::Duration;
use std::{io, thread};

use fairline::{Exchanger, Latch, Mutex, Semaphore, Wait, block_on};
use futures::future::FusedFuture;

use crate::support::{
    Deadline, LONG_TIMEOUT, SHORT_TIMEOUT, Task, assert_panics, expect_ready, wait_until,
};

#[test]
fn a_finished_request_says_so_and_refuses_another_poll() {
    let mutex = Mutex::new(());
    let mut request = pin!(mutex.lock().timeout(LONG_TIMEOUT));
    assert!(!request.is_terminated());
    drop(expect_ready(request.as_mut()));
    assert!(request.is_terminated());
    assert_panics("polled after it completed", || expect_ready(request));
    assert!(mutex.try_lock().is_ok());
}

#[test]
fn of_two_nested_limits_the_earlier_ends_the_wait() {
    let (_deadline, exchanger) = (Deadline::start(), Exchanger::new());
    let inner = exchanger
        .exchange(1)
        .timeout(SHORT_TIMEOUT)
        .block_timeout(LONG_TIMEOUT)
        .unwrap()
        .unwrap_err();
    let outer =
        exchanger.exchange(2).timeout(LONG_TIMEOUT).block_timeout(SHORT_TIMEOUT).unwrap_err();
    let blocked = exchanger.exchange(3).timeout(SHORT_TIMEOUT).block().unwrap_err();
    let awaited =
        block_on(exchanger.exchange(4).timeout(LONG_TIMEOUT).timeout(SHORT_TIMEOUT)).unwrap_err();
    assert_eq!([inner, outer, blocked, awaited].map(|error| error.into_inner()), [1, 2, 3, 4]);
}

#[test]
fn priority_may_be_set_after_the_timeout() {
    let pool = Semaphore::new(0);
    let mut plain = Task::waiting(pool.acquire());
    let urgent = Task::waiting(pool.acquire().timeout(LONG_TIMEOUT).priority(1));
    pool.add_permits(1);
    plain.assert_waiting();
    assert!(urgent.finish().is_ok());
}

#[test]
fn a_timeout_is_an_error_and_converts_to_an_io_error() {
    let error = Latch::new(1).wait().block_timeout(Duration::ZERO).unwrap_err();
    assert_eq!(error.to_string(), "timed out waiting in line");
    assert_eq!(io::Error::from(error).kind(), io::ErrorKind::TimedOut);
}

#[test]
fn a_nested_wait_does_not_consume_the_outer_ones_wake_up() {
    let (_deadline, outer, never) = (Deadline::start(), Latch::new(1), Latch::new(1));
    let inner = async {
        outer.count_down();
        assert!(never.wait().block_timeout(SHORT_TIMEOUT).is_err());
    };
    block_on(futures::future::join(outer.wait(), inner));
}

#[test]
fn a_thread_may_block_while_its_locals_are_destroyed() {
    static MUTEX: Mutex<u32> = Mutex::new(0);
    thread_local!(static LOCAL: RefCell<Option<BlocksOnDrop>> = const { RefCell::new(None) });
    struct BlocksOnDrop;

    impl Drop for BlocksOnDrop {
        fn drop(&mut self) {
            *block_on(MUTEX.lock()) += 1;
        }
    }

    let (_deadline, guard) = (Deadline::start(), MUTEX.try_lock().unwrap());
    let thread = thread::spawn(|| {
        LOCAL.set(Some(BlocksOnDrop));
        // The thread's parker is made second, so that it is usually destroyed first.
        block_on(async {});
    });
    wait_until(|| MUTEX.waiting() == 1);
    drop(guard);
    thread.join().unwrap();
    assert_eq!(*MUTEX.blocking_lock(), 1);
}
