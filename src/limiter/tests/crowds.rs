//! Many keys, long holds and changes during a run.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::time::Duration;

use super::service::Service;
use super::{Limiter, MS, Nanos, Refused, SECOND, enqueue, poll, set_time};
use crate::Wait;

const HEAVY: u32 = u32::MAX;

fn heavy_or_light(key: &u32) -> u32 {
    if *key == HEAVY { 1_000 } else { 1 }
}

#[test]
fn a_heavy_key_under_its_share_is_not_refused_in_a_crowd() {
    let mut service =
        Service::new(|| Limiter::builder(8).max_waiting(1_000).weight_by(heavy_or_light).build());
    service.load(0..5 * SECOND, 0..500, 24.0, 5 * MS);
    for time in (0..5 * SECOND).step_by(20 * MS as usize) {
        (0..12).for_each(|_| service.send(time, HEAVY, 5 * MS));
    }
    service.run_until(5 * SECOND);
    assert_eq!(service.refused(HEAVY), 0.0);
    assert!(service.refused(7) > 0.5);
}

#[test]
fn a_heavy_key_waits_for_one_release_behind_ten_thousand_new_keys() {
    let mut service = Service::new(|| Limiter::builder(8).weight_by(heavy_or_light).build());
    (0..10_000).for_each(|key| service.send(0, key, 5 * MS));
    (1..40).for_each(|tenth| service.send(tenth * 101 * MS, HEAVY, 5 * MS));
    service.run_until(7 * SECOND);
    assert_eq!(service.records.len(), 10_039);
    assert!(service.of(HEAVY).all(|record| record.wait() <= 5 * MS));
}

#[test]
fn a_light_key_is_served_under_a_stream_of_heavy_new_ones() {
    let mut service = Service::new(|| {
        Limiter::builder(1).weight_by(|&key| if key == 0 { 1 } else { 10 }).build()
    });
    (1..4).for_each(|key| service.send(0, key, MS));
    (1..5_000).for_each(|key| service.send(u64::from(key) * MS, key + 10, MS));
    service.send(10 * MS, 0, MS);
    service.run_until(5 * SECOND);
    assert!(service.of(0).next().unwrap().wait() < 100 * MS);
}

#[test]
fn in_a_full_line_the_request_that_would_be_served_last_goes() {
    set_time(0);
    let limiter = Limiter::builder(0).max_waiting(3).build();
    let mut line = [(); 3].map(|()| enqueue(&limiter, 0));
    assert!(poll(&mut Box::pin(limiter.acquire(0).priority(255))).is_none());
    let answers = line.each_mut().map(|request| poll(request).map(Result::unwrap_err));
    assert_eq!(answers, [None, None, Some(Refused::Full)]);
}

#[test]
fn a_lower_limit_leaves_no_credit_that_keeps_a_new_key_waiting() {
    let weight = |&key: &u32| if key == 0 { 4 } else { 1 };
    let mut service = Service::new(|| Limiter::builder(4).max_per_key(2).weight_by(weight).build());
    (0..3_000).for_each(|id| service.send(0, id % 3, 5 * MS));
    service.send(SECOND + 20 * MS, 9, 5 * MS);
    service.run_until(SECOND);
    service.limiter.set_limit(2);
    service.run_until(2 * SECOND);
    assert!(service.of(9).next().unwrap().wait() <= 10 * MS);
}

#[test]
fn shedding_holds_however_many_keys_share_the_overload() {
    for keys in [1, 10, 1_000] {
        let mut service =
            Service::new(|| Limiter::builder(8).shed_after(Duration::from_millis(50)).build());
        service.load(0..2 * SECOND, 0..keys, 24.0, 5 * MS);
        service.run_until(2 * SECOND);
        let served = service.records.iter().filter(|it| it.outcome.is_ok() && it.asked > 200 * MS);
        let waits = Vec::from_iter(served.map(|record| record.wait()));
        assert!(waits.len() > 2_700 && waits.iter().all(|&wait| wait <= 50 * MS), "{keys} keys");
    }
}

/// The longest that any of a hundred tenants goes unserved after the resource has stalled for five seconds.
fn longest_gap_after_a_stall(max_debt: Option<Duration>) -> Nanos {
    let builder = Limiter::builder(8).max_waiting(1_000);
    let mut service =
        Service::new(|| max_debt.into_iter().fold(builder, |it, time| it.max_debt(time)).build());
    service.load(0..20 * SECOND, 0..100, 12.0, 10 * MS);
    service.run_until(2 * SECOND);
    service.stalled_until = 7 * SECOND;
    service.run_until(20 * SECOND);
    let gaps = (0..100).map(|key| {
        let served = service.of(key).filter(|it| it.outcome.is_ok() && it.answered > 7 * SECOND);
        let times = Vec::from_iter(
            [7 * SECOND].into_iter().chain(served.map(|it| it.answered)).chain([20 * SECOND]),
        );
        times.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap()
    });
    gaps.max().unwrap()
}

