//! Picks the cases that lead the report, and finds where fairline wins and loses.

use crate::results::{Percentiles, Results, RoleResult, ScenarioResult, SubjectResult, WakeCase};
use crate::workloads::workers::Workers;

/// Shorter intervals are blurred by a late timer, and longer ones have few wakes.
pub const LEADING_INTERVAL_MILLIS: u64 = 10;

impl Results {
    /// The plainest wake-order case, one row a subject: threads, the leading interval, no pause,
    /// and one of higher priority if the machine allowed that.
    pub fn leading_wake_cases(&self) -> Vec<&WakeCase> {
        let Some(first) = self.wake_order.first() else {
            return Vec::new();
        };
        let alike = self.wake_order.iter().filter(|case| {
            case.workers == first.workers
                && case.interval_millis == LEADING_INTERVAL_MILLIS
                && !case.paused
        });
        let favoured = alike.clone().any(|case| case.favoured);
        alike.filter(|case| case.favoured == favoured).collect()
    }

    /// The first primitive's scenario with eight threads.
    pub fn leading_scenario(&self) -> Option<&ScenarioResult> {
        self.contention.iter().find(|scenario| scenario.scenario == Workers::threads(8).to_string())
    }
}

impl WakeCase {
    pub fn counts(&self) -> Vec<u64> {
        self.waiters.iter().map(|waiter| waiter.wakes).collect()
    }

    pub fn priorities(&self) -> &'static str {
        if self.favoured { "one of higher priority" } else { "all equal" }
    }
}

/// The fairness that a subject showed in one scenario, whatever it claims.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fairness {
    Fair,
    Bounded,
    Unfair,
}

impl Fairness {
    pub const ALL: [Self; 3] = [Self::Fair, Self::Bounded, Self::Unfair];

    pub fn title(self) -> &'static str {
        match self {
            Self::Fair => "Fair: passed by fewer than 10 for each worker",
            Self::Bounded => "Bounded: passed within its bypass limit",
            Self::Unfair => "Unfair: passed by more",
        }
    }
}

/// One of fairline's subjects against a peer.
pub struct Comparison<'a> {
    pub ours: &'a SubjectResult,
    pub peer: &'a SubjectResult,
}

impl Comparison<'_> {
    pub fn ratio(&self) -> f64 {
        self.ours.throughput() / self.peer.throughput()
    }
}

impl ScenarioResult {
    /// The subjects that showed each kind of fairness. A kind that none showed is left out.
    pub fn groups(&self) -> impl Iterator<Item = (Fairness, Vec<&SubjectResult>)> {
        let group =
            |kind| (kind, Vec::from_iter(self.scores.iter().filter(|it| it.fairness() == kind)));
        Fairness::ALL.map(group).into_iter().filter(|(_, scores)| !scores.is_empty())
    }

    fn fastest_peer(&self, kind: Fairness) -> Option<&SubjectResult> {
        let peers = self.scores.iter().filter(|it| !it.subject.is_ours() && it.fairness() == kind);
        peers.max_by(|a, b| a.throughput().total_cmp(&b.throughput()))
    }

    /// fairline's strict form against the fastest peer that was fair.
    pub fn against_fair(&self) -> Option<Comparison<'_>> {
        Some(Comparison { ours: self.scores.first()?, peer: self.fastest_peer(Fairness::Fair)? })
    }

    /// fairline with its highest bypass limit up to 256, if any, against the fastest unfair peer.
    pub fn against_unfair(&self) -> Option<Comparison<'_>> {
        let mut bypass =
            self.scores.iter().filter(|it| matches!(it.subject.bypass_limit, Some(..=256)));
        let ours = bypass.next_back().or(self.scores.first())?;
        Some(Comparison { ours, peer: self.fastest_peer(Fairness::Unfair)? })
    }

    pub fn best_throughput(&self) -> f64 {
        self.scores.iter().map(SubjectResult::throughput).fold(1.0, f64::max)
    }
}

impl SubjectResult {
    pub fn throughput(&self) -> f64 {
        self.operations_per_second.median
    }

    /// Jain's index of the least fair role.
    pub fn jain(&self) -> f64 {
        self.roles.iter().map(|role| role.jain.median).fold(1.0, f64::min)
    }

    /// The most others that were served during one wait.
    pub fn most_passed(&self) -> f64 {
        self.worst(|role| role.passed_by)
    }

    pub fn fairness(&self) -> Fairness {
        let workers: usize = self.roles.iter().map(|role| role.counts.len()).sum();
        let for_each_worker = self.most_passed() / workers as f64;
        match self.subject.bypass_limit {
            Some(limit) if for_each_worker <= f64::from(limit) + 1.0 => Fairness::Bounded,
            // Not 1, since readers and a barrier's parties are also passed after their grant.
            _ if for_each_worker < 10.0 => Fairness::Fair,
            _ => Fairness::Unfair,
        }
    }

    /// The highest of any role's maxima.
    pub fn worst(&self, figure: fn(&RoleResult) -> Option<Percentiles>) -> f64 {
        self.roles.iter().filter_map(figure).map(|figure| figure.max.median).fold(0.0, f64::max)
    }
}

/// One sentence on how often fairline was the faster, if any scenario was run.
pub fn win_summary(scenarios: &[ScenarioResult]) -> Option<String> {
    let won = |against: fn(&ScenarioResult) -> Option<Comparison<'_>>| {
        let ratios = scenarios.iter().filter_map(against).map(|comparison| comparison.ratio());
        format!("{} of {}", ratios.clone().filter(|&ratio| ratio >= 1.0).count(), ratios.count())
    };
    (!scenarios.is_empty()).then(|| {
        format!(
            "fairline was faster than every peer that was fair in {} contests, and than every peer that was unfair in {}.",
            won(ScenarioResult::against_fair),
            won(ScenarioResult::against_unfair)
        )
    })
}
