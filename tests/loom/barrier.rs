//! A cancellation or a timeout racing the last arrival at a barrier.

use std::sync::Arc;
use std::time::Duration;

use fairline::{Barrier, Wait, block_on};

use crate::support::enqueue;
use crate::support::model::{RaceCell, large_model, model, shared, spawn};

fn barrier(parties: usize) -> Arc<Barrier> {
    shared(Barrier::new(parties), Barrier::waiting)
}

#[test]
fn a_timeout_and_the_last_arrival_agree() {
    fn arrive(barrier: &Barrier) -> Option<bool> {
        barrier.wait().block_timeout(Duration::ZERO).ok().map(|result| result.is_leader())
    }

    model(|| {
        let barrier = barrier(2);
        let other = spawn(&barrier, arrive);
        let ours = arrive(&barrier);
        assert_eq!(other.join().unwrap(), ours.map(|leads| !leads));
        assert_eq!(barrier.waiting(), 0);
    });
}

#[test]
fn a_cancelled_arrival_counts_for_the_whole_round_or_not_at_all() {
    model(|| {
        let barrier = barrier(3);
        let (leaving, staying) = (enqueue(barrier.wait()), enqueue(barrier.wait()));
        let last = spawn(&barrier, |barrier| barrier.wait().block_timeout(Duration::ZERO).is_ok());
        drop(leaving);
        if last.join().unwrap() {
            assert!(!block_on(staying).is_leader());
        } else {
            assert_eq!(barrier.waiting(), 1);
        }
    });
}

#[test]
fn rounds_order_the_work_between_them() {
    large_model(|| {
        let both = shared((Barrier::new(2), RaceCell::default()), |both| both.0.waiting());
        let other = spawn(&both, |(barrier, data)| {
            data.increment();
            barrier.wait().block();
            barrier.wait().block();
            assert_eq!(data.get(), 2);
        });
        both.0.wait().block();
        both.1.increment();
        both.0.wait().block();
        other.join().unwrap();
    });
}
