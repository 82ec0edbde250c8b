//! The adaptive limit, in front of a pool whose size it is not told.

use core::ops::Range;

use super::service::Service;
use super::{Limiter, MS, Nanos, SECOND};

fn service(start: usize, pool_size: usize) -> Service {
    let mut service =
        Service::new(|| Limiter::builder(start).adaptive(1..=1_000).max_waiting(500).build());
    service.pool_size = pool_size;
    service
}

/// Runs through `span`, and checks that the pool was this `busy` under a limit of less than three times its size.
#[track_caller]
fn assert_settled(service: &mut Service, span: Range<Nanos>, busy: f64) {
    service.run_until(span.start);
    let (before, mut highest) = (service.busy_time, 0);
    for time in span.clone().step_by(50 * MS as usize) {
        service.run_until(time + 50 * MS);
        highest = highest.max(service.limiter.stats().limit);
    }
    let used = (service.busy_time - before) as f64
        / ((span.end - span.start) * service.pool_size as u64) as f64;
    assert!(
        used >= busy && highest < 3 * service.pool_size,
        "{used:.2} busy, limit up to {highest}"
    );
}

#[test]
fn it_finds_the_pool_from_ten_times_too_high_or_too_low() {
    for (start, pool) in [(80, 8), (3, 32), (160, 16), (1, 8)] {
        let mut service = service(start, pool);
        service.load(0..70 * SECOND, 0..10, 2.0 * pool as f64, 20 * MS);
        assert_settled(&mut service, 60 * SECOND..70 * SECOND, 0.9);
    }
}

#[test]
fn very_mixed_holds_do_not_mislead_it() {
    // The holds differ between the keys, or within each.
    for (start, keys) in [
        (160, [0..3, 3..6, 6..9]),
        (2, [0..3, 3..6, 6..9]),
        (160, [0..9, 0..9, 0..9]),
        (2, [0..9, 0..9, 0..9]),
    ] {
        let mut service = service(start, 16);
        for (keys, (permits, hold)) in keys.into_iter().zip([(1.0, 2), (8.0, 20), (24.0, 200)]) {
            service.load(0..80 * SECOND, keys, permits, hold * MS);
        }
        assert_settled(&mut service, 60 * SECOND..80 * SECOND, 0.8);
    }
}

#[test]
fn it_follows_a_pool_that_slows_or_shrinks_and_recovers() {
    let mut service = service(16, 16);
    service.load(0..150 * SECOND, 0..10, 24.0, 20 * MS);
    for (phase, (slowdown, pool_size)) in (0..).zip([(1, 16), (5, 16), (1, 16), (1, 4), (1, 16)]) {
        (service.slowdown, service.pool_size) = (slowdown, pool_size);
        let end = (phase + 1) * 30 * SECOND;
        assert_settled(&mut service, end - 10 * SECOND..end, 0.9);
    }
}

#[test]
fn it_rests_while_nobody_waits() {
    let mut service = service(32, 8);
    service.load(0..20 * SECOND, 0..10, 4.0, 20 * MS);
    service.run_until(20 * SECOND);
    assert_eq!(service.limiter.stats().limit, 32);
}

#[test]
fn it_stays_in_its_range() {
    for pool_size in [1, 1_000] {
        let mut service =
            Service::new(|| Limiter::builder(8).adaptive(4..=16).max_waiting(100).build());
        service.pool_size = pool_size;
        service.load(0..30 * SECOND, 0..4, 30.0, 20 * MS);
        let limits = (1..=300).map(|tenth| {
            service.run_until(tenth * 100 * MS);
            service.limiter.stats().limit
        });
        let (lowest, highest) =
            limits.fold((8, 8), |(low, high), limit| (limit.min(low), limit.max(high)));
        assert!(
            lowest >= 4 && highest <= 16 && (lowest == 4 || highest == 16),
            "{lowest} to {highest}"
        );
    }
}

#[test]
fn a_falling_limit_keeps_its_reserve_beside_long_holds() {
    let mut service = Service::new(|| Limiter::builder(8).adaptive(4..=64).reserve(2).build());
    (0..100).for_each(|_| service.send(0, 0, 100 * SECOND));
    (1..2_000).for_each(|step| service.send(step * 10 * MS, 1, 5 * MS));
    service.run_until(20 * SECOND);
    assert_eq!(service.of(1).filter(|record| record.wait() == 0).count(), 1_999);
}

#[test]
fn a_pause_lasts() {
    let mut service = service(8, 8);
    service.load(0..2 * SECOND, 0..4, 16.0, 5 * MS);
    service.run_until(SECOND);
    service.limiter.set_limit(0);
    service.run_until(2 * SECOND);
    assert!(service.records.iter().all(|it| it.outcome.is_err() || it.answered <= SECOND));
}
