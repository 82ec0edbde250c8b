//! The semaphore's fast paths racing its waiters.

use std::sync::Arc;
use std::time::Duration;

use fairline::{LightSwitch, Semaphore, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{RaceCell, large_model, model, shared, spawn};

fn semaphore(permits: usize) -> Arc<Semaphore> {
    shared(Semaphore::new(permits), Semaphore::waiting)
}

#[test]
fn one_permit_orders_its_holders() {
    fn enter_and_leave((semaphore, data): &(Semaphore, RaceCell)) {
        let _permit = semaphore.acquire().block().unwrap();
        data.increment();
    }

    model(|| {
        let both = shared((Semaphore::new(1), RaceCell::default()), |both| both.0.waiting());
        let thread = spawn(&both, enter_and_leave);
        enter_and_leave(&both);
        thread.join().unwrap();
        assert_eq!((both.0.available_permits(), both.1.get()), (1, 2));
    });
}

#[test]
fn permits_added_apart_serve_one_large_request() {
    large_model(|| {
        let semaphore = semaphore(0);
        let adders = [(); 2].map(|()| spawn(&semaphore, |semaphore| semaphore.add_permits(1)));
        drop(semaphore.acquire_many(2).block().unwrap());
        adders.into_iter().for_each(|adder| adder.join().unwrap());
        assert_eq!(semaphore.available_permits(), 2);
    });
}

#[test]
fn a_large_request_cancelled_during_a_release_lets_the_small_one_in() {
    model(|| {
        let semaphore = semaphore(1);
        let (large, small) = (enqueue(semaphore.acquire_many(2)), enqueue(semaphore.acquire()));
        let adder = spawn(&semaphore, |semaphore| semaphore.add_permits(1));
        drop(large);
        drop(block_on(small).unwrap());
        adder.join().unwrap();
        assert_eq!(semaphore.available_permits(), 2);
    });
}

#[test]
fn a_timeout_and_a_release_add_up() {
    model(|| {
        let semaphore = semaphore(0);
        let adder = spawn(&semaphore, |semaphore| semaphore.add_permits(1));
        let taken = semaphore.acquire().block_timeout(Duration::ZERO);
        adder.join().unwrap();
        assert_eq!(semaphore.available_permits(), usize::from(taken.is_err()));
    });
}

#[test]
fn closing_reaches_a_request_that_is_joining() {
    model(|| {
        let semaphore = semaphore(0);
        let closer = spawn(&semaphore, Semaphore::close);
        assert!(semaphore.acquire().block().is_err());
        closer.join().unwrap();
    });
}

#[test]
fn a_reduction_that_races_a_release_is_exact() {
    model(|| {
        let semaphore = semaphore(2);
        let permits = semaphore.try_acquire_many(2).unwrap();
        let reducer = spawn(&semaphore, |semaphore| semaphore.reduce_permits(1));
        drop(permits);
        reducer.join().unwrap();
        assert_eq!(semaphore.available_permits(), 1);
    });
}

#[test]
fn a_group_takes_and_returns_one_permit() {
    fn enter_and_leave(switch: &LightSwitch) {
        drop(switch.enter().block().unwrap());
    }

    model(|| {
        let semaphore = semaphore(1);
        let switch = shared(LightSwitch::new(Arc::clone(&semaphore)), LightSwitch::members);
        let member = spawn(&switch, enter_and_leave);
        enter_and_leave(&switch);
        member.join().unwrap();
        assert_eq!((semaphore.available_permits(), switch.members()), (1, 0));
    });
}

#[test]
fn seeing_a_permit_available_orders_the_work_before_it() {
    model(|| {
        let both = shared((Semaphore::new(0), RaceCell::default()), |both| both.0.waiting());
        let adder = spawn(&both, |(semaphore, data)| (data.increment(), semaphore.add_permits(1)));
        loom::thread::yield_now();
        if both.0.available_permits() == 1 {
            assert_eq!(both.1.get(), 1);
        }
        adder.join().unwrap();
    });
}
