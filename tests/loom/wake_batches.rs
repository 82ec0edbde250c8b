//! Waking more waiters than fit in one wake batch. Under loom a batch holds two.

use fairline::{Semaphore, WaitQueue, block_on};

use crate::support::enqueue;
use crate::support::model::{model, shared, spawn};

#[test]
fn any_waiter_may_cancel_while_the_batches_are_woken() {
    fn leave(index: usize) {
        let semaphore = shared(Semaphore::new(0), Semaphore::waiting);
        let mut waiters = Vec::from([(); 3].map(|()| enqueue(semaphore.acquire())));
        let releaser = spawn(&semaphore, |semaphore| semaphore.add_permits(3));
        drop(waiters.remove(index));
        waiters.into_iter().for_each(|request| block_on(request).unwrap().forget());
        releaser.join().unwrap();
        assert_eq!(semaphore.available_permits(), 1);
    }

    (0..3).for_each(|index| model(move || leave(index)));
}

#[test]
fn every_waiter_may_cancel_while_the_batches_are_woken() {
    model(|| {
        let semaphore = shared(Semaphore::new(0), Semaphore::waiting);
        let waiters = [(); 3].map(|()| enqueue(semaphore.acquire()));
        let releaser = spawn(&semaphore, |semaphore| semaphore.add_permits(3));
        waiters.into_iter().rev().for_each(drop);
        releaser.join().unwrap();
        assert_eq!(semaphore.available_permits(), 3);
    });
}

#[test]
fn a_waiter_that_rejoins_is_not_woken_by_the_same_wake_all() {
    model(|| {
        let line = shared(WaitQueue::new(), WaitQueue::waiting);
        let [first, _second, third] = [(); 3].map(|()| enqueue(line.wait()));
        let waker = spawn(&line, WaitQueue::wake_all);
        block_on(first);
        let _again = enqueue(line.wait());
        block_on(third);
        assert_eq!((waker.join().unwrap(), line.waiting()), (3, 1));
    });
}
