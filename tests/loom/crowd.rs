//! Waking more waiters than one batch, which in a model is two.

use fairline::{Latch, Semaphore, Wait, WaitQueue, block_on};

use crate::support::{Plain, in_line, large_model, model, shared, spawn};

#[test]
fn any_member_may_leave_while_the_crowd_is_woken() {
    fn leave(index: usize) {
        let semaphore = shared(Semaphore::new(0), Semaphore::waiting);
        let mut crowd = Vec::from([(); 3].map(|()| in_line(semaphore.acquire())));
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
        let crowd = [(); 3].map(|()| in_line(semaphore.acquire()));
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
        let [first, _second, third] = [(); 3].map(|()| in_line(line.wait()));
        let waker = spawn(&line, WaitQueue::wake_all);
        block_on(first);
        let _again = in_line(line.wait());
        block_on(third);
        assert_eq!((waker.join().unwrap(), line.waiting()), (3, 1));
    });
}

#[test]
fn a_latch_publishes_the_work_of_everyone_who_counted() {
    large_model(|| {
        let both =
            shared((Latch::new(2), [(); 2].map(|()| Plain::default())), |both| both.0.count());
        let workers = [0, 1].map(|index| {
            spawn(&both, move |(latch, data)| {
                data[index].bump();
                latch.count_down();
            })
        });
        both.0.wait().block();
        assert_eq!(both.1.each_ref().map(Plain::get), [1, 1]);
        workers.into_iter().for_each(|worker| worker.join().unwrap());
    });
}

#[test]
fn a_latch_seen_open_without_waiting_publishes_the_work() {
    model(|| {
        let both = shared((Latch::new(1), Plain::default()), |both| both.0.count());
        let onlooker = spawn(&both, |(latch, data)| latch.is_open().then(|| data.get()));
        both.1.bump();
        both.0.count_down();
        assert_ne!(onlooker.join().unwrap(), Some(0));
    });
}
