//! A latch makes the work before each count-down visible to its waiters.

use fairline::{Latch, Wait};

use crate::support::model::{RaceCell, large_model, model, shared, spawn};

#[test]
fn a_latch_publishes_the_work_of_everyone_who_counted() {
    large_model(|| {
        let both =
            shared((Latch::new(2), [(); 2].map(|()| RaceCell::default())), |both| both.0.count());
        let workers = [0, 1].map(|index| {
            spawn(&both, move |(latch, data)| {
                data[index].increment();
                latch.count_down();
            })
        });
        both.0.wait().block();
        assert_eq!(both.1.each_ref().map(RaceCell::get), [1, 1]);
        workers.into_iter().for_each(|worker| worker.join().unwrap());
    });
}

#[test]
fn a_latch_seen_open_without_waiting_publishes_the_work() {
    model(|| {
        let both = shared((Latch::new(1), RaceCell::default()), |both| both.0.count());
        let observer = spawn(&both, |(latch, data)| latch.is_open().then(|| data.get()));
        both.1.increment();
        both.0.count_down();
        assert_ne!(observer.join().unwrap(), Some(0));
    });
}
