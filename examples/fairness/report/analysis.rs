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

impl ScenarioResult {
    /// The fastest peer among those that `eligible` accepts, and how many times as fast fairline
    /// was. fairline's plain form is the one compared.
    pub fn against(&self, eligible: fn(&SubjectResult) -> bool) -> Option<(&SubjectResult, f64)> {
        let peers = self.scores.iter().filter(|score| !score.subject.is_ours() && eligible(score));
        let peer = peers.max_by(|a, b| a.throughput().total_cmp(&b.throughput()))?;
        Some((peer, self.scores.first()?.throughput() / peer.throughput()))
    }

    pub fn against_fair(&self) -> Option<(&SubjectResult, f64)> {
        self.against(|peer| peer.subject.fair)
    }

    pub fn against_unfair(&self) -> Option<(&SubjectResult, f64)> {
        self.against(|peer| !peer.subject.fair)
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

    /// The highest of any role's maxima.
    pub fn worst(&self, figure: fn(&RoleResult) -> Option<Percentiles>) -> f64 {
        self.roles.iter().filter_map(figure).map(|figure| figure.max.median).fold(0.0, f64::max)
    }
}

/// One sentence on how often fairline was the faster, if any scenario was run.
pub fn win_summary(scenarios: &[ScenarioResult]) -> Option<String> {
    let won = |against: fn(&ScenarioResult) -> Option<(&SubjectResult, f64)>| {
        let ratios = scenarios.iter().filter_map(against).map(|(_, ratio)| ratio);
        format!("{} of {}", ratios.clone().filter(|&ratio| ratio >= 1.0).count(), ratios.count())
    };
    (!scenarios.is_empty()).then(|| {
        format!(
            "fairline was faster than every fair peer in {} contests, and than every unfair peer in {}.",
            won(ScenarioResult::against_fair),
            won(ScenarioResult::against_unfair)
        )
    })
}
