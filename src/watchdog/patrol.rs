//! The watchdog's rounds: what counts as a stall, and what has been reported already.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};
use std::vec::Vec;

use super::deadlock;
use super::report::{Kind, Report};
use super::scene::Scene;
use crate::queue::watched::{Sighting, ledgers};

pub(super) struct Patrol {
    stall_after: Duration,
    rescue: bool,
    /// By ledger id, for objects that are not deserted.
    reported: HashMap<u64, Reported>,
}

/// What has been said about one object and still holds.
#[derive(Default)]
struct Reported {
    grants: HashSet<u64>,
    deadlock: bool,
    /// The holders at the time that its long wait was reported, or explained by another report.
    long_wait: Option<Vec<u64>>,
}

impl Patrol {
    pub(super) fn new(stall_after: Duration, rescue: bool) -> Self {
        Self { stall_after, rescue, reported: HashMap::new() }
    }

    /// Looks at every object once, and returns the stalls that are new.
    pub(super) fn round(&mut self) -> Vec<Report> {
        let survey = |ledger| Scene::survey(ledger, Instant::now());
        let scenes: Vec<Scene> = ledgers().into_iter().filter_map(survey).collect();
        let peopled: HashSet<u64> = scenes.iter().map(|scene| scene.ledger.id).collect();
        self.reported.retain(|id, _| peopled.contains(id));

        let mut reports = Vec::new();
        let in_cycle = self.check_deadlocks(&scenes, &mut reports);
        for scene in &scenes {
            reports.extend(self.check_grants(scene));
            if !in_cycle.contains(&scene.ledger.id) {
                reports.extend(self.check_waits(scene));
            }
        }
        reports
    }

    /// Reports the cycles that have lasted, and returns the objects in any cycle.
    fn check_deadlocks(&mut self, scenes: &[Scene], reports: &mut Vec<Report>) -> HashSet<u64> {
        let mut in_cycle = HashSet::new();
        for cycle in deadlock::cycles(scenes) {
            in_cycle.extend(cycle.iter().map(|link| link.scene.ledger.id));
            let report = deadlock::report(&cycle);
            if report.duration < self.stall_after {
                continue;
            }
            let mut is_news = false;
            for link in &cycle {
                let reported = self.reported.entry(link.scene.ledger.id).or_default();
                is_news |= !std::mem::replace(&mut reported.deadlock, true);
                reported.long_wait = Some(serials(link.scene.holders()));
            }
            reports.extend(is_news.then_some(report));
        }
        for (id, reported) in &mut self.reported {
            reported.deadlock &= in_cycle.contains(id);
        }
        in_cycle
    }

    fn check_grants(&mut self, scene: &Scene) -> Option<Report> {
        let is_stale = |grant: &Sighting| scene.age(grant) >= self.stall_after;
        let stale: Vec<&Sighting> = scene.unclaimed().filter(|grant| is_stale(grant)).collect();
        let duration = stale.iter().map(|grant| scene.age(grant)).max()?;
        if self.rescue {
            scene.ledger.rescue(is_stale);
        }
        let reported = self.reported.entry(scene.ledger.id).or_default();
        let known = std::mem::replace(
            &mut reported.grants,
            stale.iter().map(|grant| grant.serial).collect(),
        );
        reported.long_wait = Some(serials(scene.holders()));
        (!reported.grants.is_subset(&known)).then(|| Report {
            kind: Kind::UnclaimedGrant,
            duration,
            holders: scene.participants(stale.into_iter()),
            waiters: scene.participants(scene.in_line()),
            doubt: None,
            rescuing: self.rescue,
        })
    }

    fn check_waits(&mut self, scene: &Scene) -> Option<Report> {
        let longest = scene.blocked().map(|waiter| scene.age(waiter)).max();
        let overdue = longest.filter(|&longest| longest >= self.stall_after);
        let holders = serials(scene.holders());
        let reported = &mut self.reported.entry(scene.ledger.id).or_default().long_wait;
        let Some(duration) = overdue else {
            // Waiters who give up and come back behind the same holder are still the same stall.
            reported.take_if(|then| *then != holders || holders.is_empty());
            return None;
        };
        // A later holder that has itself stayed too long is a new stall.
        let mut slow_holders =
            scene.holders().filter(|holder| scene.age(holder) >= self.stall_after);
        reported
            .take_if(|then| slow_holders.any(|holder| then.binary_search(&holder.serial).is_err()));
        // A grant that lingers will be claimed or reported itself, and is the better explanation.
        if reported.is_some() || scene.unclaimed().any(|grant| !scene.age(grant).is_zero()) {
            return None;
        }
        *reported = Some(holders);
        Some(Report {
            kind: Kind::LongWait,
            duration,
            holders: scene.participants(scene.holders()),
            waiters: scene.participants(scene.blocked()),
            doubt: None,
            rescuing: false,
        })
    }
}

fn serials<'a>(sightings: impl Iterator<Item = &'a Sighting>) -> Vec<u64> {
    sightings.map(|seen| seen.serial).collect()
}
