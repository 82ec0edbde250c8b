//! Meeting points: a withdrawal against the last arrival.

use std::sync::Arc;

use fairline::{Barrier, Exchanger, Wait, block_on};

use crate::support::{AT_ONCE, Plain, in_line, large_model, model, shared, spawn};

fn barrier(parties: usize) -> Arc<Barrier> {
    shared(Barrier::new(parties), Barrier::waiting)
}

#[test]
fn a_timeout_and_the_last_arrival_agree() {
    fn arrive(barrier: &Barrier) -> Option<bool> {
        barrier.wait().block_timeout(AT_ONCE).ok().map(|result| result.is_leader())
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
        let (leaving, staying) = (in_line(barrier.wait()), in_line(barrier.wait()));
        let last = spawn(&barrier, |barrier| barrier.wait().block_timeout(AT_ONCE).is_ok());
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
        let both = shared((Barrier::new(2), Plain::default()), |both| both.0.waiting());
        let other = spawn(&both, |(barrier, data)| {
            data.bump();
            barrier.wait().block();
            barrier.wait().block();
            assert_eq!(data.get(), 2);
        });
        both.0.wait().block();
        both.1.bump();
        both.0.wait().block();
        other.join().unwrap();
    });
}

#[test]
fn an_exchange_that_races_a_timeout_happens_for_both_or_neither() {
    fn offer(exchanger: &Exchanger<u32>, value: u32) -> Result<u32, u32> {
        exchanger.exchange(value).block_timeout(AT_ONCE).map_err(|late| late.into_inner())
    }

    model(|| {
        let exchanger = shared(Exchanger::new(), Exchanger::waiting);
        let other = spawn(&exchanger, |exchanger| offer(exchanger, 2));
        let outcome = (offer(&exchanger, 1), other.join().unwrap());
        assert!(matches!(outcome, (Ok(2), Ok(1)) | (Err(1), Err(2))), "{outcome:?}");
    });
}