#[test]
fn max_debt_bounds_what_a_stall_costs_its_victims() {
    assert!(longest_gap_after_a_stall(None) > 10 * SECOND);
    let gap = longest_gap_after_a_stall(Some(Duration::from_secs(2)));
    assert!(gap < 2_500 * MS, "{gap}");
}

#[test]
fn a_reserve_serves_short_requests_beside_long_ones() {
    let refused = [0, 2].map(|reserve| {
        let mut service = Service::new(|| {
            Limiter::builder(8).shed_after(Duration::from_millis(50)).reserve(reserve).build()
        });
        service.checks = true;
        service.load(0..100 * SECOND, 0..2, 200.0, 10 * SECOND);
        service.load(0..100 * SECOND, 9..10, 0.24, 5 * MS);
        service.run_until(100 * SECOND);
        service.refused(9)
    });
    assert!(refused[0] > 0.5 && refused[1] < 0.01, "{refused:?}");
}

/// Busy keys flood, and quiet ones now and then ask once. Every second, the limit, a weight or a cap changes.
fn run_with_changes(seed: u64) {
    const KEYS: u32 = 6;
    const QUIET: u32 = 100;

    let mut random = fastrand::Rng::with_seed(seed);
    let (busy, longest) = (random.u32(2..=KEYS), random.u64(2 * MS..10 * MS));
    let terms = Arc::new([(); KEYS as usize].map(|()| [1, 64].map(AtomicU32::new)));
    let term = |index: usize, default: u32| {
        let terms = Arc::clone(&terms);
        move |key: &u32| {
            terms.get(*key as usize).map_or(default, |terms| terms[index].load(Relaxed))
        }
    };
    let (weight, cap) = (term(0, 1), term(1, 64));
    let mut service = Service::new(|| {
        let builder = Limiter::builder(4).max_waiting(busy as usize * 40).weight_by(term(0, 1));
        let cap = term(1, 64);
        builder.max_per_key_by(move |key| cap(key) as usize).build()
    });
    service.checks = true;
    let holds = Vec::from_iter((0..busy).map(|_| random.u64(longest / 3..=longest)));
    for second in 0..6 {
        let (start, end, key) =
            (second * SECOND, (second + 1) * SECOND, random.usize(..busy as usize));
        match random.u8(..3) {
            0 => service.limiter.set_limit(random.usize(1..=8)),
            1 => terms[key][0].store(random.u32(1..=8), Relaxed),
            _ => terms[key][1].store(if random.bool() { 1 } else { 64 }, Relaxed),
        }
        let limit = service.limiter.stats().limit;
        (0..busy).for_each(|key| {
            service.load(start..end, key..key + 1, 1.5 * limit as f64, holds[key as usize])
        });
        let settled = start + SECOND / 4;
        (0..3).for_each(|turn| {
            service.send(settled + turn * SECOND / 4, QUIET + (3 * second + turn) as u32, MS)
        });
        service.run_until(end);

        let served =
            |key| service.of(key).filter(|it| it.outcome.is_ok() && it.answered >= settled);
        for key in (0..3).map(|turn| QUIET + (3 * second + turn) as u32) {
            // It waits for the keys that are as far behind, and so eligible too.
            let (wait, turns) =
                (served(key).next().unwrap().wait(), 2 + u64::from(busy) / limit as u64);
            assert!(wait <= 2 * turns * longest, "seed {seed}: a quiet key waited {wait} ns");
        }
        let terms = Vec::from_iter((0..busy).map(|key| (weight(&key), cap(&key) as usize)));
        for (key, expected) in (0..busy).zip(super::fluid_permits(limit, &terms)) {
            let permits =
                served(key).map(|it| it.hold).sum::<Nanos>() as f64 / (end - settled) as f64;
            let is_close = (permits - expected).abs() < 0.06 * limit as f64;
            assert!(
                is_close,
                "seed {seed}, second {second}: key {key} of {terms:?} had {permits} of {limit}, not {expected}"
            );
        }
    }
    service.run_until(60 * SECOND);
    let (stats, granted) =
        (service.limiter.stats(), service.records.iter().filter(|it| it.outcome.is_ok()).count());
    assert_eq!(
        (stats.granted, stats.full),
        (granted as u64, (service.records.len() - granted) as u64)
    );
    assert_eq!((stats.keys, stats.in_use, stats.waiting), (0, 0, 0));
    for key in 0..busy {
        assert!(service.of(key).filter(|it| it.outcome.is_ok()).is_sorted_by_key(|it| it.asked));
    }
}

#[test]
fn every_promise_holds_while_the_settings_change() {
    (0..12).for_each(run_with_changes);
}
