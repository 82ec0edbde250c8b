use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use fairline_sync::Barrier;

use crate::support::{SHORT_TIMEOUT, scaled_to, tests};

tests! {
    fn every_round_has_one_leader_and_nobody_runs_ahead() {
        let barrier = Barrier::new(3);
        let (arrivals, leaders) = (AtomicUsize::new(0), AtomicUsize::new(0));
        thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| {
                    for round in 1..=scaled_to(50, 5) {
                        arrivals.fetch_add(1, Relaxed);
                        leaders.fetch_add(barrier.wait().is_leader().into(), Relaxed);
                        assert!(arrivals.load(Relaxed) >= 3 * round);
                    }
                });
            }
        });
        assert_eq!(leaders.into_inner(), scaled_to(50, 5));
    }

    fn a_timed_out_arrival_is_withdrawn() {
        let barrier = Barrier::new(2);
        assert!(barrier.wait_for(SHORT_TIMEOUT).is_none());
        assert!(barrier.wait_until(Instant::now() + SHORT_TIMEOUT).is_none());
        assert_eq!(barrier.waiting(), 0);
    }

    fn a_barrier_for_nobody_or_one_never_waits() {
        assert!(Barrier::new(0).wait().is_leader() && Barrier::new(1).wait().is_leader());
    }
}
