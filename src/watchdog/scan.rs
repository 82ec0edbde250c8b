//! The watchdog's scans: what counts as a stall, and what has been reported already.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};
use std::vec::Vec;

use super::deadlock;
use super::report::{Kind, Report};
use super::snapshot::Snapshot;
use crate::queue::trace::records::Entry;
use crate::queue::trace::registry::all_records;

pub(super) struct Scanner {
    stall_after: Duration,
    rescue: bool,
    /// By object id, for objects that have a holder or a waiter.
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

impl Scanner {
    pub(super) fn new(stall_after: Duration, rescue: bool) -> Self {
        Self { stall_after, rescue, reported: HashMap::new() }
    }

    /// Looks at every object once, and returns the stalls that are new.
    pub(super) fn scan(&mut self) -> Vec<Report> {
        let take = |records| Snapshot::take(records, Instant::now());
        let snapshots: Vec<Snapshot> = all_records().into_iter().filter_map(take).collect();
        let in_use: HashSet<u64> = snapshots.iter().map(|snapshot| snapshot.records.id).collect();
        self.reported.retain(|id, _| in_use.contains(id));

        let mut reports = Vec::new();
        let in_cycle = self.check_deadlocks(&snapshots, &mut reports);
        for snapshot in &snapshots {
            reports.extend(self.check_grants(snapshot));
            if !in_cycle.contains(&snapshot.records.id) {
                reports.extend(self.check_waits(snapshot));
            }
        }
        reports
    }

    /// Reports the cycles that have lasted, and returns the objects in any cycle.
    fn check_deadlocks(
        &mut self,
        snapshots: &[Snapshot],
        reports: &mut Vec<Report>,
    ) -> HashSet<u64> {
        let mut in_cycle = HashSet::new();
        for cycle in deadlock::cycles(snapshots) {
            in_cycle.extend(cycle.iter().map(|edge| edge.snapshot.records.id));
            let report = deadlock::report(&cycle);
            if report.duration < self.stall_after {
                continue;
            }
            let mut is_new = false;
            for edge in &cycle {
                let reported = self.reported.entry(edge.snapshot.records.id).or_default();
                is_new |= !std::mem::replace(&mut reported.deadlock, true);
                reported.long_wait = Some(serials(edge.snapshot.holders()));
            }
            reports.extend(is_new.then_some(report));
        }
        for (id, reported) in &mut self.reported {
            reported.deadlock &= in_cycle.contains(id);
        }
        in_cycle
    }

    fn check_grants(&mut self, snapshot: &Snapshot) -> Option<Report> {
        let is_stale = |grant: &Entry| snapshot.age(grant) >= self.stall_after;
        let stale: Vec<&Entry> = snapshot.unclaimed().filter(|grant| is_stale(grant)).collect();
        let duration = stale.iter().map(|grant| snapshot.age(grant)).max()?;
        if self.rescue {
            snapshot.records.rescue(is_stale);
        }
        let reported = self.reported.entry(snapshot.records.id).or_default();
        let known = std::mem::replace(
            &mut reported.grants,
            stale.iter().map(|grant| grant.serial).collect(),
        );
        reported.long_wait = Some(serials(snapshot.holders()));
        (!reported.grants.is_subset(&known)).then(|| Report {
            kind: Kind::UnclaimedGrant,
            duration,
            holders: snapshot.participants(stale.into_iter()),
            waiters: snapshot.participants(snapshot.in_line()),
            uncertainty: None,
            rescuing: self.rescue,
        })
    }

    fn check_waits(&mut self, snapshot: &Snapshot) -> Option<Report> {
        let longest = snapshot.blocked().map(|waiter| snapshot.age(waiter)).max();
        let overdue = longest.filter(|&longest| longest >= self.stall_after);
        let holders = serials(snapshot.holders());
        let reported = &mut self.reported.entry(snapshot.records.id).or_default().long_wait;
        let Some(duration) = overdue else {
            // Waiters who give up and come back behind the same holder are still the same stall.
            reported.take_if(|then| *then != holders || holders.is_empty());
            return None;
        };
        // A later holder that has itself stayed too long is a new stall.
        let mut slow_holders =
            snapshot.holders().filter(|holder| snapshot.age(holder) >= self.stall_after);
        reported
            .take_if(|then| slow_holders.any(|holder| then.binary_search(&holder.serial).is_err()));
        // An old grant will be claimed or reported itself, and is the better explanation.
        if reported.is_some() || snapshot.unclaimed().any(|grant| !snapshot.age(grant).is_zero()) {
            return None;
        }
        *reported = Some(holders);
        Some(Report {
            kind: Kind::LongWait,
            duration,
            holders: snapshot.participants(snapshot.holders()),
            waiters: snapshot.participants(snapshot.blocked()),
            uncertainty: None,
            rescuing: false,
        })
    }
}

fn serials<'a>(entries: impl Iterator<Item = &'a Entry>) -> Vec<u64> {
    entries.map(|entry| entry.serial).collect()
}
