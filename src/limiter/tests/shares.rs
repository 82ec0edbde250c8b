//! Who gets how much, and how soon.

use alloc::vec::Vec;

use super::simulation::{Clients, Outcome, shares, simulate};
use super::{
    Limiter, MS, Nanos, Request, SECOND, enqueue, fluid_permits, granted, pass, poll, set_time,
};

fn weighted(limit: usize, weights: Vec<u32>) -> Limiter<u32> {
    Limiter::builder(limit).weight_by(move |&key| weights[key as usize]).build()
}

#[track_caller]
fn assert_shares(outcomes: &[Outcome], expected: &[f64], tolerance: f64) {
    let shares = shares(outcomes);
    let is_close =
        shares.iter().zip(expected).all(|(share, expected)| (share - expected).abs() < tolerance);
    assert!(is_close, "{shares:.3?} is not {expected:.3?}");
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn more_requests_and_longer_holds_buy_nothing() {
    for (limit, short_clients) in [(8, 8), (1, 8), (1, 2), (2, 3)] {
        let groups = [Clients::new(0, 100, 20 * MS), Clients::new(1, short_clients, MS)];
        assert_shares(&simulate(&Limiter::new(limit), &groups, 0, 2 * SECOND), &[0.5, 0.5], 0.03);
    }
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn single_clients_get_their_share_at_a_limit_of_one() {
    let groups = [Clients::new(0, 10, 20 * MS), Clients::new(1, 1, MS), Clients::new(2, 1, MS)];
    assert_shares(&simulate(&Limiter::new(1), &groups, 0, 3 * SECOND), &[1.0 / 3.0; 3], 0.05);
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn weights_of_any_size_set_the_proportions() {
    let cases =
        [([3, 1], 0.75), ([0, 1], 0.5), ([u32::MAX, u32::MAX / 3], 0.75), ([u32::MAX, 1], 1.0)];
    for (weights, first) in cases {
        let groups = [Clients::new(0, 20, 5 * MS), Clients::new(1, 20, 2 * MS)];
        assert_shares(
            &simulate(&weighted(4, weights.into()), &groups, 0, 2 * SECOND),
            &[first, 1.0 - first],
            0.02,
        );
    }
}

fn fluid_shares(limit: usize, cap: usize, weights: &[u32]) -> Vec<f64> {
    let permits =
        fluid_permits(limit, &Vec::from_iter(weights.iter().map(|&weight| (weight, cap))));
    permits.iter().map(|own| own / permits.iter().sum::<f64>()).collect()
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn random_loads_are_shared_as_a_fluid_would_be() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let limit = random.usize(1..=8);
        // A cap that only just binds is not reached when holds cannot be cut short.
        let cap = if random.bool() { limit } else { 1 };
        let weights = Vec::from_iter(
            (0..random.u32(2..=5)).map(|_| random.u32(1..=if cap == limit { 5 } else { 1 })),
        );
        let clients = |key| Clients::new(key, limit + random.usize(2..10), random.u64(MS..10 * MS));
        let groups = Vec::from_iter((0..weights.len() as u32).map(clients));
        let expected = fluid_shares(limit, cap, &weights);
        let limiter = Limiter::builder(limit)
            .max_per_key(cap)
            .weight_by(move |&key| weights[key as usize])
            .build();
        let outcomes = simulate(&limiter, &groups, 0, 2 * SECOND);
        assert_shares(&outcomes, &expected, 0.03);
        let held: Nanos = outcomes.iter().map(|outcome| outcome.held).sum();
        let usable = limit.min(cap * groups.len()) as u64 * 2 * SECOND;
        assert!(held > usable - usable / 1_000, "a permit stood idle");
    }
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn a_quiet_key_waits_for_one_release() {
    for (limit, floods) in [(8, 1), (1, 1), (8, 3)] {
        let quiet = Clients { think: 97 * MS, start: 100 * MS, ..Clients::new(9, 1, MS) };
        let groups = Vec::from_iter(
            [quiet].into_iter().chain((0..floods).map(|key| Clients::new(key, 64, 10 * MS))),
        );
        let waits = &simulate(&Limiter::new(limit), &groups, 0, 3 * SECOND)[0].waits;
        assert!(waits.len() > 20 && waits.iter().all(|&wait| wait <= 11 * MS), "{waits:?}");
    }
}

/// Lets a flood of key 9 run with short holds, and returns how many of them a new key waits for.
fn releases_before_a_newcomer(limiter: &Limiter<u32>, flood: Vec<Request>) -> usize {
    let mut flood = flood.into_iter();
    let mut release = || {
        let permit = granted(flood.next().expect("the newcomer waited for the whole flood"));
        pass(MS);
        drop(permit);
    };
    (0..50).for_each(|_| release());
    let (mut newcomer, mut releases) = (enqueue(limiter, 99), 0);
    while poll(&mut newcomer).is_none() {
        release();
        releases += 1;
    }
    releases
}

/// Some keys hold for ten seconds while a flood waits, and one of them is then served again.
#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn a_quiet_key_does_not_wait_for_a_flood_to_make_up_for_a_stall() {
    for (holders, others) in [(1, 2), (1, 1), (4, 1), (5, 1), (8, 3)] {
        set_time(0);
        let limiter = Limiter::new(holders as usize + others);
        let hold = |key| limiter.try_acquire(key).unwrap();
        let held = Vec::from_iter((0..holders).map(hold));
        let others = Vec::from_iter((0..others).map(|_| hold(50)));
        let mut again = Vec::from_iter((0..holders).map(|key| enqueue(&limiter, key)));
        let flood = Vec::from_iter((0..200).map(|_| enqueue(&limiter, 9)));
        pass(10 * SECOND);
        drop(others);
        if holders == 1 {
            drop(held);
        }
        again.retain_mut(|request| poll(request).is_none());
        let releases = releases_before_a_newcomer(&limiter, flood);
        assert!(releases <= 2, "{releases} releases beside {holders} holders");
    }
}

/// The second key starts late. Neither its idleness nor the first key's time alone may count.
#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn a_late_key_gets_an_equal_share_from_its_start() {
    // The first has had the limiter to itself with a line, or without one.
    for (early_clients, hold) in [(20, 5 * MS), (4, 5 * MS)] {
        let (late, span) = (10 * SECOND, SECOND / 2);
        let groups = [
            Clients::new(0, early_clients, hold),
            Clients { start: late, ..Clients::new(1, 20, hold) },
        ];
        let held = simulate(&Limiter::new(4), &groups, 0, late + span)[1].held;
        assert!((0.45..0.55).contains(&(held as f64 / (4 * span) as f64)), "{held}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn a_key_that_used_less_than_its_share_has_saved_nothing() {
    let (late, span) = (10 * SECOND, SECOND / 2);
    let burst = Clients { start: late, ..Clients::new(1, 20, 5 * MS) };
    let groups = [Clients::new(0, 20, 5 * MS), Clients::new(1, 1, 20 * SECOND), burst];
    let held = simulate(&Limiter::new(8), &groups, 0, late + span)[2].held;
    assert!((0.32..0.43).contains(&(held as f64 / (8 * span) as f64)), "{held}");
}

#[test]
fn a_long_hold_that_kept_only_its_own_key_waiting_is_no_debt() {
    set_time(0);
    let limiter = Limiter::new(1);
    let permit = limiter.try_acquire(0).unwrap();
    let own = enqueue(&limiter, 0);
    pass(60 * SECOND);
    let [first, second] = [(); 2].map(|()| enqueue(&limiter, 1));
    pass(MS);
    drop(permit);
    let permit = granted(first);
    pass(2 * MS);
    drop(permit);
    drop((granted(own), second));
}

/// Key 0 keeps key 1 waiting for a second, and everything is then idle for `idle`. Returns whether
/// key 0 is next served behind a new key that arrives after it.
fn is_in_debt_after(idle: Nanos) -> bool {
    set_time(0);
    let limiter = Limiter::new(1);
    let permit = limiter.try_acquire(0).unwrap();
    let victim = enqueue(&limiter, 1);
    pass(SECOND);
    drop(permit);
    drop(granted(victim));
    assert_eq!(limiter.stats().keys, 0);
    pass(idle);
    let permit = limiter.try_acquire(2).unwrap();
    let [mut debtor, _newcomer] = [0, 3].map(|key| enqueue(&limiter, key));
    drop(permit);
    poll(&mut debtor).is_none()
}

#[test]
fn a_debt_outlasts_a_moment_of_idleness_but_not_an_age() {
    assert_eq!([0, 100 * MS, 2 * SECOND].map(is_in_debt_after), [true, true, false]);
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn a_stream_of_new_keys_starves_no_old_one() {
    for limit in [1, 4] {
        let strangers = Clients { key: None, ..Clients::new(0, 19, MS) };
        let outcomes =
            simulate(&Limiter::new(limit), &[Clients::new(0, 5, 4 * MS), strangers], 0, 2 * SECOND);
        assert_shares(&outcomes, &[0.05, 0.95], 0.025);
    }
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn shares_still_hold_after_a_century_of_contention() {
    const CENTURY: Nanos = 100 * 365 * 86_400 * SECOND;

    set_time(0);
    let limiter = Limiter::new(10_000);
    let permits = Vec::from_iter((0..10_000).map(|_| limiter.try_acquire(0).unwrap()));
    let waiter = enqueue(&limiter, 0);
    set_time(CENTURY);
    drop((permits, waiter));
    limiter.set_limit(2);
    let groups = [Clients::new(1, 9, 7 * MS), Clients::new(2, 9, MS)];
    assert_shares(&simulate(&limiter, &groups, CENTURY, CENTURY + 2 * SECOND), &[0.5, 0.5], 0.03);
}

#[test]
#[cfg_attr(miri, ignore = "a long simulation of safe code")]
fn a_capped_key_with_short_holds_makes_up_for_its_waits() {
    for holds in [[10, 10, 10, 1], [9, 8, 5, 1], [10, 6, 3, 2]] {
        let groups =
            Vec::from_iter((0..).zip(holds).map(|(key, hold)| Clients::new(key, 5, hold * MS)));
        let limiter = Limiter::builder(3).max_per_key(1).build();
        assert_shares(&simulate(&limiter, &groups, 0, 2 * SECOND), &[0.25; 4], 0.03);
    }
}
