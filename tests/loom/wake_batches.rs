//! Waking more waiters than one batch, which in a model is two.

use fairline::{Semaphore, WaitQueue, block_on};

use crate::support::enqueue;
use crate::support::model::{model, shared, spawn};

#[test]
fn any_member_may_leave_while_the_crowd_is_woken() {
    fn leave(index: usize) {
        let semaphore = shared(Semaphore::new(0), Semaphore::waiting);
        let mut crowd = Vec::from([(); 3].map(|()| enqueue(semaphore.acquire())));
        let releaser = spawn(&semaphore, |semaphore| semaphore.add_permits(3));
        drop(crowd.remove(index));
        crowd.into_iter().for_each(|request| block_on(request).unwrap().forget());
        releaser.join().unwrap();
        assert_eq!(semaphore.available_permits(), 1);
    }

    (0..3).for_each(|index| model(move || leave(index)));
}

#[test]
fn the_whole_crowd_may_leave_while_it_is_woken() {
    model(|| {
        let semaphore = shared(Semaphore::new(0), Semaphore::waiting);
        let crowd = [(); 3].map(|()| enqueue(semaphore.acquire()));
        let releaser = spawn(&semaphore, |semaphore| semaphore.add_permits(3));
        crowd.into_iter().rev().for_each(drop);
        releaser.join().unwrap();
        assert_eq!(semaphore.available_permits(), 3);
    });
}

#[test]
fn one_who_waits_again_is_not_woken_with_the_crowd() {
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
